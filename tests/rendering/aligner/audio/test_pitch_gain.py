"""A pitch that is always louder is the instrument's doing. A stressed figure is the player's."""

import numpy as np
import pytest

import rendering
from rendering.aligner.audio.pitch_gain import pitch_gains_db
from tests.sounds import tones, tony

SCALE = np.array([60, 62, 64, 65, 67, 69, 71])
# With no slope over the scale.
GAINS_DB = np.array([3, -3, -1, 0, 3, -3, 1.2])
STEPS = np.random.default_rng(0).integers(0, len(SCALE), 160)
WAVE_DB = 4 * np.sin(np.arange(len(STEPS)) / 6)


def test_an_uneven_instrument_changes_the_levels_and_not_the_velocities():
    score = "X:1\nL:1/8\n%%MIDI program 40\nK:C\n" + "|".join(
        "".join("CDEFGAB"[step] for step in bar) for bar in STEPS.reshape(-1, 8)
    )
    levels = WAVE_DB + GAINS_DB[STEPS]
    times = 0.15 * np.arange(len(STEPS))
    rows = np.column_stack([times, 0 * times + 0.15, SCALE[STEPS], 0.1 * 10 ** (levels / 20)])
    notes = rendering.read_alignment(tones(rows), score.encode(), tony(rows)).notes
    np.testing.assert_allclose(np.diff(notes["level_db"]), np.diff(levels), atol=0.5)
    gains = GAINS_DB[STEPS] - GAINS_DB[STEPS].mean()
    np.testing.assert_allclose(notes["pitch_gain_db"], gains, atol=0.6)
    assert np.corrcoef(notes["velocity"], WAVE_DB)[0, 1] > 0.99


@pytest.mark.parametrize(
    ("pitches", "levels_db"),
    [
        (np.tile(SCALE, 30), np.tile(3 * GAINS_DB, 30)),
        (np.tile(SCALE[STEPS[:24]], 6), np.tile(np.random.default_rng(1).normal(0, 5, 24), 6)),
        (SCALE[STEPS], np.random.default_rng(1).normal(0, 5, len(STEPS))),
        (SCALE[STEPS], SCALE[STEPS] + WAVE_DB),
        (SCALE[STEPS], 0.0 * STEPS),
        (SCALE[:0], np.zeros(0)),
    ],
    ids=["accents in a study", "repeats", "chance", "higher is louder", "deadpan", "no notes"],
)
def test_what_the_player_does_is_left_alone(pitches, levels_db):
    np.testing.assert_allclose(pitch_gains_db(pitches, levels_db), 0, atol=0.2)
