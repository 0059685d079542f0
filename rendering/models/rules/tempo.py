"""Rules for tempo. Each gives the log of a factor on the beat period at each onset."""

from itertools import pairwise

import numpy as np

from rendering.base.arrays import Floats, Integers
from rendering.models.keyboard.onsets import Onsets
from rendering.music.phrases import find_phrases, phrases_of
from rendering.music.score import Score

_CHANGES = {"ritardando": 0.4, "rallentando": 0.4, "accelerando": -0.2}
_FERMATA, _LEAST_HOLD_SECONDS = 1.8, 0.6
_SHORT_PHRASE_SECONDS, _LONG_PHRASE_SECONDS = 2.5, 10.0
_ARCH_PEAK = 0.45
_ARCH, _BREATH_SECONDS = 0.12, 0.05
_FINAL_SECONDS, _FINAL_SPEED = 4.0, 0.55
# Onsets a second: usual in the corpora, and as fast as runs can comfortably go.
_USUAL_PACE, _FASTEST_PACE = 4.5, 10.0


def playable_tempo_qpm(score: Score, written: Floats) -> Floats:
    """Without a metronome mark, the notes themselves say how fast the piece can go."""
    onsets = Onsets(score, written)
    has_word = (score.notes["tempo_word"] != "").any()
    to_usual = _USUAL_PACE * onsets.gap_seconds.mean()
    factor = np.clip(to_usual ** (0.25 if has_word else 0.6), 0.25, 1.25)
    return np.asarray(written * min(factor, _FASTEST_PACE * np.quantile(onsets.gap_seconds, 0.25)))


def tempo_changes(onsets: Onsets) -> Floats:
    marks = onsets.score.notes.iloc[onsets.first_note]
    sizes = marks["tempo_change"].map(_CHANGES).astype(float).fillna(0)
    return np.asarray(sizes * (0.2 + 0.8 * marks["tempo_change_progress"]))


def fermatas(onsets: Onsets) -> Floats:
    factor = np.maximum(_FERMATA, 1 + _LEAST_HOLD_SECONDS / onsets.gap_seconds)
    return np.asarray(onsets.is_held * np.log(factor))


def phrase_arches(onsets: Onsets) -> Floats:
    """1 at the height of both a phrase and its group of phrases, and 0 at the ends of both."""
    score = onsets.score
    if score.phrase_starts is None:
        phrases = find_phrases(score, longest_quarters=4 * float(np.median(onsets.bar_quarters)))
        shortest = _SHORT_PHRASE_SECONDS
    else:
        phrases, shortest = phrases_of(score), 0.0
    starts = np.searchsorted(onsets.quarters, [phrase.start_quarters for phrase in phrases])
    lower = _join_short_phrases(onsets, starts, shortest)
    return (
        _arches(onsets, lower)
        + _arches(onsets, _join_short_phrases(onsets, lower, _LONG_PHRASE_SECONDS))
    ) / 2


def _join_short_phrases(onsets: Onsets, starts: Integers, shortest: float) -> Integers:
    """Phrases joined until they last so many seconds, but never across a section or a fermata."""
    is_fixed = onsets.starts_section | np.append(True, onsets.is_held[:-1])
    _, until_fixed = onsets.since_and_until(is_fixed)
    kept = [0]
    for start in np.union1d(starts, np.flatnonzero(is_fixed))[1:]:
        lasted = onsets.seconds[start] - onsets.seconds[kept[-1]]
        if is_fixed[start] or min(lasted, 2 * until_fixed[start]) >= shortest:
            kept.append(start)
    return np.array(kept)


def _arches(onsets: Onsets, starts: Integers) -> Floats:
    heights = np.zeros(len(onsets))
    for first, stop in pairwise([*starts, len(onsets)]):
        seconds = onsets.seconds[first:stop] - onsets.seconds[first]
        place = seconds / (seconds[-1] or 1.0)
        # The end falls further than the start rises.
        rise, fall = (
            0.6 * (1 - place / _ARCH_PEAK) ** 2,
            ((place - _ARCH_PEAK) / (1 - _ARCH_PEAK)) ** 2,
        )
        heights[first:stop] = 1 - np.where(place < _ARCH_PEAK, rise, fall)
    return heights


def phrase_rubato(onsets: Onsets, arches: Floats) -> Floats:
    """Speed up in mid-phrase, and add a short pause where a phrase ends."""
    ends = np.append(np.diff(arches) > 0.1, False) & (arches < 0.55)
    breath = np.log1p(_BREATH_SECONDS / onsets.gap_seconds)
    return np.asarray(_ARCH * (np.median(arches) - arches) + ends * breath)


def final_ritardando(onsets: Onsets) -> Floats:
    """The speed falls as under a constant braking force."""
    length = min(max(_FINAL_SECONDS, 2 * onsets.gap_seconds[-2:].max()), onsets.seconds[-1] / 4)
    middles = onsets.seconds + onsets.gap_seconds / 2
    along = np.clip(1 - (onsets.seconds[-1] - middles) / (length or 1.0), 0, 1)
    return np.asarray(-np.log1p((_FINAL_SPEED**2 - 1) * along) / 2)
