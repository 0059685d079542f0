"""The stretch of a score that an excerpt covers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rendering.base.arrays import Flags
from rendering.errors import RenderingError
from rendering.music.score import Score
from rendering.music.timing import TimeMap


@dataclass(frozen=True)
class Span:
    """Notes that begin from ``start_quarters`` up to, but not at, ``end_quarters``."""

    start_quarters: float
    end_quarters: float

    def holds(self, notes: pd.DataFrame) -> Flags:
        onsets = notes["onset_quarters"].to_numpy() + 1e-6
        return np.asarray((onsets >= self.start_quarters) & (onsets < self.end_quarters))


def whole_piece(score: Score) -> Span:
    last = score.bars.iloc[-1]
    return Span(0.0, float(last["onset_quarters"] + last["length_quarters"]))


def bar_span(score: Score, first: int, last: int) -> Span:
    """Bars by their numbers in the score, on their first passage that runs straight through."""
    numbers = score.bars["number"].to_numpy()
    for number in (first, last):
        if number not in numbers:
            raise RenderingError(
                f"bar {number} was not played. The performance runs from bar {numbers.min()} "
                f"to bar {numbers.max()}."
            )
    written = score.bars["written_index"].to_numpy()
    # A bar split by a repeat sign is two written bars with one number.
    continues = np.append(False, (np.diff(numbers) == 0) & (np.diff(written) == 1))
    starts = np.flatnonzero((numbers == first) & ~continues)
    stops = np.flatnonzero((numbers == last) & (np.arange(len(numbers)) >= starts[0]))
    if not len(stops):
        raise RenderingError(f"bar {last} is never played after bar {first}. Choose other bars.")
    start, stop = starts[starts <= stops[0]][-1], stops[0]
    while stop + 1 < len(numbers) and continues[stop + 1]:
        stop += 1
    onsets, lengths = score.bars["onset_quarters"], score.bars["length_quarters"]
    return Span(float(onsets[start]), float(onsets[stop] + lengths[stop]))


def bar_indices(score: Score, span: Span) -> tuple[int, int]:
    """The rows in ``score.bars`` of the first and the last bar that the span touches."""
    edges = [span.start_quarters + 1e-6, span.end_quarters - 1e-6]
    first, last = np.searchsorted(score.bars["onset_quarters"], edges) - 1
    return int(first), int(last)


def bar_numbers(score: Score, span: Span) -> tuple[int, int]:
    first, last = bar_indices(score, span)
    return int(score.bars["number"].iloc[first]), int(score.bars["number"].iloc[last])


def join_phrases(
    phrases: Sequence[Span], time_map: TimeMap, target_seconds: float
) -> list[tuple[int, int]]:
    """The first and last index of runs of phrases, whose lengths are closest to the target."""
    edges = time_map.to_seconds([*(p.start_quarters for p in phrases), phrases[-1].end_quarters])
    cost = np.zeros(len(edges))
    run_start = np.zeros(len(edges), dtype=int)
    for stop in range(1, len(edges)):
        # Near the target this is the squared log. Far above it, one long run costs more than many.
        ratios = (edges[stop] - edges[:stop]) / target_seconds
        options = cost[:stop] + ratios + 1 / ratios - 2
        run_start[stop], cost[stop] = options.argmin(), options.min()
    runs = []
    stop = len(phrases)
    while stop:
        runs.append((int(run_start[stop]), stop - 1))
        stop = runs[-1][0]
    return runs[::-1]
