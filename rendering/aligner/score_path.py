"""Follows a performance through the written bars, finding which repeats it takes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rendering.aligner.viterbi import LEAP_COST, ChordStates, viterbi_path
from rendering.base.arrays import Flags, Floats, Integers
from rendering.formats.notation.repeats import RepeatStructure
from rendering.music.performance import Performance
from rendering.music.score import Notation, Score

# What it costs to hear, at a chord, a pitch of its ornament, of a neighbouring chord, or neither.
_ORNAMENT, _NEIGHBOUR, _STRANGER = 0.3, 1.0, 2.0
# Small, so that music written out twice is not taken for a repeat.
_MARKED_JUMP = 1.0
# A jump may leave from, or land on, a chord this far from the barline.
_JUMP_SLACK = 3


@dataclass(frozen=True, eq=False)
class ScorePath:
    # Written bars in playing order, with those that the performer left out.
    order: list[int]
    # For each played note: its place in ``order``, its offset in that bar, and whether its
    # pitch is written there.
    visits: Integers
    offsets_quarters: Floats
    fits: Flags

    @property
    def fit(self) -> float:
        return float(self.fits.mean())

    def quarters_in(self, score: Score) -> Floats:
        """Each played note's place in the score that is unfolded in this order."""
        starts = score.bars["onset_quarters"].to_numpy()
        return np.asarray(starts[self.visits] + self.offsets_quarters).round(9)


class ScoreChords:
    """The positions in the written score at which notes begin."""

    def __init__(self, notation: Notation) -> None:
        self.repeats = RepeatStructure(notation.bars)
        self.struck = notation.notes
        if not self.struck["tie_stop"].all():
            self.struck = self.struck[~self.struck["tie_stop"]]
        bar_starts = np.append(0.0, np.cumsum(notation.bars["length_quarters"]))
        # Sorted by bar first: grace notes at a bar's end share their time with the next downbeat.
        places, self.chord_of = np.unique(
            self.struck[["bar_index", "offset_quarters"]].to_numpy(), axis=0, return_inverse=True
        )
        self.bars, self.offsets = places[:, 0].astype(np.int64), places[:, 1]
        self.positions = bar_starts[self.bars] + self.offsets

    def best_path(
        self,
        misfit: NDArray[np.float32],
        spread: Flags,
        heard: Integers,
        onsets: Floats,
        leap_cost: float = LEAP_COST,
    ) -> ScorePath:
        """``heard`` has a row of ``misfit`` for each onset. See `ChordStates` for the others."""
        repeats, bars = self.repeats, self.bars
        weight = 0.8 + 0.4 * np.bincount(self.chord_of)
        chords = ChordStates(
            misfit,
            weight,
            spread,
            *_jumps(repeats, bars, weight),
            *_ends(repeats, bars, weight),
            leap_cost,
        )
        path = viterbi_path(chords, heard, onsets)
        order, visits = _bar_order(repeats, bars, path)
        return ScorePath(order, visits, self.offsets[path], misfit[heard, path] == 0)


def find_score_path(notation: Notation, performance: Performance) -> ScorePath:
    chords = ScoreChords(notation)
    struck, chord_of, positions = chords.struck, chords.chord_of, chords.positions
    written = struck["pitch"].to_numpy()

    misfit = np.full((128, len(positions)), _STRANGER, dtype=np.float32)
    for step in (-1, 1):
        misfit[written, np.clip(chord_of + step, 0, len(positions) - 1)] = _NEIGHBOUR
    spread = np.zeros(len(positions), dtype=bool)
    spread[chord_of[(struck["grace_order"] > 0) | struck["arpeggio"]]] = True
    durations = struck["duration_quarters"].to_numpy()
    for row in np.flatnonzero(struck["ornament"] != ""):
        stop = np.searchsorted(positions, positions[chord_of[row]] + durations[row] - 1e-6)
        misfit[max(written[row] - 2, 0) : written[row] + 3, chord_of[row] : stop] = _ORNAMENT
        spread[chord_of[row] : stop] = True
    misfit[written, chord_of] = 0.0
    pitches = performance.notes["pitch"].to_numpy(copy=True)
    return chords.best_path(misfit, spread, pitches, performance.notes["onset_seconds"].to_numpy())


def _jumps(
    repeats: RepeatStructure, bars: Integers, weight: Floats
) -> tuple[Integers, Integers, Floats]:
    edges = []
    for source, target in repeats.marked_jumps():
        last, first = (
            int(np.searchsorted(bars, source, side="right")) - 1,
            int(np.searchsorted(bars, target)),
        )
        for left in range(max(last - _JUMP_SLACK + 1, 0), last + 1):
            for landed in range(first, min(first + _JUMP_SLACK, len(bars))):
                passed = weight[left + 1 : last + 1].sum() + weight[first:landed].sum()
                edges.append((left, landed, _MARKED_JUMP + passed))
    table = np.array(sorted(edges), dtype=float).reshape(-1, 3)
    starts = np.searchsorted(table[:, 0], np.arange(len(bars) + 1))
    return starts, table[:, 1].astype(np.int64), table[:, 2].copy()


def _ends(repeats: RepeatStructure, bars: Integers, weight: Floats) -> tuple[Floats, Floats]:
    """Starting late or stopping early costs the chords left out, up to half a leap."""
    before = np.cumsum(weight) - weight
    end_costs = np.full(len(bars), LEAP_COST / 2)
    for bar in [*repeats.fines, repeats.size - 1]:
        if stop := np.searchsorted(bars, bar, side="right"):
            end_costs[:stop] = np.minimum(end_costs[:stop], before[stop - 1] - before[:stop])
    return np.minimum(before, LEAP_COST / 2), end_costs


def _bar_order(
    repeats: RepeatStructure, bars: Integers, path: Integers
) -> tuple[list[int], Integers]:
    sounding = set(bars.tolist())
    played = bars[path]
    arrivals = np.flatnonzero(np.append(True, (np.diff(played) != 0) | (np.diff(path) < 0)))
    order: list[int] = []
    visits = np.zeros(len(path), dtype=np.int64)
    for row in arrivals:
        order += repeats.bars_between(order[-1] if order else -1, int(played[row]), sounding)
        visits[row] = len(order)
        order.append(int(played[row]))
    order += repeats.bars_after(order, sounding)
    return order, np.maximum.accumulate(visits)
