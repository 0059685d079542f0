"""Finds where the music in a sound begins and ends, past silence, clicks and noise."""

import numpy as np

from rendering.audio.synthesis import Samples
from rendering.base.arrays import Floats

FRAME_SECONDS = 0.01
# A median over this many frames ignores a click of up to two.
_MEDIAN_FRAMES = 5
# All in dB below the loudest moment: what counts as silence; what may be unpitched noise; and
# what may be a steady hum.
_SILENCE_DB, _NOISE_DB, _HUM_DB = 50.0, 20.0, 40.0
# The noise is measured over this many frames, and the music is this far above it.
_NOISE_FRAMES, _RISE_DB = 15, 12.0
_SHORTEST_NOISE_FRAMES = 6
_STEADY_DB = 3.0
# A partial stands this far above the spectrum around it. Noise does not, once it is averaged.
_PARTIAL_DB = 13.0


def short_time_levels_db(samples: Samples, rate: int) -> Floats:
    """The level of each frame, without clicks or any constant offset."""
    size = round(FRAME_SECONDS * rate)
    whole = len(samples) // size * size
    power = np.zeros(whole // size)
    for channel in samples[:whole].T:
        power += np.ascontiguousarray(channel).reshape(-1, size).var(axis=1)
    # The padding is silence, so a click at the very start is ignored too.
    padded = np.pad(power, (_MEDIAN_FRAMES // 2, _MEDIAN_FRAMES // 2 + 1))
    windows = np.lib.stride_tricks.sliding_window_view(padded, _MEDIAN_FRAMES)
    return np.asarray(10 * np.log10(np.maximum(np.median(windows, axis=1), 1e-20)))


def music_range(samples: Samples, rate: int) -> tuple[int, int]:
    """The first sample of the music, and the one after its last."""
    first = _music_start(samples, rate)
    return first, len(samples) - _music_start(samples[first:][::-1], rate)


def _music_start(samples: Samples, rate: int) -> int:
    size, levels = round(FRAME_SECONDS * rate), short_time_levels_db(samples, rate)
    loudest = levels.max()
    threshold = loudest - _SILENCE_DB
    first = int(np.argmax(levels > threshold))
    noise = float(np.median(levels[first : first + _NOISE_FRAMES]))
    rise = int(np.argmax(levels > noise + _RISE_DB))
    if rise - first >= _SHORTEST_NOISE_FRAMES and noise < loudest - _NOISE_DB:
        # Its last frames may hold the start of the attack.
        before = slice(first, rise - 2)
        is_hum = noise < loudest - _HUM_DB and _spread_db(levels[before]) < _STEADY_DB
        if is_hum or not _is_pitched(samples[before.start * size : before.stop * size], rate):
            first, threshold = rise, noise + _RISE_DB
    # To the sample, within that frame and the one before.
    start = max(first - 1, 0) * size
    amplitudes = np.abs(samples[start : start + 2 * size]).max(axis=1)
    return start + int(np.argmax(amplitudes > 10 ** (threshold / 20)))


def _spread_db(levels: Floats) -> float:
    low, high = np.percentile(levels, [10, 90])
    return float(high - low)


def _is_pitched(samples: Samples, rate: int) -> bool:
    """Whether a soft stretch has partials, and so is music that must stay."""
    # Imported late: they are slow to load.
    from scipy.ndimage import median_filter
    from scipy.signal import welch

    length = min(round(0.06 * rate), len(samples) // 2)
    hertz, power = welch(samples, rate, nperseg=length, axis=0)
    spectrum = 10 * np.log10(power.sum(axis=1) + 1e-30)
    above = spectrum - median_filter(spectrum, 21, mode="nearest")
    return bool(above[(hertz > 70) & (hertz < 3500)].max() > _PARTIAL_DB)
