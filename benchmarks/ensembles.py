"""The basis models on synthesised string quartets: do they find the dynamics that were planted?"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import rendering
from benchmarks.synthetic import (
    QUARTETS,
    played_with,
    record,
    share_within_100_ms,
    velocity_correlation,
)
from rendering.corpora.corpus import Corpus, Recording
from rendering.models.basis.ensemble import loudness_by_onset
from rendering.music.instruments import instrument_class
from rendering.music.performance import Performance
from rendering.music.score import Score

TRAINING = [
    *(f"haydn/opus74no1/movement{n}.mxl" for n in (2, 3)),
    *(f"mozart/k458/movement{n}.mxl" for n in (2, 3)),
    *(f"beethoven/opus18no1/movement{n}.mxl" for n in (2, 3)),
]
HELD_OUT = [
    "beethoven/opus59no3/movement3.mxl",
    "schumann_robert/opus41no1/movement3.mxl",
    "mozart/k155/movement2.mxl",
]
MODELS = ("basis-linear", "basis-neural", "basis-recurrent")
TEMPO_QPM = 120
_LEVELS = {"pp": -22, "p": -14, "mp": -6, "f": 14, "ff": 22}


def planted_velocities(score: Score) -> np.ndarray:
    """The same for all notes of an onset: the marks, downbeats, and wherever the cello plays."""
    notes = score.notes
    is_cello = [*map(instrument_class, notes["instrument"], notes["program"])] == np.array("cello")
    marks = notes["dynamic"].map(_LEVELS).fillna(0).astype(float)
    effects = pd.DataFrame({"marks": marks, "cello": is_cello}).groupby(notes["onset_quarters"])
    velocities = 64 + effects["marks"].transform("mean") + 10 * effects["cello"].transform("any")
    return (velocities + 10 * (notes["beat"] == 1)).to_numpy(float)


def synthesised(
    path: Path, sound: Path, *, planted: bool = True, listed: bool = False
) -> tuple[Recording, Performance]:
    """Unless the dynamics are ``planted``, all notes have one velocity."""
    score = rendering.read_score(path)
    velocities = planted_velocities(score) if planted else np.full(len(score.notes), 64.0)
    played = played_with(score, velocities, TEMPO_QPM)
    return record(played, path, sound, listed=listed), played


def loudness_correlation(model: rendering.Model, heard: rendering.Alignment) -> float:
    onset = heard.score.notes.groupby("onset_quarters").ngroup().to_numpy()
    predicted = model.predict(heard.score)["velocity"].groupby(onset).mean()
    return float(predicted.corr(pd.Series(loudness_by_onset(heard, onset))))


def report(folder: Path) -> None:
    tests = [
        synthesised(QUARTETS / name, folder / f"test{n}.wav") for n, name in enumerate(HELD_OUT)
    ]
    for (recording, played), name in zip(tests, HELD_OUT, strict=True):
        found = recording.load()
        share = share_within_100_ms(found.performance.notes, played)
        print(f"{name}: {share:.0%} of the onsets found within 100 ms")
        print(" ", found.summary())
    print("model, training, r with each held-out loudness, r with each one's planted velocities")
    for planted in (True, False):
        recordings = [
            synthesised(QUARTETS / name, folder / f"{n}.wav", planted=planted)[0]
            for n, name in enumerate(TRAINING)
        ]
        for name in MODELS:
            model = rendering.train_model(name, Corpus("quartets", "", "", tuple(recordings)))
            loudness = [loudness_correlation(model, recording.load()) for recording, _ in tests]
            velocity = [
                velocity_correlation(model.render(rendering.read_score(r.score)).notes, played)
                for r, played in tests
            ]
            print(
                name, "planted" if planted else "flat", np.round(loudness, 2), np.round(velocity, 2)
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        report(Path(scratch))
