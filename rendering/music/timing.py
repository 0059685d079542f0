"""The correspondence between score time and performance time."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rendering.base.arrays import Floats, Integers

# Where a single onset gives no tempo: 120 quarters a minute, MIDI's default.
_DEFAULT_SECONDS_PER_QUARTER = 0.5


@dataclass(frozen=True, eq=False)
class TimeMap:
    """Piecewise linear between score onsets, and at the mean tempo beyond them."""

    quarters: Floats
    seconds: Floats

    @classmethod
    def through(cls, quarters: ArrayLike, seconds: ArrayLike) -> Self:
        """Through the mean time of each score onset, leaving out those played out of order."""
        means = pd.Series(np.asarray(seconds, float)).groupby(np.asarray(quarters, float)).mean()
        kept = longest_increasing_subsequence(means.to_numpy())
        return cls(means.index.to_numpy()[kept], means.to_numpy()[kept])

    @property
    def seconds_per_quarter(self) -> float:
        if len(self.quarters) < 2:
            return _DEFAULT_SECONDS_PER_QUARTER
        return float(np.ptp(self.seconds) / np.ptp(self.quarters))

    def to_seconds(self, quarters: ArrayLike) -> Floats:
        return _extend(quarters, self.quarters, self.seconds, self.seconds_per_quarter)

    def to_quarters(self, seconds: ArrayLike) -> Floats:
        return _extend(seconds, self.seconds, self.quarters, 1 / self.seconds_per_quarter)

    def period_at(self, quarters: ArrayLike) -> Floats:
        """Seconds per quarter from each position to the next onset; the last repeats."""
        wanted = np.asarray(quarters, float)
        if len(self.quarters) < 2:
            return np.full(wanted.shape, self.seconds_per_quarter)
        periods = np.diff(self.seconds) / np.diff(self.quarters)
        at = np.searchsorted(self.quarters, wanted, side="right") - 1
        return np.asarray(periods[np.clip(at, 0, len(periods) - 1)])


def _extend(values: ArrayLike, known: Floats, mapped: Floats, slope: float) -> Floats:
    wanted = np.asarray(values, float)
    inside = np.clip(wanted, known[0], known[-1])
    return np.asarray(np.interp(inside, known, mapped) + (wanted - inside) * slope)


def longest_increasing_subsequence(values: Floats) -> Integers:
    """The indices of a longest strictly rising subsequence."""
    tails: list[float] = []
    tail_rows: list[int] = []
    previous = []
    for row, value in enumerate(values.tolist()):
        length = bisect_left(tails, value)
        previous.append(tail_rows[length - 1] if length else -1)
        tails[length : length + 1] = [value]
        tail_rows[length : length + 1] = [row]
    rows = []
    row = tail_rows[-1] if tail_rows else -1
    while row >= 0:
        rows.append(row)
        row = previous[row]
    return np.array(rows[::-1], dtype=np.int64)
