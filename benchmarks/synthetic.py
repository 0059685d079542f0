"""Recordings whose velocities and onsets are known, because they are synthesised."""

from dataclasses import replace
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd

import rendering
from rendering import expression
from rendering.corpora.corpus import Recording
from rendering.music.performance import Performance
from rendering.music.score import Score

QUARTETS = Path(str(resources.files("music21") / "corpus"))


def played_with(score: Score, velocities: np.ndarray, tempo_qpm: float) -> Performance:
    """With a slow rubato, so that the onsets are not simply the score's."""
    sway = 1 + 0.1 * np.sin(score.notes["onset_quarters"].to_numpy() / 3)
    as_written = np.zeros(len(velocities))
    played = expression.play(
        score,
        velocity=velocities,
        seconds_per_quarter=60 / tempo_qpm * sway,
        timing=as_written,
        articulation=as_written,
    )
    return replace(
        played, notes=played.notes.assign(onset_seconds=played.notes["onset_seconds"] + 0.5)
    )


def record(played: Performance, score: Path, sound: Path, *, listed: bool = True) -> Recording:
    """The sound, and if they are ``listed``, a table of its notes' times and pitches beside it."""
    rendering.write_performance(played, sound)
    onsets = sound.with_suffix(".csv") if listed else None
    if onsets:
        played.notes[["onset_seconds", "duration_seconds", "pitch"]].to_csv(onsets, index=False)
    return Recording(sound.stem, "synthesiser", sound.stem, score, sound, onsets=onsets)


def velocity_correlation(found: pd.DataFrame, planted: Performance) -> float:
    """``found`` has ``score_id`` and ``velocity``."""
    both = planted.notes.merge(found, on="score_id")
    return float(both["velocity_x"].corr(both["velocity_y"]))


def share_within_100_ms(found: pd.DataFrame, planted: Performance) -> float:
    """Of the planted onsets. A note that was not found counts against it."""
    both = planted.notes.merge(found, "left", on="score_id")
    return float(((both["onset_seconds_x"] - both["onset_seconds_y"]).abs() <= 0.1).mean())
