"""Onsets and loudness from sound: on the real violin recordings, and on synthesised ones."""

import itertools
import re
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import rendering
from benchmarks.synthetic import QUARTETS, played_with, record, velocity_correlation
from rendering.aligner.audio.onset_checks import check_onsets
from rendering.aligner.audio.onset_files import Onsets
from rendering.aligner.audio.sound import Sound, read_sound
from rendering.audio.synthesis import find_synthesiser
from rendering.corpora.corpus import Recording
from rendering.music.instruments import program_named
from rendering.music.velocity import velocity_ratios
from rendering.reading import read_alignment

# Each plays the line in its own range.
TRANSPOSITIONS = {"violin": 0, "viola": -7, "cello": -19, "flute": 5, "clarinet": 0, "piano": 0}
# With their tempos. The method was chosen on other lines.
LINES = {
    "haydn/opus1no1/movement3.mxl": 50,
    "mozart/k80/movement3.mxl": 130,
    "beethoven/opus18no1/movement4.mxl": 100,
}
LINE_NOTES = 400


def onset_errors(recording: Recording, found: rendering.Alignment) -> pd.Series:
    """For each note that the corpus lists, its seconds from there; NaN if it was not found.

    The corpus's own table of notes says which row is which, so no matching of ours is involved.
    """
    folder = recording.onsets.parents[2] / "notes" / recording.onsets.parent.name
    listed = pd.read_csv(folder / recording.onsets.name).join(pd.read_csv(recording.onsets))
    ours = found.matched.assign(onset=(found.matched["onset_quarters"] * 24).round().astype(int))
    both = listed.merge(ours.drop_duplicates(["onset", "pitch"]), "left", on=["onset", "pitch"])
    return both["onset_seconds"] - both["start"]


def report_onsets(recordings: list[Recording]) -> None:
    print("movement, notes, given onsets kept, found within 100 ms, within 50 ms, confidence")
    pooled = []
    for recording in recordings:
        found = replace(recording, onsets=None).load()
        errors = onset_errors(recording, found).abs()
        kept = onset_errors(recording, recording.load()).abs() < 0.002
        pooled.append(pd.DataFrame({"kept": kept, "100": errors <= 0.1, "50": errors <= 0.05}))
        shares = " ".join(f"{share:.1%}" for share in pooled[-1].mean())
        print(recording.piece, len(errors), shares, f"{found.confidence:.0%}")
    print("all", len(table := pd.concat(pooled)), *(f"{share:.1%}" for share in table.mean()))


def report_wrong_scores(recordings: list[Recording]) -> None:
    outcomes = []
    for played, written in itertools.permutations(recordings, 2):
        try:
            aligned = read_alignment(played.performance, written.score, None, played.within_seconds)
            print("Accepted:", played.piece, "as", written.piece, aligned.summary())
        except rendering.RenderingError as error:
            outcomes.append(int(re.search(r"(\d+)%", str(error))[1]))
    print(
        f"Wrong scores: {len(outcomes)} refused, with confidence {min(outcomes)}-{max(outcomes)}%"
    )


def report_wrong_onsets(recordings: list[Recording]) -> None:
    """Stretches of 100 are the hardest case for right onsets, being the fewest that are judged."""
    lists = {r.piece: np.unique(pd.read_csv(r.onsets)["start"]) for r in recordings}
    random, outcomes = np.random.default_rng(0), []
    for recording in recordings:
        sound = read_sound(recording.performance, recording.within_seconds)
        own = lists[recording.piece]
        tapped = own + random.normal(0, 0.04, len(own))
        stretches = [slice(first, first + 100) for first in range(0, len(own) - 99, 100)]
        cases = {
            "right": [own, *(own[stretch] for stretch in stretches)],
            "tapped with an sd of 40 ms": [tapped, *(tapped[stretch] for stretch in stretches)],
            "another movement's": [other for other in lists.values() if other is not own],
            "drifting": [own * 0.99, own * 44.1 / 48],
        }
        for kind, trials in cases.items():
            outcomes += [(kind, _is_refused(sound, starts)) for starts in trials]
    table = pd.DataFrame(outcomes, columns=["onsets", "refused"])
    print(table.groupby("onsets", sort=False)["refused"].agg(["sum", "size"]).to_string())


def _is_refused(sound: Sound, starts: np.ndarray) -> bool:
    starts = starts[starts < sound.seconds]
    try:
        check_onsets(sound, Onsets(starts, starts, None))
    except rendering.RenderingError:
        return True
    return False


def report_resynthesis(recordings: list[Recording], folder: Path) -> None:
    print("movement, r between the notes' levels as recorded and as resynthesised, their sds in dB")
    for recording in recordings:
        played = recording.load().performance
        rendering.write_performance(played, folder / "again.wav")
        starts = played.notes["onset_seconds"].to_numpy()
        ends = starts + played.notes["duration_seconds"].to_numpy()
        sounds = [(recording.performance, recording.within_seconds), (folder / "again.wav", None)]
        levels = np.array([read_sound(*sound).levels_db(starts, ends) for sound in sounds])
        print(recording.piece, f"{np.corrcoef(levels)[0, 1]:.2f}", levels.std(axis=1).round(1))


def planted_velocities(score: rendering.Score, kind: str) -> np.ndarray:
    """Both kinds vary about as much as the violinists do."""
    random, quarters = np.random.default_rng(1), score.notes["onset_quarters"].to_numpy()
    if kind == "phrased":
        return 75 + 28 * np.sin(quarters / 2) + random.normal(0, 6, len(quarters))
    return random.uniform(40, 110, len(quarters))


def solo_recording(
    line: rendering.Score, tempo_qpm: float, instrument: str, kind: str, folder: Path
) -> tuple[Recording, rendering.Performance]:
    """A recording of the line, and what was played in it."""
    notes = line.notes.assign(
        pitch=line.notes["pitch"] + TRANSPOSITIONS[instrument], program=program_named(instrument)
    )
    score = write_line(replace(line, notes=notes), folder / "line.mid")
    line = rendering.read_score(score)
    played = played_with(line, planted_velocities(line, kind), tempo_qpm)
    return record(played, score, folder / "line.wav"), played


def first_violin(name: str) -> rendering.Score:
    score = rendering.read_score(QUARTETS / name)
    notes = score.notes.query("part == 0 and grace_order == 0").head(LINE_NOTES)
    return rendering.melody(replace(score, notes=notes.reset_index(drop=True)))


def report_velocities(folder: Path) -> None:
    rows = []
    for name, tempo_qpm in LINES.items():
        line = first_violin(name)
        for instrument, kind in itertools.product(TRANSPOSITIONS, ("phrased", "random")):
            made, played = solo_recording(line, tempo_qpm, instrument, kind, folder)
            given, found = (r.load().performance.notes for r in (made, replace(made, onsets=None)))
            plain = given.assign(velocity=velocity_ratios(given["level_db"]))
            ways = {"given": given, "found": found, "without pitch gains": plain}
            figures = {way: velocity_correlation(notes, played) for way, notes in ways.items()}
            rows.append({"instrument": instrument, **figures})
    table = pd.DataFrame(rows).set_index("instrument")
    print(f"r with the planted velocities, on {find_synthesiser().soundfont.name}")
    print(table.groupby("instrument", sort=False).agg(["mean", "min"]).round(3).to_string())
    print(table.agg(["mean", "min"]).round(3).to_string())
    print(f"Of {len(table)}, at least 0.9:", (table >= 0.9).sum().to_dict())


def report_pitch_gains(recordings: list[Recording]) -> None:
    gains = {
        recording.piece: recording.load()
        .performance.notes.query("pitch_gain_db != 0")
        .groupby("pitch")["pitch_gain_db"]
        .first()
        for recording in recordings
    }
    table = pd.DataFrame(gains)
    print("The pitches' gains: r between the movements, and their sd in dB")
    print(table.corr().assign(sd=table.std()).round(2).to_string())


def write_line(score: rendering.Score, path: Path) -> Path:
    """As a MIDI score, with the same notes in the same order."""
    rendering.load_model("deadpan").render(score, tempo_qpm=120).write_midi(path)
    return path


if __name__ == "__main__":
    violin = rendering.open_corpus("bach-violin")
    report_onsets(list(violin.recordings))
    report_wrong_scores(list(violin.recordings))
    report_wrong_onsets(list(violin.recordings))
    report_pitch_gains(list(violin.recordings))
    with tempfile.TemporaryDirectory() as scratch:
        report_resynthesis(list(violin.recordings), Path(scratch))
        report_velocities(Path(scratch))
