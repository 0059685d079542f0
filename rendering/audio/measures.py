"""Measures what could tell one clip from another, apart from the playing."""

from typing import Any

import numpy as np

from rendering.audio.synthesis import SAMPLE_RATE, Samples
from rendering.audio.trimming import FRAME_SECONDS, short_time_levels_db

# Music is plainly heard within this many dB of its loudest moment.
_HEARD_DB = 35.0
# The bandwidth ends where the spectrum stays this far below its peak.
_BANDWIDTH_DB = 70.0
# Few adults hear more, and most codecs keep no more.
_HIGHEST_HERTZ = 16_000
_WINDOW, _MOST_WINDOWS = 2048, 48
# Channels that differ by less than this share of their power are one signal.
_MONO_SHARE = 1e-4


def measure_clip(samples: Samples) -> dict[str, Any]:
    """When the music is first heard, how long it lasts, its bandwidth and its channels."""
    levels = short_time_levels_db(samples, SAMPLE_RATE)
    first, last = np.flatnonzero(levels > levels.max() - _HEARD_DB)[[0, -1]] * FRAME_SECONDS
    left, right = samples.T
    is_mono = np.square(left - right).sum() <= _MONO_SHARE * np.square(left + right).sum()
    return {
        "music_start_seconds": round(float(first), 2),
        "music_seconds": round(float(last - first) + FRAME_SECONDS, 2),
        "bandwidth_hz": _bandwidth_hz(
            samples, round(first * SAMPLE_RATE), round(last * SAMPLE_RATE)
        ),
        "channels": 1 if is_mono else 2,
    }


def _bandwidth_hz(samples: Samples, first: int, last: int) -> int:
    starts = np.linspace(first, max(last - _WINDOW, first), _MOST_WINDOWS).astype(int)
    windows = samples[np.minimum(starts[:, None] + np.arange(_WINDOW), len(samples) - 1)]
    spectra = np.abs(np.fft.rfft(windows * np.blackman(_WINDOW)[:, None], axis=1)) ** 2
    # The upper quartile, so that neither a click nor a rest decides.
    power = np.percentile(spectra.sum(axis=2), 75, axis=0)
    highest = np.flatnonzero(power >= power.max() * 10 ** (-_BANDWIDTH_DB / 10))[-1]
    return min(int(round(highest * SAMPLE_RATE / _WINDOW, -2)), _HIGHEST_HERTZ)
