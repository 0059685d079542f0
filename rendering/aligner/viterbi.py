"""The cheapest path of played notes through a score's chords, in memory linear in both.

Each played note stays on the current chord, moves on (perhaps past a few chords), takes a
repeat or jump that the score marks, or leaps anywhere at a high price.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rendering.base.arrays import Flags, Floats, Integers
from rendering.base.compiled import compiled

LEAP_COST = 25.0
_MOST_PASSED = 3
# Notes closer than the first are probably one chord; further apart than the second, not.
_TOGETHER_SECONDS = 0.035
_APART_SECONDS = 0.15
_CHECKPOINTS = 128


class ChordStates(NamedTuple):
    """The score as states. ``targets[first[s]:first[s + 1]]`` are the marked jumps from s."""

    # The cost of hearing each pitch at each chord, as pitches by chords.
    misfit: NDArray[np.float32]
    # The cost of passing over a chord unplayed.
    weight: Floats
    # Chords with ornaments or arpeggios, whose notes take time.
    spread: Flags
    first: Integers
    targets: Integers
    target_costs: Floats
    start_costs: Floats
    end_costs: Floats
    leap_cost: float = LEAP_COST


def viterbi_path(chords: ChordStates, pitches: Integers, onsets: Floats) -> Integers:
    """Find the score chord of each played note."""
    gaps = np.diff(onsets, prepend=onsets[0])
    path = np.empty(len(pitches), dtype=np.int64)

    def solve(low: int, high: int, costs: Floats, end_costs: Floats) -> None:
        stride = max(-(-(high - low) // _CHECKPOINTS), 1)
        rows = [*range(low, high, stride), high]
        notes = slice(low + 1, high + 1)
        final, origins = _forward(chords, pitches[notes], gaps[notes], costs, stride)
        path[high] = np.argmin(final + end_costs)
        for checkpoint in reversed(range(len(rows) - 1)):
            path[rows[checkpoint]] = origins[checkpoint, path[rows[checkpoint + 1]]]
        del origins
        for start, stop in pairwise(rows):
            if stop - start > 1:
                solve(start, stop, only(path[start]), only(path[stop]))

    def only(state: int) -> Floats:
        costs = np.full(len(chords.weight), np.inf)
        costs[state] = 0.0
        return costs

    solve(0, len(pitches) - 1, chords.start_costs + chords.misfit[pitches[0]], chords.end_costs)
    return path


@compiled
def _forward(
    chords: ChordStates, pitches: Integers, gaps: Floats, start_costs: Floats, stride: int
) -> tuple[Floats, NDArray[np.int32]]:
    """Final costs, and for each checkpoint the state at the checkpoint before it."""
    size = len(start_costs)
    origins = np.empty(((len(pitches) + stride - 1) // stride, size), dtype=np.int32)
    costs, reached = start_costs.copy(), np.empty(size)
    origin, reached_from = np.arange(size).astype(np.int32), np.empty(size, dtype=np.int32)
    for step in range(len(pitches)):
        best = np.argmin(costs)
        ceiling = costs[best] + chords.leap_cost
        reached[:] = ceiling
        reached_from[:] = origin[best]
        lingering = min(gaps[step] / _APART_SECONDS, 1.0) ** 2
        rushing = 0.5 * max(1.0 - gaps[step] / _TOGETHER_SECONDS, 0.0)
        for state in range(size):
            # Whatever a dearer state can reach, a leap from the best reaches too.
            if costs[state] >= ceiling:
                continue
            cost = costs[state] + lingering * (0.2 if chords.spread[state] else 1.0)
            if cost < reached[state]:
                reached[state], reached_from[state] = cost, origin[state]
            cost = costs[state] + rushing
            for edge in range(chords.first[state], chords.first[state + 1]):
                target, jumped = chords.targets[edge], cost + chords.target_costs[edge]
                if jumped < reached[target]:
                    reached[target], reached_from[target] = jumped, origin[state]
            for target in range(state + 1, min(state + _MOST_PASSED + 2, size)):
                if cost < reached[target]:
                    reached[target], reached_from[target] = cost, origin[state]
                cost += chords.weight[target]
        misfit = chords.misfit[pitches[step]]
        for state in range(size):
            costs[state] = reached[state] + misfit[state]
        origin, reached_from = reached_from, origin
        if (step + 1) % stride == 0 or step + 1 == len(pitches):
            # A loop, because assigning an array to a slice takes Numba seconds to compile.
            for state in range(size):
                origins[step // stride, state], origin[state] = origin[state], state
    return costs, origins
