"""The training phrases, each with its four output features.

F. J. M. Ortega, S. I. Giraldo, A. Perez and R. Ramirez, "Phrase-Level Modeling of Expression in
Violin Performances", §2.

Departures:
- The sums of equation 3 run over the phrase's m notes. As printed they take in one more.
- A value that was not observed is interpolated, so that a case keeps all its written notes.
- A parabola is limited to the values that a contour can have: fitted to a few unevenly spaced
  notes, it can swing far between them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Literal, Self

import numpy as np
from numpy.polynomial.polynomial import polyfit, polyval

from rendering.base.arrays import Floats, Integers
from rendering.errors import RenderingError
from rendering.models.base import Parameters
from rendering.models.phrase_knn.melody import Melody, PlayedMelody
from rendering.models.phrase_knn.similarity import contours, nearest

Contour = Literal["parabola", "exact"]


@dataclass(frozen=True, eq=False)
class Cases:
    # Case c has the notes from edges[c] up to edges[c + 1].
    edges: Integers
    # A row for each note.
    inputs: Floats
    positions: Floats
    exact_contours: Floats
    # A row for each case. Parabolas have their constant term first.
    levels: Floats
    ranges: Floats
    contour_parabolas: Floats
    tempo_parabolas: Floats

    @classmethod
    def learn(cls, melodies: Sequence[PlayedMelody]) -> Self:
        cases = []
        for played in melodies:
            tune, relative = played.melody, played.relative_loudness()
            pitches, durations = tune.pitches, tune.durations
            for phrase in tune.phrases:
                loudness, tempo = relative[phrase], played.tempo[phrase]
                heard = ~np.isnan(loudness)
                if heard.mean() < 0.5 or np.isnan(tempo).all():
                    continue
                level = np.average(loudness[heard], weights=durations[phrase][heard])  # (3)
                extent = np.ptp(loudness[heard])  # (4)
                positions = tune.positions(phrase)
                contour = (_interpolate_gaps(positions, loudness) - level) / (
                    extent or 1.0
                )  # (5), for C
                parabolas = [
                    _parabola(positions, y) for y in (contour, _interpolate_gaps(positions, tempo))
                ]
                inputs = contours(pitches[phrase], durations[phrase])
                cases.append((inputs, positions, contour, level, extent, *parabolas))
        if not cases:
            raise RenderingError(
                "no phrase had half of its melody played. Check the corpus with 'recital corpus "
                "check'."
            )
        columns = list(zip(*cases, strict=True))
        edges = np.cumsum([0, *map(len, columns[0])])
        return cls(edges, *map(np.concatenate, columns[:3]), *map(np.array, columns[3:]))

    def to_parameters(self) -> Parameters:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_parameters(cls, parameters: Parameters) -> Self:
        """Checks every shape, because the compiled search checks no bounds."""
        edges = parameters["edges"].astype(np.int64, casting="safe")
        if edges.ndim != 1 or len(edges) < 2 or edges[0] != 0 or (edges[1:] <= edges[:-1]).any():
            raise ValueError("its phrases are out of order")
        notes, cases = edges[-1], len(edges) - 1
        shapes = {
            "inputs": (notes, 2),
            "positions": (notes,),
            "exact_contours": (notes,),
            "levels": (cases,),
            "ranges": (cases,),
            "contour_parabolas": (cases, 3),
            "tempo_parabolas": (cases, 3),
        }
        arrays = {name: np.ascontiguousarray(parameters[name], float) for name in shapes}
        for name, shape in shapes.items():
            if arrays[name].shape != shape or not np.isfinite(arrays[name]).all():
                raise ValueError(f"its {name} do not fit its phrases")
        return cls(edges, **arrays)

    def neighbours(self, tune: Melody, k: int) -> list[Integers]:
        """For each phrase of the melody, its k nearest cases, nearest first."""
        pitches, durations = tune.pitches, tune.durations
        phrases = [contours(pitches[phrase], durations[phrase]) for phrase in tune.phrases]
        distinct = {phrase.tobytes(): phrase for phrase in phrases}
        found = {key: nearest(p, self.inputs, self.edges, k)[0] for key, p in distinct.items()}
        return [found[phrase.tobytes()] for phrase in phrases]

    def suggest(
        self, tune: Melody, neighbours: Sequence[Integers], contour: Contour
    ) -> tuple[Floats, Floats]:
        """(v - L) / R and t for each note, from the neighbours' mean of each output feature."""
        loudness, tempo = np.zeros((2, len(tune.rows)))
        for phrase, cases in zip(tune.phrases, neighbours, strict=True):
            positions = tune.positions(phrase)
            shape = np.mean([self._contour(case, positions, contour) for case in cases], axis=0)
            loudness[phrase] = self.levels[cases].mean() + self.ranges[cases].mean() * shape  # (5)
            tempo[phrase] = polyval(positions, self.tempo_parabolas[cases].mean(axis=0))
        return loudness, tempo

    def _contour(self, case: int, positions: Floats, contour: Contour) -> Floats:
        if contour == "parabola":
            return np.asarray(np.clip(polyval(positions, self.contour_parabolas[case]), -1, 1))
        notes = slice(self.edges[case], self.edges[case + 1])
        return np.asarray(np.interp(positions, self.positions[notes], self.exact_contours[notes]))


def _interpolate_gaps(positions: Floats, values: Floats) -> Floats:
    known = ~np.isnan(values)
    return np.asarray(np.interp(positions, positions[known], values[known]))


def _parabola(positions: Floats, values: Floats) -> Floats:
    """Least squares. Two notes give a line, and one a constant."""
    degree = min(2, len(positions) - 1)
    return np.append(polyfit(positions, values, degree), np.zeros(2 - degree))
