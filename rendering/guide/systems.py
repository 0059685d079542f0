"""Lays the curves and phrases out under each engraved system."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats
from rendering.engraving.pages import EngravedPage
from rendering.music.score import Score

# From the top of the drawing under a system, in the units of its page.
PHRASE_Y, LANE_HEIGHT, HEIGHT = 48, 130, 400
_LANE_TOPS = {"loudness_db": 72, "tempo_qpm": 232}
# So that a model that hardly varies is seen not to.
_LEAST_RANGES = {"loudness_db": 6.0, "tempo_qpm": 20.0}


@dataclass(frozen=True)
class CurvePanel:
    column: str
    top: int
    low: float
    high: float

    @classmethod
    def of(cls, curves: pd.DataFrame, column: str) -> Self:
        """One scale for the whole piece. A fermata or two may lie at its edge."""
        low, high = curves[column].quantile([0.005, 0.995])
        lacking = max(_LEAST_RANGES[column] - (high - low), 0) / 2
        return cls(column, _LANE_TOPS[column], np.floor(low - lacking), np.ceil(high + lacking))

    def y(self, values: Floats) -> Floats:
        heights = ((values - self.low) / (self.high - self.low)).clip(0, 1)
        return np.asarray(self.top + LANE_HEIGHT * (1 - heights))


@dataclass(frozen=True)
class Line:
    column: str
    points: str
    is_repeat: bool


@dataclass(frozen=True)
class Bracket:
    """A phrase's stretch of one system."""

    number: int
    left: float
    right: float
    begins: bool
    ends: bool


@dataclass(frozen=True)
class System:
    page: EngravedPage
    lines: list[Line]
    brackets: list[Bracket]


def with_page_positions(
    curves: pd.DataFrame, score: Score, pages: list[EngravedPage]
) -> pd.DataFrame:
    """Add the ``system`` and the ``x`` of each onset's notes."""
    systems, xs = np.zeros(len(curves), dtype=int), np.zeros(len(curves))
    rows_of = curves.groupby("written_index").indices
    for number, page in enumerate(pages):
        for bar in page.bars:
            rows = rows_of.get(bar.index, [])
            length = score.notation.bars["length_quarters"].iloc[bar.index]
            known = {0.0: bar.x, length: bar.x + bar.width} | page.anchors.get(bar.index, {})
            offsets, places = np.array(sorted(known.items())).T
            wanted = curves["offset_quarters"].to_numpy()[rows]
            systems[rows], xs[rows] = (
                number,
                np.interp(wanted, offsets, np.maximum.accumulate(places)),
            )
    return curves.assign(system=systems, x=xs.round(1))


def lay_out_systems(
    curves: pd.DataFrame, pages: list[EngravedPage], lanes: list[CurvePanel]
) -> list[System]:
    """Lay out each system's curves and phrase brackets.

    ``curves`` come from `with_page_positions`, and have each onset's ``phrase``.
    """
    steps = curves[["written_index", "bar_index", "is_repeat"]].astype(int).diff()
    passage = ((steps["written_index"] != steps["bar_index"]) | (steps["is_repeat"] != 0)).cumsum()
    # Those of a repeat would crowd the page.
    first_time = curves[~curves["is_repeat"]]
    edges = first_time.groupby("phrase")["quarters"].agg(["min", "max"])
    systems = []
    for number, page in enumerate(pages):
        lines = [
            Line(
                lane.column,
                _points(own["x"], lane.y(own[lane.column].to_numpy())),
                own["is_repeat"].iloc[0],
            )
            for _, own in curves[curves["system"] == number].groupby(passage)
            for lane in lanes
        ]
        brackets = [
            Bracket(
                own["phrase"].iloc[0],
                own["x"].min(),
                own["x"].max(),
                any(own["quarters"].isin(edges["min"])),
                any(own["quarters"].isin(edges["max"])),
            )
            for _, own in first_time[first_time["system"] == number].groupby("phrase")
        ]
        systems.append(System(page, sorted(lines, key=lambda line: not line.is_repeat), brackets))
    return systems


def _points(xs: pd.Series, ys: Floats) -> str:
    points = [f"{x:g},{y:.0f}" for x, y in zip(xs, ys, strict=True)]
    # A line through one point is drawn only if it goes somewhere.
    return " ".join(points * 2 if len(points) == 1 else points)
