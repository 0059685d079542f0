"""Finds the notes' onsets from the sound alone.

Two steps. The aligner's search follows short frames through the written bars, which finds the
repeats. Each chord's onset is then placed near that path, weighing three things: how well the
sound fits the chord, how sharply its pitches begin, and how well its length suits the local tempo.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from rendering.aligner.audio import spectra
from rendering.aligner.audio.chords import PlayedChords, expected_durations
from rendering.aligner.audio.sound import Sound
from rendering.aligner.score_path import ScoreChords, ScorePath
from rendering.aligner.viterbi import LEAP_COST
from rendering.base import limits
from rendering.base.arrays import Flags, Floats, Integers
from rendering.errors import RenderingError
from rendering.music.score import Notation

_RATE, _HOP = 22_050, 256
_FRAME_SECONDS = _HOP / _RATE
# Frames to a step of the search for repeats, and what a misfit costs there.
_POOLED, _MISFIT_COST = 4, 2.5
_DEAREST_LEAP = 250.0
# A short recording's mean spectrum is its music, so at this length only half is taken off.
_STEPS_FOR_A_MEAN = 200
# Sound this far below the loud passages counts as silence.
_SILENCE_DB = 40.0
_MUSIC_FRAMES, _MUSIC_SHARE = 15, 0.7
_REACH_FRAMES = 130
_PASSES = 2
_ATTACK_WEIGHT, _LENGTH_WEIGHT, _LENGTH_SPREAD = 12.0, 4.0, 0.3
_ATTACK_LAG = 3
_GRACE_SECONDS = 0.07


@dataclass(frozen=True, eq=False)
class _Frames:
    # Rows of norm 1, or less towards silence.
    peaks: Floats
    # By how much each pitch grows.
    rises: Floats

    def of_music(self, semitones: int, expected: Floats) -> "_Frames":
        peaks, rises = (spectra.retuned(rows, semitones) for rows in (self.peaks, self.rises))
        is_music = _music_frames(peaks, expected)[:, None]
        return _Frames(peaks * is_music, rises * is_music)


def align_chords_to_audio(notation: Notation, sound: Sound) -> tuple[PlayedChords, Floats]:
    """Find which chords were played, and the second at which each begins."""
    written = ScoreChords(notation)
    limits.check_comparisons(round(sound.seconds / _FRAME_SECONDS / _POOLED) * len(written.bars))
    expected, _ = spectra.template_spectra(written.struck, written.chord_of, written.positions)
    heard = _frames(sound)
    tunings = (heard.of_music(semitones, expected) for semitones in spectra.TUNINGS)
    leap_cost = _leap_cost(notation)
    score_paths = (
        (*_chord_path(written, expected, frames, leap_cost), frames) for frames in tunings
    )
    score_path, steps, frames = max(score_paths, key=lambda found: found[0].fit)
    chords = PlayedChords.along(notation, score_path)
    principal = chords.principal
    quarters = chords.quarters[principal]
    arrivals = np.searchsorted(score_path.quarters_in(chords.score), quarters - 1e-6)
    starts = steps[arrivals.clip(max=len(steps) - 1)]
    for _ in range(_PASSES):
        starts = _refine_onset_frames(frames, chords, principal, starts)
    return chords, _with_graces(chords, quarters, starts * _FRAME_SECONDS)


def _frames(sound: Sound) -> _Frames:
    magnitudes = _constant_q(sound)
    level_db = 10 * np.log10(np.square(magnitudes).sum(axis=1) + 1e-20)
    loud_db = np.percentile(level_db, 95)
    presence = ((level_db - loud_db + _SILENCE_DB) / 10).clip(0, 1)
    compressed = np.log1p(30 * magnitudes / 10 ** (loud_db / 20))
    padded = np.pad(compressed, ((_ATTACK_LAG, _ATTACK_LAG), (0, 0)), mode="edge")
    rises = np.maximum(padded[2 * _ATTACK_LAG :] - padded[: -2 * _ATTACK_LAG], 0)
    rises /= max(np.percentile(np.linalg.norm(rises, axis=1), 95), 1e-9)
    return _Frames(spectra.spectral_peaks(magnitudes) * presence[:, None], rises)


def _music_frames(peaks: Floats, expected: Floats) -> Flags:
    """Marks all but the applause or noise at either end, which fits none of the chords."""
    chords = np.unique(expected.round(6), axis=0).T
    parts = np.array_split(peaks, 1 + len(peaks) // 4096)
    best = np.concatenate([(part @ chords).max(axis=1) for part in parts])
    lasting = median_filter(best, _MUSIC_FRAMES, mode="constant")
    fitting = np.flatnonzero(lasting >= _MUSIC_SHARE * np.percentile(lasting, 90))
    frames = np.arange(len(peaks))
    return np.asarray(
        (frames > fitting[0] - _MUSIC_FRAMES) & (frames < fitting[-1] + _MUSIC_FRAMES)
    )


def _constant_q(sound: Sound) -> Floats:
    try:
        import librosa
    except ImportError as error:
        raise RenderingError(
            f"finding the onsets in a recording needs librosa ({error}). Give a file of onsets, "
            "or install the extra 'audio': pip install librosa."
        ) from None
    with warnings.catch_warnings():
        # Of a recording that is shorter than the lowest filters.
        warnings.simplefilter("ignore", UserWarning)
        samples = librosa.resample(sound.mono, orig_sr=sound.rate, target_sr=_RATE)
        transform = librosa.cqt(
            samples,
            sr=_RATE,
            hop_length=_HOP,
            fmin=librosa.midi_to_hz(spectra.LOWEST_PITCH),
            n_bins=spectra.PITCHES,
            tuning=None,
        )
    return np.asarray(np.abs(transform).T, float)


def _leap_cost(notation: Notation) -> float:
    """The more notes sound at once, the longer a wrong passage may seem to fit best."""
    sounding = notation.notes["duration_quarters"].sum() / notation.bars["length_quarters"].sum()
    return float(np.clip(LEAP_COST * sounding**2, LEAP_COST, _DEAREST_LEAP))


def _chord_path(
    written: ScoreChords, expected: Floats, frames: _Frames, leap_cost: float
) -> tuple[ScorePath, Integers]:
    """The path through the score, and the frame at which each of its steps begins."""
    steps = np.arange(0, len(frames.peaks), _POOLED)
    pooled = np.add.reduceat(frames.peaks, steps) / _POOLED
    present = np.linalg.norm(pooled, axis=1)
    audible = present >= present.max() / 2
    # Less their means, or the path would linger on any chord that fits the whole key.
    share = audible.sum() / (audible.sum() + _STEPS_FOR_A_MEAN)
    heard, wanted = (
        spectra.l2_normalise(rows - share * rows.mean(axis=0)).astype(np.float32)
        for rows in (pooled[audible], expected)
    )
    misfit = heard @ wanted.T
    misfit -= misfit.max(axis=1, keepdims=True)
    misfit *= -_MISFIT_COST
    # With no time between the steps, staying on a chord costs nothing.
    count, spread = len(misfit), np.zeros(len(expected), dtype=bool)
    score_path = written.best_path(misfit, spread, np.arange(count), np.zeros(count), leap_cost)
    return score_path, steps[audible]


def _refine_onset_frames(
    frames: _Frames, chords: PlayedChords, principal: Integers, guesses: Integers
) -> Integers:
    """The best frame for each chord to begin at, within reach of its guess."""
    lengths = np.maximum(expected_durations(chords.quarters[principal], guesses), 1.0)
    # Beyond the sound there is silence, so that every chord has the same number of choices.
    peaks, rises = (np.pad(a, ((_REACH_FRAMES,) * 2, (0, 0))) for a in (frames.peaks, frames.rises))
    width = 2 * _REACH_FRAMES + 1
    choices = np.arange(width)
    worth, origins = np.zeros(width), []
    for row, (chord, first) in enumerate(zip(principal, guesses, strict=True)):
        worth += _ATTACK_WEIGHT * np.sqrt(rises[first : first + width] @ chords.struck[chord])
        frame = first + choices - _REACH_FRAMES
        worth[(frame < 0) | (frame >= len(frames.peaks))] = -np.inf
        shift = guesses[row + 1] - first if row + 1 < len(guesses) else 0
        fit = np.append(
            0.0, np.cumsum(peaks[first : first + shift + width] @ chords.sounding[chord])
        )
        worth -= fit[:width]
        if row + 1 < len(guesses):
            costs = _length_costs(shift + np.arange(1 - width, width), lengths[row])
            # The next chord's choices, by this one's.
            totals = worth - sliding_window_view(costs, width)[:, ::-1]
            origins.append(totals.argmax(axis=1))
            worth = totals[choices, origins[-1]] + fit[shift : shift + width]
    chosen = [int(worth.argmax())]
    for origin in reversed(origins):
        chosen.append(int(origin[chosen[-1]]))
    return np.asarray(guesses + np.array(chosen[::-1]) - _REACH_FRAMES)


def _length_costs(lengths: Integers, usual: float) -> Floats:
    """Slow to grow, so that a fermata can be followed. Going back is all but forbidden."""
    ratios = np.log(np.maximum(lengths, 1) / usual) / _LENGTH_SPREAD
    costs = _LENGTH_WEIGHT * np.log1p(ratios**2) + 1e3 * (lengths < 1)
    return np.where(lengths < 0, np.inf, costs)


def _with_graces(chords: PlayedChords, quarters: Floats, seconds: Floats) -> Floats:
    """Grace notes are too short to be found. They are put just ahead of their beat."""
    beats = np.interp(chords.quarters, quarters, seconds)
    before = np.append(0.0, seconds)[np.searchsorted(quarters, chords.quarters)]
    runs = pd.Series(chords.grace_orders).groupby(chords.quarters).transform("max").to_numpy()
    step = np.minimum(_GRACE_SECONDS, (beats - before) / 2 / np.maximum(runs, 1))
    return np.asarray(beats - step * chords.grace_orders)
