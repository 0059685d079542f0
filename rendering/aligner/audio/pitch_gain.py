"""By how much an instrument and its room favour each pitch, whatever the player does.

Not in Ortega et al. Left in, it would pass for expression: models would learn it, and the
resynthesised human would carry two instruments' unevenness where the other versions carry one.
"""

import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d
from scipy.special import fdtrc

from rendering.base.arrays import Floats, Integers

_NEIGHBOURS = np.array([1.0, 2.0, 3.0, 0.0, 3.0, 2.0, 1.0])
_FEWEST_FIGURES, _FEWEST_PITCHES = 3, 5
_SIGNIFICANCE = 0.05
_PASSES = 4


def pitch_gains_db(pitches: Integers, levels_db: Floats) -> Floats:
    """For each note of a line, in playing order. All zero unless the evidence is clear.

    A figure is a note with the pitches before and after it. However often it comes, it counts
    once, since a player may stress it every time.
    """
    figures = [pitches, np.roll(pitches, 1), np.roll(pitches, -1)]
    counts = pd.Series(levels_db).groupby(figures).size().groupby(level=0).size()
    known = counts.index[counts >= _FEWEST_FIGURES]
    gains = np.zeros(len(pitches))
    if len(known) < _FEWEST_PITCHES:
        return gains
    for _ in range(_PASSES):
        excess = levels_db - _expected(pitches, levels_db - gains)
        by_figure = pd.Series(excess).groupby(figures).mean().loc[known]
        gains = _shrunk_means(by_figure).reindex(pitches, fill_value=0.0).to_numpy(float)
        # That higher notes are louder is taken for expression.
        gains = gains - _trend(pitches, gains)
    return gains


def _trend(pitches: Integers, values: Floats) -> Floats:
    return np.asarray(np.polyval(np.polyfit(pitches, values, 1), pitches), float)


def _expected(pitches: Integers, levels_db: Floats) -> Floats:
    """From each note's height and its neighbours' levels."""
    trend = _trend(pitches, levels_db)
    around = convolve1d(levels_db - trend, _NEIGHBOURS, mode="mirror")[:, None]
    weight, *_ = np.linalg.lstsq(around, levels_db - trend)
    return np.asarray(trend + around @ weight)


def _shrunk_means(values: pd.Series) -> pd.Series:
    """For each pitch, which is the index's first level, by one-way random-effects ANOVA."""
    groups = (values - values.mean()).groupby(level=0)
    sizes, means = groups.size(), groups.mean()
    freedoms = len(sizes) - 1, len(values) - len(sizes)
    between = (sizes * means**2).sum() / freedoms[0]
    within = max((groups.var() * (sizes - 1)).sum() / freedoms[1], 1e-9)
    if fdtrc(*freedoms, between / within) > _SIGNIFICANCE:
        return pd.Series(0.0, means.index)
    variance = (between - within) / sizes.mean()
    return pd.Series(means * variance / (variance + within / sizes))
