"""The inputs of the networks and trees."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from rendering.base.arrays import Integers
from rendering.models.keyboard.chords import recognise_chords
from rendering.models.keyboard.onsets import Onsets
from rendering.models.nn.backend import Array
from rendering.models.pianist.note_features import Columns, note_features
from rendering.models.pianist.onset_features import onset_features
from rendering.music.harmony import keys_and_degrees


class Features(NamedTuple):
    notes: pd.DataFrame
    onsets: pd.DataFrame
    onset_of_note: Integers
    # For each onset, the rows of its lowest note, its highest, and the left hand's highest.
    voices: Integers

    def note_rows(self) -> Array:
        """For trees: each note beside its onset."""
        return np.hstack([self.notes.to_numpy(), self.onsets.to_numpy()[self.onset_of_note]])

    def onset_rows(self) -> Array:
        """For trees: each onset with its outer notes, then the next onset with its highest."""
        notes = self.notes.to_numpy()
        own = np.hstack([self.onsets.to_numpy(), notes[self.voices[:, 1]]])
        return np.hstack([own, notes[self.voices[:, 0]], np.vstack([own[1:], own[-1:]])])


def features_of(onsets: Onsets) -> Features:
    keys, chords = keys_and_degrees(onsets.score)[0][onsets.bar], recognise_chords(onsets)
    notes = _table(note_features(onsets, keys, chords))
    pitch, is_grace = notes["pitch"], notes["is_grace"]
    heights = (-pitch, pitch, pitch - 200 * notes["is_right_hand"])
    voices = [(height - 1000 * is_grace).groupby(onsets.of_note).idxmax() for height in heights]
    return Features(
        notes, _table(onset_features(onsets, keys, chords)), onsets.of_note, np.column_stack(voices)
    )


def _table(columns: Columns) -> pd.DataFrame:
    values = np.column_stack([np.asarray(column, np.float32) for column in columns.values()])
    return pd.DataFrame(values, columns=list(columns))


class Scaling(NamedTuple):
    """How a table of features becomes a network's input."""

    names: Array
    centre: Array
    scale: Array

    @classmethod
    def fit(cls, tables: Sequence[pd.DataFrame]) -> Self:
        values = np.vstack([table.to_numpy()[:: 1 + len(table) // 500] for table in tables])
        # A rare flag would grow huge, and a constant infinite.
        spread = np.maximum(values.std(axis=0), 0.25)
        return cls(np.array(list(tables[0].columns)), values.mean(axis=0), 1 / spread)

    def apply(self, values: Array) -> Array:
        return ((values - self.centre) * self.scale).clip(-8, 8)
