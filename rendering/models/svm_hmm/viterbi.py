"""The best sequence of labels under a first-order model (Lyu, §3.2)."""

import numpy as np

from rendering.base.arrays import Floats, Integers
from rendering.base.compiled import compiled


@compiled
def viterbi(emitted: Floats, transitions: Floats) -> Integers:
    """Maximises the sum of ``emitted[note, label]`` and ``transitions[label before, label]``."""
    length, count = emitted.shape
    best = np.empty((length, count))
    reached = np.empty(count)
    for note in range(length):
        reached[:] = -np.inf if note else 0.0
        # Training lives in this loop. Four rows at a time, and no back-pointers, make it quick.
        for a in range(0, count if note else 0, 4):
            b, c, d = min(a + 1, count - 1), min(a + 2, count - 1), min(a + 3, count - 1)
            before = best[note - 1]
            at_a, at_b, at_c, at_d = before[a], before[b], before[c], before[d]
            for label in range(count):
                first = max(at_a + transitions[a, label], at_b + transitions[b, label])
                second = max(at_c + transitions[c, label], at_d + transitions[d, label])
                reached[label] = max(reached[label], max(first, second))
        for label in range(count):
            best[note, label] = reached[label] + emitted[note, label]
    path = np.zeros(length, dtype=np.int64)
    for note in range(length - 1, -1, -1):
        highest = -np.inf
        for label in range(count):
            onward = transitions[label, path[note + 1]] if note + 1 < length else 0.0
            if best[note, label] + onward > highest:
                highest, path[note] = best[note, label] + onward, label
    return path
