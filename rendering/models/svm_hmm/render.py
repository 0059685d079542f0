"""Applies the melody's performance features to a whole score (Lyu, §3.4.2).

Departures:
- The thesis plays one phrase at a time. Here each follows the last after the written interval.
- The thesis lets a large deviation put notes out of order. Here an interval keeps to a range.
- The thesis plays melodies only. Here every other note follows the melody note before or with it.
"""

import numpy as np
import pandas as pd

from rendering import expression
from rendering.base.arrays import Floats
from rendering.music.performance import Performance
from rendering.music.score import Score

_STRETCH_RANGE = (0.25, 4.0)
_SHORTEST_RELATIVE_DURATION = 0.05


def play_melody(
    score: Score, melody: pd.DataFrame, tempo_qpm: Floats, balance: float
) -> Performance:
    """``melody`` has ``phrase``, ``onset``, ``loudness`` and ``duration``, by the score's rows.

    ``balance`` is the velocity of the other notes over the melody's.
    """
    onsets = score.notes["onset_quarters"].to_numpy()
    tune = onsets[melody.index]
    leader = np.maximum(np.searchsorted(tune, onsets, side="right") - 1, 0)
    follows = ~np.isin(np.arange(len(onsets)), melody.index)
    stretch = _stretches(tune, melody)[leader]
    duration = np.maximum(melody["duration"].to_numpy()[leader], _SHORTEST_RELATIVE_DURATION)
    # The melody's overlap, in proportion, would hold a long bass note far into the next harmony.
    articulation = np.where(follows, np.minimum(duration / stretch, 1.0), duration / stretch)
    return expression.play(
        score,
        velocity=melody["loudness"].to_numpy()[leader] * np.where(follows, balance, 1.0),
        seconds_per_quarter=60 / tempo_qpm * stretch,
        timing=np.zeros(len(onsets)),
        articulation=np.log(articulation),
    )


def _stretches(onsets: Floats, melody: pd.DataFrame) -> Floats:
    """Played over written time, from each melody note to the next."""
    written = np.diff(onsets)
    shifts = np.where(np.diff(melody["phrase"]) == 0, np.diff(melody["onset"]), 0.0)
    stretch = np.clip(1 + shifts / written, *_STRETCH_RANGE)
    # What the phrases gain or lose would otherwise add up to another tempo.
    mean = np.average(stretch, weights=written) if len(written) else 1.0
    return np.append(stretch / mean, 1.0)
