"""Notices onsets that are not their recording's: shifted, drifting, or from another take.

Matched by their sound, they would each be taken for whichever note lies nearest. The result would
look right, and its timing would be wrong throughout.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d

from rendering.aligner.audio.onset_files import Onsets
from rendering.aligner.audio.sound import Sound
from rendering.base.arrays import Floats
from rendering.errors import RenderingError

_HOP_SECONDS, _HOPS_IN_WINDOW, _HIGHEST_HERTZ = 0.01, 4, 5000
_LONGEST_LAG_SECONDS, _HARMLESS_SECONDS = 10.0, 0.15
# Fewer onsets, or a smaller gain, could be chance. Regular notes fit at many lags.
_FEWEST_FOR_A_LAG, _LEAST_GAIN = 50, 1.2
_FEWEST_FOR_A_MISFIT, _WEAKEST_ATTACK = 100, 0.2
# In standard errors: what chance reaches at some harmless lag, and gains by any other.
_CHANCE_ATTACK, _CHANCE_GAIN = 3.5, 3.0
_NOTE_HOPS, _PASSAGE_HOPS = 15, 100
_FRAMES_AT_ONCE = 2048


def check_onsets(sound: Sound, listed: Onsets) -> None:
    if len(onsets := np.unique(listed.starts)) < _FEWEST_FOR_A_LAG:
        return
    lags, met = _onset_strength_by_lag(sound, onsets)
    as_listed, error = met[np.abs(lags) <= _HARMLESS_SECONDS].max(), len(onsets) ** -0.5
    is_beyond_chance = met.max() > max(as_listed, error) + _CHANCE_GAIN * error
    if is_beyond_chance and met.max() > _LEAST_GAIN * max(as_listed, 3 * met.std()):
        lag = lags[met.argmax()]
        raise RenderingError(
            f"the notes sound {abs(lag):.1f} s {'later' if lag > 0 else 'earlier'} than they are "
            "listed. Shift the onsets, or leave them out to have them found."
        )
    # Listed pitches are a better witness, also for a voice that glides from note to note.
    can_tell = listed.pitches is None and len(onsets) >= _FEWEST_FOR_A_MISFIT
    if can_tell and as_listed < min(_WEAKEST_ATTACK, _CHANCE_ATTACK * error):
        raise RenderingError(
            "the onsets meet the sound's attacks no better than by chance. Check that they are "
            "this take's, at its sample rate, or leave them out to have them found."
        )


def _onset_strength_by_lag(sound: Sound, onsets: Floats) -> tuple[Floats, Floats]:
    """Seconds to add to the onsets, and for each the mean attack there, as a z-score."""
    hop = round(_HOP_SECONDS * sound.rate)
    reach = round(_LONGEST_LAG_SECONDS / _HOP_SECONDS)
    attacks = _local_z_scores(_onset_strength(sound, hop))
    padded = np.pad(attacks, (reach, reach + 1))
    frames = np.rint(onsets * sound.rate / hop).astype(int).clip(0, len(attacks))
    met = np.array([padded[frames + lag].mean() for lag in range(2 * reach + 1)])
    return (np.arange(len(met)) - reach) * hop / sound.rate, met


def _local_z_scores(attacks: Floats) -> Floats:
    """Standardise the onset strength within each passage.

    Slurred notes begin far more gently than others.
    """
    excess = attacks - gaussian_filter1d(attacks, _NOTE_HOPS)
    variance = gaussian_filter1d(excess**2, _PASSAGE_HOPS) + 0.01 * excess.var()
    return np.asarray(excess / np.sqrt(variance + 1e-12))


def _onset_strength(sound: Sound, hop: int) -> Floats:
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
