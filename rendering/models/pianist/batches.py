"""Random passages of the training performances, in arrays of one shape."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rendering.base.arrays import Flags
from rendering.models.nn.backend import Array
from rendering.models.pianist.features import Features, Scaling
from rendering.models.pianist.network import Inputs
from rendering.models.pianist.targets import NOTE_TARGETS, ONSET_TARGETS, Targets

PASSAGES = 16
_ONSETS = 64
_NOTES = int(1.9 * _ONSETS * PASSAGES)
# Scores from MIDI, and many editions, have no such marks. So the network must do without too.
_MARK_GROUPS = ("dynamic_", "touch_")
_UNMARKED_SHARE = 0.07
# In standard deviations.
_SHIFT = 0.3


class Example(NamedTuple):
    features: Features
    targets: Targets

    @property
    def importance(self) -> float:
        """A long performance counts for more than a short one, but not in proportion."""
        return float(np.sqrt(len(self.features.onsets)))


class Batch(NamedTuple):
    inputs: Inputs
    note_targets: Array
    onset_targets: Array


class PassageSampler:
    def __init__(self, examples: Sequence[Example], notes: Scaling, onsets: Scaling) -> None:
        self.examples, self.note_scaling, self.onset_scaling = examples, notes, onsets
        self.tables = [
            (e.features.notes.to_numpy(), e.features.onsets.to_numpy()) for e in examples
        ]
        self.first_notes = [
            np.searchsorted(e.features.onset_of_note, np.arange(len(e.features.onsets) + 1))
            for e in examples
        ]
        importance = np.array([example.importance for example in examples])
        self.chances = importance / importance.sum()

    def draw(self, random: np.random.Generator) -> Batch:
        shape = (_ONSETS, PASSAGES)
        notes = np.zeros((_NOTES, len(self.note_scaling.names)), np.float32)
        onsets = np.zeros((*shape, len(self.onset_scaling.names)), np.float32)
        present = np.zeros(shape, np.float32)
        onset_of_note, voices = np.zeros(_NOTES, np.int32), np.zeros((*shape, 3), np.int32)
        note_targets = np.full((_NOTES, len(NOTE_TARGETS)), np.nan, np.float32)
        onset_targets = np.full((*shape, len(ONSET_TARGETS)), np.nan, np.float32)
        used = 0
        for column, number in enumerate(random.choice(len(self.chances), PASSAGES, p=self.chances)):
            (features, targets), firsts = self.examples[number], self.first_notes[number]
            # Starts reach past both ends, or openings and endings would be seen too seldom.
            last_start = max(len(features.onsets) - _ONSETS, 0)
            start = np.clip(
                random.integers(-_ONSETS // 2, last_start + _ONSETS // 2), 0, last_start
            )
            fitting = np.searchsorted(firsts, firsts[start] + _NOTES - used, side="right") - 1
            stop = min(start + _ONSETS, fitting)
            rows, length = slice(firsts[start], firsts[stop]), stop - start
            into = slice(used, used + rows.stop - rows.start)
            unmarked = random.random(len(_MARK_GROUPS)) < _UNMARKED_SHARE
            own_notes, own_onsets = self.tables[number]
            notes[into] = _augment(self.note_scaling, own_notes[rows], unmarked, random)
            onsets[:length, column] = _augment(
                self.onset_scaling, own_onsets[start:stop], unmarked, random
            )
            present[:length, column] = 1
            onset_of_note[into] = (features.onset_of_note[rows] - start) * PASSAGES + column
            voices[:length, column] = features.voices[start:stop] - rows.start + used
            note_targets[into] = targets.notes[rows]
            onset_targets[:length, column] = targets.onsets[start:stop]
            used = into.stop
        inputs = Inputs(notes, onsets, present, onset_of_note, voices.reshape(-1, 3))
        return Batch(inputs, note_targets, onset_targets.reshape(-1, len(ONSET_TARGETS)))


def _augment(
    scaling: Scaling, values: Array, unmarked: Flags, random: np.random.Generator
) -> Array:
    """Shifts each feature for the whole passage, so that no piece can be known by its numbers."""
    for group in np.array(_MARK_GROUPS)[unmarked]:
        values = values * ~np.char.startswith(scaling.names, group)
    return scaling.apply(values) + _SHIFT * random.standard_normal(values.shape[1], np.float32)
