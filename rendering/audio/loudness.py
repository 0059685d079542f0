"""Loudness by ITU-R BS.1770, and the gains that follow from it."""

from collections.abc import Sequence

import numpy as np

from rendering.audio.levels import CEILING_DBFS
from rendering.audio.synthesis import SAMPLE_RATE, Samples
from rendering.errors import RenderingError

FADE_SECONDS = 0.25
# The standard ignores sound below -70 LUFS, so a very soft clip is measured at full scale.
_MEASURING_PEAK = 0.5


def peak_dbfs(samples: Samples) -> float:
    return float(20 * np.log10(np.abs(samples).max()))


def loudness_lufs(samples: Samples) -> float:
    # Imported late: it loads SciPy's signal processing, which an unchanged build never needs.
    import pyloudnorm

    peak = float(np.abs(samples).max())
    if peak < 1e-6:
        raise RenderingError("the sound is silent. Check the soundfont and the notes' range.")
    boost = _MEASURING_PEAK / peak
    measured = pyloudnorm.Meter(SAMPLE_RATE).integrated_loudness(samples.astype(float) * boost)
    return float(measured - 20 * np.log10(boost))


def gains_db(levels_lufs: Sequence[float], target_lufs: float, *, match: bool) -> list[float]:
    """One gain that brings the versions' mean loudness to the target; with ``match``, one each."""
    mean = float(np.mean(levels_lufs))
    return [target_lufs - (level if match else mean) for level in levels_lufs]


def excess_db(peaks_dbfs: Sequence[float], gains: Sequence[float]) -> float:
    """By how much all versions must be lowered together, so that none passes the ceiling."""
    highest = max(peak + gain for peak, gain in zip(peaks_dbfs, gains, strict=True))
    return max(highest - CEILING_DBFS, 0.0)


def apply_gain_and_fade(samples: Samples, gain_db: float) -> Samples:
    """Apply the gain, and fade out the last of the reverberation."""
    result = samples * np.float32(10 ** (gain_db / 20))
    frames = min(round(FADE_SECONDS * SAMPLE_RATE), len(result))
    result[-frames:] *= np.linspace(1, 0, frames, dtype=np.float32)[:, None]
    return result
