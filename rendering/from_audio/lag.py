"""Notices onsets that count from another start than their recording's.

Matched by their sound, they would each be taken for a later or an earlier note. The result would
look right, and its timing would be wrong throughout.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d

from rendering.arrays import Floats
from rendering.errors import RenderingError
from rendering.from_audio.sound import Sound

_HOP_SECONDS, _HOPS_IN_WINDOW, _HIGHEST_HERTZ = 0.01, 4, 5000
_LONGEST_LAG_SECONDS, _HARMLESS_SECONDS = 10.0, 0.15
# Fewer onsets, or a smaller gain, could be chance. Regular notes fit at many lags.
_FEWEST_ONSETS, _LEAST_GAIN = 50, 1.2
_FRAMES_AT_ONCE = 2048


def check_lag(sound: Sound, onsets: Floats) -> None:
    if len(onsets := np.unique(onsets)) < _FEWEST_ONSETS:
        return
    lag, gain = best_lag(sound, onsets)
    if gain > _LEAST_GAIN:
        raise RenderingError(
            f"the notes sound {abs(lag):.1f} s {'later' if lag > 0 else 'earlier'} than they are "
            "listed. Shift the onsets, or leave them out to have them found."
        )


def best_lag(sound: Sound, onsets: Floats) -> tuple[float, float]:
    """The seconds to add at which the onsets meet the most attacks, and the gain over none."""
    hop = round(_HOP_SECONDS * sound.rate)
    reach = round(_LONGEST_LAG_SECONDS / _HOP_SECONDS)
    attacks = _attacks(sound, hop)
    padded = np.pad(attacks - attacks.mean(), (reach, reach + 1))
    frames = np.rint(onsets * sound.rate / hop).astype(int).clip(0, len(attacks))
    met = np.array([padded[frames + lag].mean() for lag in range(2 * reach + 1)])
    lags = (np.arange(len(met)) - reach) * hop / sound.rate
    as_listed = met[np.abs(lags) <= _HARMLESS_SECONDS].max()
    # Onsets that meet no attack at any lag must not seem to gain.
    return float(lags[met.argmax()]), float(met.max() / max(as_listed, 3 * met.std(), 1e-9))


def _attacks(sound: Sound, hop: int) -> Floats:
    """By how much the spectrum grows at each hop."""
    size = hop * _HOPS_IN_WINDOW
    windows = sliding_window_view(np.pad(sound.mono, size // 2), size)[::hop]
    taper = np.hanning(size) * 100 / size / np.sqrt(sound.power.mean())
    bins = round(_HIGHEST_HERTZ * size / sound.rate)
    spectra = np.vstack(
        [
            np.log1p(
                np.abs(np.fft.rfft(windows[first : first + _FRAMES_AT_ONCE] * taper)[:, :bins])
            )
            for first in range(0, len(windows), _FRAMES_AT_ONCE)
        ]
    )
    rises = np.maximum(spectra[2:] - spectra[:-2], 0).sum(axis=1)
    return np.asarray(gaussian_filter1d(np.pad(rises, 1), 2.0))
