"""Laminae: renders a score by copying the expression of a pianist's single notes and beats.

K. Okumura, S. Sako and T. Kitamura, "Laminae: A Stochastic Modeling-based Autonomous Performance
Rendering System that Elucidates Performer Characteristics".

Departures:
- Grace notes and each sort of ornament have roots of their own, so that backing-off can neither
  drop a trill nor add one. An ornament's steps follow the key of the new piece.
- Only a direction's likeliest `candidates` are searched, because the search is quadratic and a
  corpus may have forty times the paper's cases.
- DR is relative to its performance's mean, so that a pianist's level on the day is not copied.
- BR is relative to the average under the same tempo mark, because a movement may have several.
"""

from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field

from rendering.base.arrays import Floats, Integers
from rendering.base.progress import progress
from rendering.errors import RenderingError
from rendering.models import base
from rendering.models.laminae import ornaments, quantities
from rendering.models.laminae.concordance import concordance
from rendering.models.laminae.contexts import (
    BEAT_FACTORS,
    NOTE_FACTORS,
    Directions,
    beat_directions,
    note_directions,
)
from rendering.models.laminae.search import back_off, select_cases
from rendering.models.laminae.tree import Tree
from rendering.models.model_file import Card
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance
from rendering.music.score import Score, skyline

_PLAIN, _LONG = "", "long "
# A search of all of a large corpus's cases is too slow for a report. So concordance is measured
# on trees of as many cases as the paper's Table 1 has, and on this many directions.
_SMALL_TREE_CASES = {"note": 2400, "beat": 400}
_CONCORDANCE_DIRECTIONS = 120


class Options(base.Options):
    at_rendering = ("theta", "beat_theta", "transfer", "candidates")

    theta: float = Field(default=0.0, ge=0, le=1)
    beat_theta: float | None = Field(default=None, ge=0, le=1)
    transfer: Literal["both", "notes", "beats"] = "both"
    candidates: int = Field(default=128, ge=1, le=2048)
    leaf_cases: int = Field(default=1, ge=1, le=1_000_000)
    variance_floor: float = Field(default=0.1, gt=0, le=1)


class Laminae(base.Model):
    name = "laminae"
    options_type = Options

    def __init__(self, parameters: base.Parameters, card: Card) -> None:
        super().__init__(parameters, card)
        self.notes = Tree.from_arrays(parameters, "note", quantities=3, factors=NOTE_FACTORS)
        self.beats = Tree.from_arrays(parameters, "beat", quantities=1, factors=BEAT_FACTORS)
        self.small_trees = {
            "note": Tree.from_arrays(parameters, "small_note", quantities=3, factors=NOTE_FACTORS),
            "beat": Tree.from_arrays(parameters, "small_beat", quantities=1, factors=BEAT_FACTORS),
        }
        self.roots = {str(kind): root for root, kind in enumerate(parameters["kinds"])}
        self.dynamics = parameters["dynamics"].astype(float).reshape(2)
        self.strokes = parameters["strokes"].astype(float)
        self.stroke_sources = parameters["stroke_sources"]
        if not 0 < len(self.roots) <= len(self.notes.nodes):
            raise ValueError("its kinds of note do not fit its tree")
        if (
            self.strokes.shape != (len(self.stroke_sources), 4)
            or not np.isfinite(self.strokes).all()
        ):
            raise ValueError("its ornaments do not fit its cases")

    @classmethod
    def fit(cls, alignments: Sequence[Alignment], options: Options) -> base.Parameters:
        dynamics = quantities.fit_dynamics(alignments)
        notes, beats = [], []
        kinds: list[str] = []
        strokes, stroke_sources = [np.empty((0, 4))], []
        for alignment in progress(alignments, "Measuring performances"):
            score = alignment.score
            measured = quantities.measure_notes(alignment, dynamics)
            rows, *cases = _observed(note_directions(score), measured)
            notes.append(cases)
            for row, own in ornaments.measure_strokes(alignment).items():
                strokes.append(own)
                stroke_sources += [len(kinds) + int(np.argmax(rows == row))] * len(own)
            kinds += list(_kinds(score)[rows])
            beats.append(_observed(beat_directions(score), quantities.measure_beats(alignment))[1:])
        note_contexts, note_cases = map(np.vstack, zip(*notes, strict=True))
        beat_contexts, beat_cases = map(np.vstack, zip(*beats, strict=True))
        if not len(beat_cases):
            raise RenderingError(
                "laminae needs a performance with at least two onsets. Train it on longer pieces."
            )
        names, note_kinds = np.unique(kinds, return_inverse=True)
        grow = partial(
            Tree.grow, leaf_cases=options.leaf_cases, variance_floor=options.variance_floor
        )
        few_notes, few_beats = _SMALL_TREE_CASES["note"], _SMALL_TREE_CASES["beat"]
        return {
            **grow(note_contexts, note_cases, note_kinds).to_arrays("note"),
            **grow(beat_contexts, beat_cases).to_arrays("beat"),
            **grow(note_contexts[:few_notes], note_cases[:few_notes]).to_arrays("small_note"),
            **grow(beat_contexts[:few_beats], beat_cases[:few_beats]).to_arrays("small_beat"),
            "kinds": names,
            "dynamics": dynamics,
            "strokes": np.vstack(strokes).astype(np.float32),
            "stroke_sources": np.array(stroke_sources, dtype=np.int32),
        }

    def _perform(self, score: Score, tempo_qpm: Floats, random: np.random.Generator) -> Performance:
        options = self.options
        notes, strokes = np.tile(quantities.NOTE_AS_WRITTEN, (len(score.notes), 1)), {}
        if options.transfer != "beats":
            directions = note_directions(score)
            roots = np.array([self._root(kind) for kind in _kinds(score)[directions.rows]])
            paths = self.notes.descend(directions.contexts, roots)
            paths = back_off(self.notes, paths, options.theta)
            cases = select_cases(self.notes, paths, directions.previous, options.candidates)
            notes[directions.rows] = self.notes.cases[cases, :3]
            sources = self.notes.sources[cases]
            marked = score.notes["ornament"].to_numpy()[directions.rows] != ""
            for at in np.flatnonzero(marked & np.isin(sources, self.stroke_sources)):
                strokes[int(directions.rows[at])] = self.strokes[self.stroke_sources == sources[at]]
        directions = beat_directions(score)
        beats = np.ones(len(directions.rows))
        if options.transfer != "notes":
            theta = options.theta if options.beat_theta is None else options.beat_theta
            paths = back_off(self.beats, self.beats.descend(directions.contexts), theta)
            cases = select_cases(self.beats, paths, directions.previous, options.candidates)
            beats = self.beats.cases[cases, 0]
        plain = quantities.play(score, tempo_qpm, self.dynamics, notes, beats)
        return ornaments.realise(score, plain, strokes)

    def diagnostics(self, alignments: Sequence[Alignment]) -> dict[str, pd.DataFrame]:
        """Figures 5 and 6, on the opening of the first piece's treble."""
        if not alignments:
            return {}
        score = alignments[0].score
        notes = note_directions(score)
        contexts = {
            "note": notes.contexts[np.argsort(notes.rows)][skyline(score.notes)],
            "beat": beat_directions(score).contexts,
        }
        return {
            f"Concordance with a search of all cases, among the first {unit}s heard": concordance(
                tree,
                tree.descend(contexts[unit][:_CONCORDANCE_DIRECTIONS]),
                self.options.candidates,
            )
            for unit, tree in self.small_trees.items()
            if len(contexts[unit])
        }

    def _root(self, kind: str) -> int:
        """A kind that was never heard takes the same ornament at the other length, or none."""
        choices = (kind, kind.removeprefix(_LONG), _LONG + kind, _PLAIN)
        return next((self.roots[choice] for choice in choices if choice in self.roots), 0)


def _kinds(score: Score) -> NDArray[np.str_]:
    notes = score.notes
    is_long = (notes["ornament"] != "") & (notes["duration_quarters"] >= 1)
    kinds = notes["ornament"].mask(is_long, _LONG + notes["ornament"])
    return kinds.mask(notes["grace_order"] > 0, "grace").to_numpy(str)


def _observed(directions: Directions, measured: Floats) -> tuple[Integers, Integers, Floats]:
    """The rows, contexts and feature quantities of the directions that were played."""
    cases = quantities.with_differences(measured[directions.rows], directions.previous)
    played = np.isfinite(cases).all(axis=1)
    return directions.rows[played], directions.contexts[played], cases[played]
