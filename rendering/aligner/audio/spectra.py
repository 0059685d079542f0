"""Spectra by semitone: those that are heard, and those that a score's chords should have."""

import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d, uniform_filter1d

from rendering.aligner.audio.sound import Sound
from rendering.base.arrays import Floats, Integers

# From the cello's lowest string up to 7.9 kHz.
LOWEST_PITCH, PITCHES = 36, 84
_PARTIALS = 8
_HELD_WEIGHT, _ORNAMENT_WEIGHT = 0.7, 0.35
# Semitones above the score, the likeliest first. Baroque pitch is one below, or in France two.
TUNINGS = (0, -1, 1, -2)
_HEARD_SECONDS = (0.05, 0.4)


def l2_normalise(rows: Floats) -> Floats:
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-9))


def spectral_peaks(magnitudes: Floats) -> Floats:
    """Keep each spectrum's peaks, whatever the level and the timbre. Rows have norm 1."""
    compressed = np.sqrt(magnitudes)
    return l2_normalise(np.maximum(compressed - uniform_filter1d(compressed, 9, axis=-1), 0))


def _note_spectra() -> Floats:
    spectra = np.zeros((128, 256))
    for partial in range(1, _PARTIALS + 1):
        spectra[np.arange(128), np.arange(128) + round(12 * np.log2(partial))] += partial**-0.5
    spread = convolve1d(spectra, [0.3, 1.0, 0.3], axis=1)
    return np.asarray(spread[:, LOWEST_PITCH : LOWEST_PITCH + PITCHES])


def template_spectra(
    notes: pd.DataFrame, chord_of: Integers, positions: Floats
) -> tuple[Floats, Floats]:
    """For each chord, the spectrum of all that sounds, and of the notes that begin."""
    pitches = notes["pitch"].to_numpy()
    ends = positions[chord_of] + notes["duration_quarters"].to_numpy()
    stops = np.maximum(np.searchsorted(positions, ends - 1e-6), chord_of + 1)
    sounding, struck = np.zeros((2, len(positions), 128))
    for first, stop, pitch, ornament in zip(
        chord_of, stops, pitches, notes["ornament"], strict=True
    ):
        if ornament:
            above = sounding[first:stop, pitch + 1 : pitch + 3]
            np.maximum(above, _ORNAMENT_WEIGHT, out=above)
        sounding[first:stop, pitch] = _HELD_WEIGHT
    struck[chord_of, pitches] = 1.0
    spectra = _note_spectra()
    return l2_normalise(np.maximum(sounding, struck) @ spectra), l2_normalise(struck @ spectra)


def observed_spectra(sound: Sound, onsets: Floats) -> Floats:
    """The `spectral_peaks` from each onset to the next. The onsets are in order."""
    lengths = np.diff(onsets, append=np.inf).clip(*_HEARD_SECONDS)
    size = 2 ** int(np.ceil(np.log2(_HEARD_SECONDS[1] * sound.rate)))
    semitones = pitch_of(np.fft.rfftfreq(size, 1 / sound.rate)[1:].astype(float)) - LOWEST_PITCH
    bands = np.maximum(1 - np.abs(semitones - np.arange(PITCHES)[:, None]), 0)
    used = bands.any(axis=0)
    bands = bands[:, used]
    spectra = np.zeros((len(onsets), PITCHES))
    for row, (onset, length) in enumerate(zip(onsets, lengths, strict=True)):
        samples = sound.mono[round(onset * sound.rate) : round((onset + length) * sound.rate)]
        transform = np.fft.rfft(samples * np.hanning(len(samples)), size)[1:][used]
        spectra[row] = np.sqrt(bands @ np.abs(transform) ** 2)
    return spectral_peaks(spectra)


def pitch_of(hertz: Floats) -> Floats:
    return np.asarray(69 + 12 * np.log2(hertz / 440))


def retuned(spectra: Floats, semitones: int) -> Floats:
    """As if the recording lay that much lower."""
    return np.roll(spectra, -semitones, axis=1)


def relative_fit(heard: Floats, expected: Floats) -> Floats:
    """Heard rows by expected rows: 1 for the chord that fits best, 0 for an average one."""
    similarity = heard.astype(np.float32) @ expected.T.astype(np.float32)
    distinct = np.unique(expected.round(6), axis=0)
    # Beside the score's chords, their neighbours: a score may have very few.
    usual = heard @ uniform_filter1d(distinct.mean(axis=0), 5)
    similarity -= usual[:, None]
    similarity /= np.maximum(similarity.max(axis=1, keepdims=True), 0.1)
    return np.asarray(similarity.clip(0, 1, out=similarity))
