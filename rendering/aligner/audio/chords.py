"""The chords of a score that a recording passes through."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from rendering.aligner.align import require_same_piece
from rendering.aligner.audio.spectra import template_spectra
from rendering.aligner.score_path import ScorePath
from rendering.base.arrays import Floats, Integers
from rendering.formats.notation.unfold import unfold
from rendering.music.score import Notation, Score

_TEMPO_CHORDS = 13


@dataclass(frozen=True, eq=False)
class PlayedChords:
    """In playing order. Each grace note is a chord by itself."""

    score: Score
    # For each note of the score, its chord; -1 where the recording leaves it out.
    of_note: Integers
    quarters: Floats
    grace_orders: Integers
    # Spectra of all that sounds, and of the notes that begin.
    sounding: Floats
    struck: Floats

    @classmethod
    def of(cls, score: Score, rows: Integers) -> Self:
        notes = score.notes.iloc[rows]
        places = np.column_stack([notes["onset_quarters"], -notes["grace_order"]])
        places, chord_of = np.unique(places, axis=0, return_inverse=True)
        of_note = np.full(len(score.notes), -1)
        of_note[rows] = chord_of
        # A grace note ends before its principal note, which shares its position, begins.
        notes = notes.assign(
            duration_quarters=notes["duration_quarters"].where(places[chord_of, 1] == 0, 0)
        )
        spectra = template_spectra(notes, chord_of, places[:, 0])
        return cls(score, of_note, places[:, 0], -places[:, 1].astype(np.int64), *spectra)

    @classmethod
    def along(cls, notation: Notation, score_path: ScorePath) -> Self:
        """Those from the path's start to its end, in every bar that it visits."""
        score = unfold(notation, score_path.order)
        quarters = score_path.quarters_in(score)
        within = score.notes["onset_quarters"].between(quarters.min() - 1e-6, quarters.max() + 1e-6)
        rows = np.flatnonzero(within & score.notes["bar_index"].isin(score_path.visits))
        require_same_piece(float(len(rows) > 0))
        return cls.of(score, rows)

    @property
    def principal(self) -> Integers:
        """The chords that are not grace notes."""
        return np.flatnonzero(self.grace_orders == self.grace_orders.min())

    def to_notes(self, values: Floats) -> Floats:
        """Each note's value, from its chord's. NaN for a note in none."""
        return np.append(values, np.nan)[self.of_note]


def expected_durations(quarters: Floats, starts: Floats | Integers) -> Floats:
    """Estimate the time from each chord to the next, from the local tempo."""
    steps = np.diff(quarters)
    # Medians over a few chords at a time, so that one pause does not slow its neighbours.
    sums = pd.DataFrame({"time": np.diff(starts), "quarters": steps})
    sums = sums.rolling(3, center=True, min_periods=1).sum()
    periods = (sums["time"] / sums["quarters"]).rolling(_TEMPO_CHORDS, center=True, min_periods=1)
    return np.asarray(steps * periods.median().to_numpy())
