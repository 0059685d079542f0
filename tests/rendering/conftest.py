import pytest

import rendering
from tests.music import MINUET


@pytest.fixture(scope="session")
def minuet():
    return rendering.read_score(MINUET)
