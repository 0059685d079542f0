"""Sounds in which only a listener with headphones finds the odd one of three.

K. Woods et al., "Headphone screening to facilitate web-based auditory experiments", 2017.
A. Milne et al., "An online headphone screening test based on dichotic pitch", 2020.
"""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from rendering.audio.synthesis import SAMPLE_RATE, Samples
from rendering.base.arrays import Floats

_SOUND_FRAMES = SAMPLE_RATE
_GAP_FRAMES = SAMPLE_RATE // 2
_RAMP_FRAMES = SAMPLE_RATE // 10
_TONE_HERTZ = 200
_TARGET_DB = -6
_HUGGINS_HERTZ = 600
_HUGGINS_WIDTH = 0.06
_NOISES_PER_PLACE = 4
# The volume is set on music at -20 LUFS. The tone is about as loud, and the noise a little softer.
_TONE_RMS = 0.08
_NOISE_RMS = 0.03


def antiphase_sounds() -> Iterator[tuple[Samples, int]]:
    """Three tones, and the place of the quietest, from 1.

    From loudspeakers the tone in antiphase cancels itself, and is taken for the quietest.
    """
    phase = 2 * np.pi * _TONE_HERTZ * np.arange(_SOUND_FRAMES) / SAMPLE_RATE
    tone = _TONE_RMS * np.sqrt(2) * np.sin(phase)
    quiet = tone * 10 ** (_TARGET_DB / 20)
    kinds = [(quiet, quiet), (tone, -tone), (tone, tone)]
    for order in permutations(range(3)):
        yield _concatenate([kinds[kind] for kind in order]), order.index(0) + 1


def huggins_sounds() -> Iterator[tuple[Samples, int]]:
    """Three noises, and the place of the one that hides a tone, from 1.

    Each ear alone gets plain white noise. The tone arises where their phases disagree.
    """
    random = np.random.default_rng(0)
    hertz = np.fft.rfftfreq(_SOUND_FRAMES, 1 / SAMPLE_RATE)
    flip = np.where(np.abs(hertz / _HUGGINS_HERTZ - 1) <= _HUGGINS_WIDTH, -1, 1)
    for place in (1, 2, 3) * _NOISES_PER_PLACE:
        ears = [(noise, noise) for noise in random.normal(0, _NOISE_RMS, (3, _SOUND_FRAMES))]
        left = ears[place - 1][0]
        ears[place - 1] = left, np.fft.irfft(np.fft.rfft(left) * flip, _SOUND_FRAMES)
        yield _concatenate(ears), place


SOUNDS = {"antiphase": antiphase_sounds, "huggins": huggins_sounds}


def _concatenate(sounds: list[tuple[Floats, Floats]]) -> Samples:
    ramp = np.sin(np.linspace(0, np.pi / 2, _RAMP_FRAMES)) ** 2
    envelope = np.concatenate([ramp, np.ones(_SOUND_FRAMES - 2 * _RAMP_FRAMES), ramp[::-1]])
    gap = np.zeros((_GAP_FRAMES, 2))
    parts = [part for ears in sounds for part in (gap, np.column_stack(ears) * envelope[:, None])]
    # Half a gap in front, since wireless headphones swallow the start of a sound.
    return np.concatenate(parts)[_GAP_FRAMES // 2 :].astype(np.float32)
