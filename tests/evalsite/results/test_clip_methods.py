"""Each sentence of the methods is checked against the exported sound and MIDI."""

import re
from dataclasses import dataclass
from statistics import median

import numpy as np
import pandas as pd
import pretty_midi
import pyloudnorm
import pytest
import soundfile

import rendering
from evalsite.results import description
from evalsite.results.export import export_study
from rendering.audio.synthesis import find_synthesiser
from rendering.music.note_tables import pedal_table
from rendering.music.performance import Performance
from tests.evalsite.helpers import folders
from tests.evalsite.helpers.pilot import study_text

SCORE = folders.SCORE.format(key="C").encode()
# From the first onset to the last.
QUARTERS, WRITTEN = 6, 14
TEMPOS = {"human": 150, "fast": 240, "slow": 120, "deadpan": 200}
FILES = "fast: {midi: fast.mid}, slow: {midi: slow.mid}"
SOUND = "sound: {audio: sound.wav}"
MATCHED = "clips: {match_loudness: true}"
TASKS = "[{type: rating, questions: [{id: q, text: How good?}]}]"
STUDIES = {
    "a human": (
        "{score: a.abc, performance: human.mid}",
        f"human: {{}}, deadpan: {{}}, {FILES}",
        "",
    ),
    "a human and sound": (
        "{score: a.abc, performance: human.mid}",
        f"human: {{}}, {FILES}, {SOUND}",
        "",
    ),
    "a human, each tempo": (
        "{score: a.abc, performance: human.mid}",
        f"human: {{}}, deadpan: {{}}, {FILES}",
        "clips: {tempo: own, mistakes: keep, pedal: none, match_loudness: true}",
    ),
    "a score": ("{score: a.abc}", f"deadpan: {{}}, {FILES}, {SOUND}", MATCHED),
    "a score and a tempo": ("{score: a.abc, tempo: 90}", f"deadpan: {{}}, {FILES}", MATCHED),
    "midi": ("{name: a}", FILES, MATCHED),
    "sound": ("{name: a}", f"{SOUND}, left: {{audio: left.wav}}", ""),
    "long sound": ("{name: a}", f"{SOUND}, long: {{audio: long.wav}}", ""),
    "sound cut by times": ("{name: a, end: 0.5}", f"{SOUND}, long: {{audio: long.wav}}", ""),
    "two kinds": ("{score: a.abc}, {name: b}", f"{FILES}, {SOUND}", MATCHED),
}


@pytest.fixture(autouse=True)
def files(tmp_path):
    """The human adds a wrong note, and the slow entry lacks one."""
    for number, name in enumerate(("human", "fast", "slow")):
        notes = folders.played(SCORE, TEMPOS[name], "deadpan").notes.drop(columns="score_id")
        notes["velocity"] = 45 + 20 * number + np.arange(len(notes))
        if name == "human":
            notes = pd.concat([notes, notes[[i == 3 for i in notes.index]].assign(pitch=90)])
        notes = notes.drop(index=[2] * (name == "slow"))
        pedals = pedal_table(
            [(0.1 + i / 5, "sustain", 127 * (1 - i % 2)) for i in range(2 * number + 2)]
        )
        Performance(notes.sort_values("onset_seconds"), pedals).write_midi(tmp_path / f"{name}.mid")
    left = (folders.CASES / "one-channel-silent/a.wav").read_bytes()
    sounds = {"sound.wav": folders.wav(0, 1.6), "long.wav": folders.wav(0, 8), "left.wav": left}
    folders.put(tmp_path, {"a.abc": SCORE, **sounds})


def piano(path):
    return pretty_midi.PrettyMIDI(str(path)).instruments[0]


def tempo(played):
    return 60 * QUARTERS / np.ptp([note.start for note in played.notes])


def velocity(played):
    return np.mean([note.velocity for note in played.notes])


def pitches(played):
    return sorted(note.pitch for note in played.notes)


def presses(played):
    return sum(change.value >= 64 for change in played.control_changes)


@dataclass
class Heard:
    """An exported clip, and the file that it came from."""

    item: str
    condition: str
    path: object
    midi_path: object
    folder: object

    def __post_init__(self):
        self.sound, self.rate = soundfile.read(self.path)
        self.lufs = pyloudnorm.Meter(self.rate).integrated_loudness(self.sound)
        self.played = self.midi_path and piano(self.midi_path)
        source = self.folder / f"{self.condition}.mid"
        self.source = piano(source) if source.exists() else None

    def gain(self):
        """Of the sound over its MIDI file on the synthesiser, if it is that."""
        performance = rendering.read_performance(self.midi_path)
        raw = find_synthesiser().render(performance, len(self.sound) / self.rate)
        assert np.corrcoef(raw.ravel(), self.sound.ravel())[0, 1] > 0.999
        return self.sound.std() / raw.std()

    def share_of_source(self):
        """How much of its source's music it holds, if it is that music unchanged."""
        source, rate = soundfile.read(self.folder / f"{self.condition}.wav", always_2d=True)
        ours = np.trim_zeros(self.sound[round(0.25 * self.rate) :, 0], "b")
        theirs = np.trim_zeros(source[:, 0])
        theirs = np.interp(np.arange(0, len(theirs), rate / self.rate), range(len(theirs)), theirs)
        both = min(len(ours), len(theirs))
        assert (
            max(np.corrcoef(ours[: both - 9], theirs[lag:][: both - 9])[0, 1] for lag in range(9))
            > 0.9
        )
        return len(ours) / len(theirs)


def alike(values, within=0.0):
    return np.ptp(list(values)) <= within


def same_notes(clips):
    return len({tuple(p for p in pitches(clip.played) if p != 90) for clip in clips}) == 1


def near(values, wanted, within):
    return all(abs(value - wanted) <= within for value in values)


def as_in_file(clip):
    ours, theirs = (
        sorted(
            (n.start - played.notes[0].start, n.duration, n.pitch, n.velocity) for n in played.notes
        )
        for played in (clip.played, clip.source)
    )
    return np.allclose(ours, theirs, atol=0.003)


def human_of(clips):
    return next(clip for clip in clips if clip.condition == "human")


def one_lacks_a_note(about, everything):
    made = [clip for clip in everything if clip.played and clip.item == "a"]
    return all(len([p for p in pitches(clip.played) if p != 90]) == WRITTEN - 1 for clip in made)


# Each sentence, and what must hold of the clips that it is about within one excerpt.
CHECKS = {
    "were synthesised by midirenderer .* with the soundfont TimGM6mb.sf2": lambda c, _: all(
        x.gain() for x in c
    ),
    "came as sound files, .* not changed": lambda c, _: all(
        not x.played and x.share_of_source() < 1.01 for x in c
    ),
    "were cut from their files at given times": lambda c, _: all(
        x.share_of_source() < 0.5 for x in c
    ),
    "the other is played in both ears": lambda c, _: all(alike(x.sound.std(axis=0)) for x in c),
    "same written notes and the human's mean velocity": lambda c, _: (
        same_notes(c) and near([velocity(x.played) for x in c], velocity(human_of(c).source), 1)
    ),
    "same written notes and the median of their mean velocities": lambda c, _: (
        same_notes(c)
        and near(
            [velocity(x.played) for x in c],
            median(velocity(x.source) if x.source else 64 for x in c),
            1,
        )
    ),
    "the notes, timing and velocities of their MIDI files, unchanged": lambda c, _: all(
        map(as_in_file, c)
    ),
    "were brought to the human's mean tempo": lambda c, _: near(
        [tempo(x.played) for x in c], TEMPOS["human"], 1
    ),
    "a mean tempo that was set for each excerpt": lambda c, _: near(
        [tempo(x.played) for x in c], 90, 1
    ),
    "the median of their mean tempos": lambda c, _: near(
        [tempo(x.played) for x in c], median(TEMPOS[x.condition] for x in c), 1
    ),
    "kept their own tempo": lambda c, _: near(
        [tempo(x.played) - TEMPOS[x.condition] for x in c], 0, 1
    ),
    "human's wrong and extra notes were left out": lambda c, _: (
        90 not in pitches(human_of(c).played)
    ),
    "human version kept its wrong and extra notes": lambda c, _: 90 in pitches(human_of(c).played),
    f"Of {WRITTEN} written notes, 1 was left out": one_lacks_a_note,
    "we removed 1 wrong or extra note": lambda c, _: (
        not any(90 in pitches(x.played) for x in c if x.played)
    ),
    "human's pedalling was carried to": lambda c, _: all(
        presses(x.played) == presses(human_of(c).source) for x in c
    ),
    "use no pedal": lambda c, _: not any(presses(x.played) for x in c),
    "kept whatever pedalling they came with": lambda c, _: all(
        presses(x.played) == (presses(x.source) if x.source else 0) for x in c
    ),
    "padded with silence to the length": lambda c, _: alike(len(x.sound) for x in c),
    "not padded to one length": lambda c, _: not alike(len(x.sound) for x in c),
    "brought to the same loudness": lambda c, _: alike((x.lufs for x in c), 0.1),
    "share one gain": lambda c, _: alike((np.log(x.gain()) for x in c), 0.005),
    "brought to the mean loudness of their excerpt's synthesised clips": lambda c, e: near(
        [x.lufs for x in c], np.mean([x.lufs for x in e if x.played]), 0.1
    ),
    "target loudness was -20 LUFS": lambda c, _: (
        near([np.mean([x.lufs for x in c])], -20, 0.1)
        and max(np.abs(x.sound).max() for x in c) < 0.9
    ),
    "begins with 0.25 s of silence, and is FLAC at 48 kHz": lambda c, _: all(
        x.rate == 48_000
        and x.path.read_bytes()[:4] == b"fLaC"
        and near([np.argmax(np.abs(x.sound[:, 0]) > 1e-3) / x.rate], 0.25, 0.02)
        for x in c
    ),
}


def subject_of(sentence, clips):
    """The clips that a sentence names, by excerpt."""
    named = re.findall("“(.*?)”", sentence)
    about = [clip for clip in clips if clip.condition in named or not named]
    if re.search("[Tt]he synthesised clips", sentence):
        about = [clip for clip in about if clip.played]
    return [[clip for clip in about if clip.item == item] for item in {c.item for c in about}]


def holds(check, about, clips):
    try:
        return bool(check(about, clips))
    except (AssertionError, ValueError):
        return False


@pytest.mark.parametrize("kind", STUDIES)
def test_each_sentence_is_true_of_the_clips_that_it_names(build, tmp_path, kind):
    excerpts, conditions, extra = STUDIES[kind]
    study = build(
        study_text(
            excerpts=f"[{excerpts}]", conditions=f"{{{conditions}}}", tasks=TASKS, extra=extra
        )
    )
    export_study(study, out := tmp_path / "export")
    clips = [
        Heard(
            row.item, row.condition, out / row.file, row.midi_file and out / row.midi_file, tmp_path
        )
        for row in pd.read_csv(out / "clips.csv", keep_default_na=False).itertuples()
    ]
    method = description.method(study, description.clips_of(study))
    for sentence in method:
        [check] = [check for words, check in CHECKS.items() if re.search(words, sentence)]
        results = [holds(check, about, clips) for about in subject_of(sentence, clips)]
        assert sum(results) == 1 if "in 1 excerpt" in sentence else all(results), sentence

    codebook = (out / "codebook.md").read_text()
    assert " ".join(method) in codebook
    assert ("human" in codebook.lower()) == ("human" in kind)
    assert ("midirenderer" in codebook) == any(clip.played for clip in clips)
    assert ("mean tempo" in " ".join(method)) == ("score" in excerpts and "own" not in extra)


def test_the_clip_check_names_each_thing_that_gives_a_condition_away(build, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.05, (48_000, 2))
    soundfile.write(tmp_path / "wide.wav", noise, 48_000)
    soundfile.write(tmp_path / "narrow.wav", noise[:8000, 0], 8000)
    late = np.concatenate(
        [
            0.01 * np.sin(np.arange(24_000) / 9) * np.linspace(0.5, 0.1, 24_000),
            np.sin(np.arange(48_000) / 9) / 2,
        ]
    )
    soundfile.write(tmp_path / "late.wav", late, 48_000)

    def warned(*names):
        conditions = ", ".join(
            f"{n[:-4]}: {{{'midi' if 'mid' in n else 'audio'}: {n}}}" for n in names
        )
        study = build(study_text(excerpts="[{name: a}]", conditions=f"{{{conditions}}}"))
        aspects = description.clip_check(study, description.clips_of(study))
        return {aspect.name: aspect.warnings[0] for aspect in aspects if aspect.warnings}

    found = warned("wide.wav", "narrow.wav")
    assert found.keys() == {"Bandwidth", "Channels"}
    assert re.search(r"4\.\d kHz in “narrow” .* against 16\.0 kHz in “wide”", found["Bandwidth"])
    assert "0.75 s in “late”" in warned("sound.wav", "late.wav")["Lead-in"]
    assert "match_loudness: true" in warned("human.mid", "slow.mid")["Loudness"]
    assert warned("sound.wav", "long.wav").keys() == {"Length"}
