"""Rules for loudness. Each gives a change of MIDI velocity for each note."""

from itertools import pairwise

import numpy as np

from rendering.base.arrays import Floats, Integers
from rendering.models.keyboard.marks import dynamic_levels
from rendering.models.keyboard.onsets import EPSILON, Onsets, changes, is_multiple
from rendering.music.voices import melody_rows, right_hand

# From f to ff.
_STEP = 11.0
_ACCENTS = {"sf": 14.0, "fp": 22.0}
_ACCENT, _MARCATO, _GRACE = 8.0, 11.0, -6.0
_FADING_SECONDS = 5.0
_MELODY, _HAND, _BASS, _PER_OCTAVE = 11.0, 3.0, 3.0, 3.0
_ARCH = 9.0


def dynamics(onsets: Onsets) -> Floats:
    accents = onsets.score.notes["dynamic_accent"].map(_ACCENTS).astype(float).fillna(0)
    signs = np.maximum(_ACCENT * onsets.column("accent"), _MARCATO * onsets.column("marcato"))
    return np.asarray(_STEP * dynamic_levels(onsets.score) + np.maximum(accents, signs))


def hairpins(onsets: Onsets) -> Floats:
    """Towards the next level if it lies that way, or else by a step that fades again."""
    change = np.zeros(len(onsets.of_note))
    for rows in onsets.score.notes.groupby("part").indices.values():
        change[rows] = _STEP * _hairpins_of_part(onsets, np.asarray(rows))
    return change


def _hairpins_of_part(onsets: Onsets, rows: Integers) -> Floats:
    kinds, progress = (onsets.column(name)[rows] for name in ("hairpin", "hairpin_progress"))
    levels, seconds = dynamic_levels(onsets.score)[rows], onsets.seconds[onsets.of_note[rows]]
    # A level that is written again ends a hairpin's effect too.
    in_effect = (onsets.column("crescendo") + onsets.column("diminuendo"))[rows] > 0
    resets = changes(levels) | (changes(in_effect) & ~in_effect & (kinds == ""))
    starts = resets | changes(kinds) | (np.diff(progress, prepend=0) < 0)
    change, reached = np.zeros(len(rows)), 0.0
    for first, stop in pairwise([0, *np.flatnonzero(starts), len(rows)]):
        before = 0.0 if resets[first] else reached
        if not kinds[first]:
            change[first:stop] = before * np.exp(
                (seconds[first] - seconds[first:stop]) / _FADING_SECONDS
            )
            reached = change[stop - 1]
            continue
        way = 1 if kinds[first] == "crescendo" else -1
        soon = min(np.searchsorted(seconds, seconds[stop - 1] + 1.5), len(rows) - 1)
        reached = levels[max(soon, min(stop, len(rows) - 1))] - levels[first]
        if (reached - before) * way <= 0 or not reached:
            size = np.clip((seconds[stop - 1] - seconds[first]) / 2, 0.7, 1.5)
            reached = float(np.clip(before + way * size, -1.5, 2))
        change[first:stop] = before + (reached - before) * progress[first:stop]
    return change


def phrase_dynamics(onsets: Onsets, arches: Floats) -> Floats:
    return np.asarray(_ARCH * (arches - arches.mean())[onsets.of_note])


def voicing(onsets: Onsets) -> Floats:
    """Melody above its hand, that above the other, and bass above inner voices. High is loud."""
    pitch = onsets.column("pitch")
    is_melody = np.isin(np.arange(len(pitch)), melody_rows(onsets.score))
    is_grace, right = onsets.column("grace_order") > 0, right_hand(onsets.score)
    lowest = onsets.sounding.groupby("onset")["pitch"].min().to_numpy()
    floor = onsets.around(lowest.astype(float), 1, 1)
    is_bass = ~right & (pitch <= np.minimum(lowest, floor)[onsets.of_note])
    change = _MELODY * (is_melody | (is_grace & right)) + _HAND * right + _BASS * is_bass
    change = change + _GRACE * is_grace + _PER_OCTAVE * right * (pitch - 72) / 12
    return np.asarray(change - change.mean())


def metre(onsets: Onsets) -> Floats:
    is_downbeat = onsets.from_downbeat < EPSILON
    strength = 1.5 * is_downbeat + 2.0 * is_multiple(onsets.from_downbeat, onsets.beat_quarters)
    written = onsets.column("duration_quarters")
    length = np.log2(written / np.median(written)).clip(-1, 2)
    change = strength[onsets.of_note] + 1.5 * length
    return np.asarray(change - change.mean())
