"""The aligner against the match files, on wrong pieces, and on longer and longer music."""

import random
import re
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np
import pandas as pd

import rendering
from rendering.corpora.corpus import Recording
from rendering.formats.match.reader import read_match
from rendering.formats.notation.unfold import unfold
from rendering.music.score import Notation

WRONG_PAIRS = 100


def midi_of(recording: Recording) -> Path:
    beside = recording.performance.with_suffix(".mid")
    return beside if beside.exists() else beside.parents[1] / "midi" / beside.name


def agreement(recording: Recording) -> float:
    """The F-measure of the pairs of MusicXML id and played note. The aligner sees no match file."""
    score, played = (
        rendering.read_score(recording.score),
        rendering.read_performance(midi_of(recording)),
    )
    aligned = rendering.align(score, played)
    found = set(
        zip(aligned.matched["source_id"], aligned.played_rows[aligned.matched.index], strict=True)
    )

    file = read_match(recording.performance.read_bytes())
    listed, file_rows = file.performance()
    strokes = listed.notes.set_axis(file_rows).sort_index()[["onset_seconds", "pitch"]].to_numpy()
    onsets, pitches = played.notes["onset_seconds"].to_numpy(), played.notes["pitch"].to_numpy()
    ids = set(score.notation.notes["source_id"])
    expected = []
    for line in file.score_lines:
        if line.played >= 0:
            onset, pitch = strokes[line.played]
            row = np.where(pitches == pitch, np.abs(onsets - onset), np.inf).argmin()
            expected.append((line.id if line.id in ids else re.sub(r"-\d+$", "", line.id), row))
    return 2 * len(found.intersection(expected)) / (len(found) + len(expected))


def refusals(recordings: list[Recording]) -> None:
    generator, shares = random.Random(0), []
    while len(shares) < WRONG_PAIRS:
        one, other = generator.sample(recordings, 2)
        if one.work == other.work:
            continue
        try:
            rendering.align(
                rendering.read_score(one.score), rendering.read_performance(midi_of(other))
            )
            shares.append(100)
        except rendering.RenderingError as refusal:
            shares.append(int(re.findall(r"(\d+)%", str(refusal))[0]))
    print(f"Refused {sum(s < 100 for s in shares)} of {WRONG_PAIRS}; at most {max(shares)}% fit")


def growth(recordings: list[Recording]) -> None:
    """Movements joined end to end, without their repeats."""
    baseline = None
    for count in (3, 30):
        notes, bars = [], []
        for recording in recordings[:count]:
            notation = rendering.read_score(recording.score).notation
            first = sum(map(len, bars))
            notes.append(
                notation.notes.assign(
                    bar_index=notation.notes["bar_index"] + first,
                    id=recording.piece + notation.notes["id"],
                )
            )
            bars.append(notation.bars.assign(repeat_times=0, endings="", jump=""))
        score = unfold(
            Notation(pd.concat(notes, ignore_index=True), pd.concat(bars, ignore_index=True))
        )
        played = rendering.load_model("deadpan").render(score, tempo_qpm=120)
        played = replace(played, notes=played.notes.drop(columns="score_id"))
        started = time.process_time()
        rendering.align(score, played)
        seconds = time.process_time() - started
        tracemalloc.start()
        rendering.align(score, played)
        figures = np.array([len(score.notes), tracemalloc.get_traced_memory()[1] / 1e6, seconds])
        tracemalloc.stop()
        baseline = figures if baseline is None else baseline
        print(
            "{:,.0f} notes: {:.0f} MB, {:.1f} s;".format(*figures),
            "ratios",
            (figures / baseline).round(1),
        )


def main() -> None:
    corpora = {
        name: list(rendering.open_corpus(name).recordings)
        for name in ("vienna4x22", "batik", "asap")
    }
    for name, recordings in corpora.items():
        scores = [agreement(recording) for recording in recordings]
        print(f"{name}: {len(scores)} pairs, mean F {mean(scores):.4f}, lowest {min(scores):.4f}")
    refusals(corpora["batik"] + corpora["asap"])
    growth(corpora["batik"])


if __name__ == "__main__":
    main()
