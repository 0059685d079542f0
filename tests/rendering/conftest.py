import gc

import pytest

import rendering
from tests.music import MINUET


@pytest.fixture(scope="module", autouse=True)
def rare_garbage_collection():
    # With JAX, Numba and music21 loaded, each full collection is slow.
    before = gc.get_threshold()
    gc.set_threshold(50_000, 20, 100)
    yield
    gc.set_threshold(*before)


@pytest.fixture(scope="session")
def minuet():
    return rendering.read_score(MINUET)
