"""Between a level in decibels and MIDI velocity.

Amplitude goes with the square of velocity: Dannenberg, "The Interpretation of MIDI Velocity",
as in Ortega et al., §3.1. Notes that sound together share their power.
"""

import numpy as np

from rendering.base.arrays import Floats, Integers

_USUAL_VELOCITY, _HIGHEST_VELOCITY = 72.0, 127.0


def velocity_ratios(levels_db: Floats) -> Floats:
    return np.asarray(10 ** (levels_db / 40))


def velocity_to_db(velocities: Floats) -> Floats:
    return np.asarray(40 * np.log10(velocities))


def chord_gain_db(notes_sounding: Floats) -> Floats:
    """By how much several notes are louder than each of them."""
    return np.asarray(10 * np.log10(np.maximum(notes_sounding, 1)))


def db_to_velocities(levels_db: Floats) -> Integers:
    """Convert levels in decibels to MIDI velocities.

    The median level becomes a moderate velocity, or less if the loudest needs the room.
    """
    ratios = velocity_ratios(levels_db - np.median(levels_db))
    usual = min(_USUAL_VELOCITY, _HIGHEST_VELOCITY / ratios.max())
    return np.asarray(np.rint(usual * ratios).clip(1), np.int64)
