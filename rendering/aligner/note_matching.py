"""Pairs written and played notes of each pitch, given roughly when each written note is due."""

import numpy as np

from rendering.base.arrays import Floats, Integers
from rendering.base.compiled import compiled


def match_by_pitch(
    pitches: Integers,
    due: Floats,
    reach: Floats,
    bonus: Floats,
    played_pitches: Integers,
    onsets: Floats,
) -> Integers:
    """Match written to played notes of the same pitch.

    The played row of each written note, or -1. Order is kept within a pitch.

    A pair is worth 1 when the note is on time and nothing at ``reach`` seconds off, plus the
    written note's ``bonus``. ``onsets`` is sorted.
    """
    rows = np.full(len(pitches), -1)
    for pitch in np.intersect1d(pitches, played_pitches):
        written, played = np.flatnonzero(pitches == pitch), np.flatnonzero(played_pitches == pitch)
        times, radius, candidates = due[written], reach[written], onsets[played]
        # Found here, because NumPy's search needs no compiling.
        lows, highs = np.searchsorted(candidates, [times - radius, times + radius])
        chosen = _best_chain(times, radius, bonus[written], candidates, lows, highs)
        rows[written[chosen >= 0]] = played[chosen[chosen >= 0]]
    return rows


@compiled
def _best_chain(
    due: Floats, reach: Floats, bonus: Floats, onsets: Floats, lows: Integers, highs: Integers
) -> Integers:
    """Find the most valuable set of pairs that do not cross.

    Only pairs within reach are stored: for each written note, ``onsets[lows[note]:highs[note]]``.
    """
    count = (highs - lows).sum()
    written, played = np.empty(count, np.int64), np.empty(count, np.int64)
    previous = np.empty(count, np.int64)
    # The last entry is the empty chain, which index -1 reaches.
    value = np.zeros(count + 1)
    # A Fenwick tree of the best pair that ends at or before each played note.
    tree = np.full(len(onsets) + 1, -1)
    pair = 0
    for note in range(len(due)):
        # Downwards, so that a written note cannot follow itself.
        for stroke in range(highs[note] - 1, lows[note] - 1, -1):
            best, node = -1, stroke
            while node > 0:
                best = tree[node] if value[tree[node]] > value[best] else best
                node -= node & -node
            worth = 1 - abs(onsets[stroke] - due[note]) / reach[note] + bonus[note]
            written[pair], played[pair], previous[pair] = note, stroke, best
            value[pair] = value[best] + worth
            node = stroke + 1
            while node <= len(onsets):
                tree[node] = pair if value[pair] > value[tree[node]] else tree[node]
                node += node & -node
            pair += 1
    chosen = np.full(len(due), -1)
    pair = int(np.argmax(value))
    while 0 <= pair < count:
        chosen[written[pair]] = played[pair]
        pair = previous[pair]
    return chosen
