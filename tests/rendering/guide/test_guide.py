import numpy as np

import rendering
from benchmarks.synthetic import played_with
from rendering.guide.curves import expression_curves

HELD_OVER_A_BASS = b"X:1\nM:4/4\nL:1/4\nK:C\nV:1\nc'2 z d' |\nV:2\nC D E F |\n"


def test_the_loudness_curve_stays_with_a_held_melody_until_it_ends():
    score = rendering.read_score(HELD_OVER_A_BASS)
    played = played_with(score, np.where(score.notes["pitch"] > 72, 100.0, 50.0), 120)
    curves = expression_curves(rendering.Alignment.by_score_id(score, played))
    np.testing.assert_allclose(curves["loudness_db"], [0, 0, -12.04, 0], atol=0.01)
