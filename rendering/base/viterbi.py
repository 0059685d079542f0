"""The best path through a chain of labels.

In NumPy, so that rendering needs no Numba. `svm_hmm.viterbi` is compiled, for its training loop.
"""

import numpy as np

from rendering.base.arrays import Floats, Integers


def viterbi(states: Floats, transitions: Floats) -> Integers:
    """The path with the greatest sum of ``states[step, label]`` and ``transitions[from, to]``."""
    path = np.zeros(len(states), dtype=np.int64)
    if not len(states):
        return path
    best = states[0]
    came_from = np.zeros(states.shape, dtype=np.int64)
    for step in range(1, len(states)):
        candidates = best[:, None] + transitions
        came_from[step] = candidates.argmax(axis=0)
        best = candidates.max(axis=0) + states[step]
    path[-1] = best.argmax()
    for step in range(len(states) - 1, 0, -1):
        path[step - 1] = came_from[step, path[step]]
    return path
