import numpy as np
import pytest

import rendering
from rendering.music.alignment import Alignment


def test_deadpan_has_one_velocity_one_tempo_and_notated_lengths(minuet):
    played = Alignment.by_score_id(minuet, rendering.load_model("deadpan").render(minuet)).matched
    played = played[played["grace_order"] == 0]
    assert played["velocity"].nunique() == 1
    np.testing.assert_allclose(played["onset_seconds"], played["onset_quarters"] * 60 / 112)
    early = played["duration_quarters"] - played["duration_seconds"] * 112 / 60
    # Bar 4's grace note takes over the key of the note before it, on both passes.
    assert list(early[early.abs() > 1e-9]) == pytest.approx([1 / 16] * 2)
