from itertools import product

import numpy as np
import pytest

from rendering.base.viterbi import viterbi


@pytest.mark.parametrize(("steps", "labels"), [(1, 4), (2, 5), (5, 3), (7, 2)])
def test_viterbi_finds_the_best_of_all_paths(steps, labels):
    random = np.random.default_rng(steps)
    paths = np.array(list(product(range(labels), repeat=steps)))
    for _ in range(20):
        states = random.normal(size=(steps, labels))
        transitions = random.normal(size=(labels, labels))
        totals = states[np.arange(steps), paths].sum(axis=1)
        totals += transitions[paths[:, :-1], paths[:, 1:]].sum(axis=1)
        assert list(viterbi(states, transitions)) == list(paths[totals.argmax()])
