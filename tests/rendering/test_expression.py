import numpy as np
import pytest

import rendering
from rendering import expression
from tests.music import FLAWED_MATCH, write


def test_expression_is_measured_as_defined(tmp_path):
    aligned = rendering.read_alignment(write(tmp_path, "a.match", FLAWED_MATCH))
    measured = expression.measure(aligned)
    assert list(measured["tempo"]) == pytest.approx(
        np.log(np.array([0.5, 0.7, 0.6, 0.6, 0.6]) / 0.6)
    )
    assert list(measured["articulation"])[:2] == pytest.approx(np.log([0.4 / 0.5, 0.1 / 0.7]))
    assert list(measured["velocity"]) == pytest.approx(np.array([-17, -7, 3, 8, 13]) / 116**0.5)
