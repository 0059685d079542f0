"""Inputs and targets of the basis models, by note and by onset.

C. E. Cancino-Chacón, T. Gadermaier, G. Widmer and M. Grachten, "An Evaluation of Linear and
Non-linear Models of Expressive Dynamics in Classical Piano and Symphonic Music", §3.3.

Departures:
- The paper predicts dynamics. These models also predict tempo, timing and articulation. Tempo
  belongs to an onset, so its basis functions are fused.
- Velocity, tempo and timing are relative to their piece or chord, so a linear model's basis
  functions are centred likewise. Otherwise a time signature or a key would name one piece.
- A fermata is fused by its maximum, not its mean: it holds the whole chord, though it is printed
  over one or two of the notes.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from rendering import expression
from rendering.base.arrays import Floats, Integers
from rendering.models.basis.ensemble import ensemble_functions, loudness_by_onset
from rendering.models.basis.functions import basis_functions
from rendering.music.alignment import Alignment
from rendering.music.score import Score

# Pauses between sections and rolled chords are real, but would dominate a squared error.
LIMITS = {"velocity": 4.0, "tempo": 1.5, "timing": 0.1, "articulation": 3.0}


@dataclass(frozen=True, eq=False)
class Basis:
    """A score's basis functions. For an ensemble, each onset stands in the place of a note."""

    by_note: pd.DataFrame
    by_onset: pd.DataFrame
    # For each note, its row in `by_onset`.
    onset: Integers
    # Equal for notes that are struck together, which grace notes and their main note are not.
    chord: Integers
    # For each note of the score, its row in `by_note`.
    rows: Integers

    @classmethod
    def of(cls, score: Score, *, ensemble: bool = False) -> Self:
        onset = np.asarray(score.notes.groupby("onset_quarters").ngroup(), np.int64)
        if ensemble:
            fused = ensemble_functions(score, onset)
            return cls(fused, fused, np.arange(len(fused)), np.arange(len(fused)), onset)
        by_note = basis_functions(score)
        chord = np.asarray(
            score.notes.groupby(["onset_quarters", "grace_order"]).ngroup(), np.int64
        )
        by_onset = by_note.groupby(onset).mean()
        if "fermata" in by_onset:
            by_onset["fermata"] = np.ceil(by_onset["fermata"])
        return cls(by_note, by_onset, onset, chord, np.arange(len(onset)))

    def functions(self, feature: str) -> pd.DataFrame:
        """A row for each value of this parameter: onsets for tempo, and otherwise notes."""
        return self.by_onset if feature == "tempo" else self.by_note

    def design(self, feature: str) -> pd.DataFrame:
        """`functions`, centred as the parameter is."""
        functions = self.functions(feature)
        if feature == "articulation":
            return functions.assign(constant=1.0)
        if feature == "timing":
            return self.centred_within(self.chord)
        return functions - functions.mean()

    def centred_within(self, groups: Integers) -> pd.DataFrame:
        return self.by_note - self.by_note.groupby(groups).transform("mean")


@dataclass(frozen=True, eq=False)
class Example:
    """A training pair (Φ, t) of §4.4."""

    basis: Basis
    # A value for each row of `basis.functions`; NaN where the performance gives none.
    targets: dict[str, Floats]
    # The same for all performances of a piece.
    piece: str
    # The standard deviation that z-scoring took out: of velocity, or an ensemble's in decibels.
    spread: float = 1.0

    @classmethod
    def of(cls, alignment: Alignment, *, ensemble: bool = False) -> Self:
        basis = Basis.of(alignment.score, ensemble=ensemble)
        measured = expression.measure(alignment).reindex(alignment.score.notes.index)
        spread = float(alignment.matched["velocity"].std(ddof=0))
        if ensemble:
            loudness = loudness_by_onset(alignment, basis.rows)
            spread = float(np.nanstd(loudness))
            scores = (loudness - np.nanmean(loudness)) / (spread or 1.0)
            measured = measured.groupby(basis.rows).mean().assign(velocity=scores, timing=0.0)
        targets = {name: measured[name].clip(-limit, limit) for name, limit in LIMITS.items()}
        tempo = targets["tempo"].groupby(basis.onset).mean()
        targets["tempo"] = tempo - tempo.mean()
        arrays = {name: values.to_numpy(float) for name, values in targets.items()}
        return cls(basis, arrays, alignment.score.incipit, spread)


class Series(NamedTuple):
    """One performance, as a network sees it."""

    inputs: Floats
    # NaN where there is none.
    targets: Floats
    piece: str


def function_names(examples: Iterable[Example]) -> list[str]:
    names = {name for example in examples for name in example.basis.by_note.columns}
    return sorted(names | {"constant"})


def design_matrix(design: pd.DataFrame, functions: list[str]) -> Floats:
    """Arrange the basis functions as the columns that the model was trained on.

    A function that never occurred in training is dropped, and so has no effect.
    """
    return design.reindex(columns=functions, fill_value=0.0).to_numpy(float)


def group_means(values: Floats, groups: Integers) -> Floats:
    """The mean of each group from 0 upwards, ignoring NaN."""
    return np.asarray(pd.Series(values).groupby(groups).mean(), float)
