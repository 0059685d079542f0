"""A model's expression beside the human's."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from analysis.evaluation.accuracy import FEATURES
from analysis.evaluation.panels import panels_plot
from analysis.presentation.blocks import Drawing
from analysis.presentation.plotting import INK, MUTED, Series

_MODEL_COLOUR = "#d55e00"
_LABELS = {
    "velocity": "Velocity (z)",
    "tempo": "Log beat period",
    "articulation": "Log articulation",
    "timing": "Timing (s)",
}
_ONSETS_SHOWN = 100
_BINS = 41


def _plot_human_and_model(
    axes: Axes, x: ArrayLike, human: ArrayLike, model: ArrayLike, style: str
) -> list[Line2D]:
    return [
        *axes.plot(x, human, color=INK, linewidth=1.1, drawstyle=style),
        *axes.plot(x, model, "--", color=_MODEL_COLOUR, linewidth=1.1, drawstyle=style),
    ]


def histograms(model: str, predictions: pd.DataFrame) -> Drawing:
    def draw(panels: Sequence[Axes]) -> dict[str, Line2D]:
        for axes, feature in zip(panels, FEATURES, strict=True):
            columns = [predictions[name].dropna() for name in (f"human_{feature}", feature)]
            # The outer bins collect the tails, which would otherwise squeeze all the rest.
            low, high = columns[0].quantile([0.005, 0.995]).fillna(0)
            edges = np.linspace(low - 1e-3, high + 1e-3, _BINS + 1)
            shares = [
                100 * np.histogram(v.clip(low, high), edges)[0] / max(len(v), 1) for v in columns
            ]
            lines = _plot_human_and_model(
                axes, (edges[1:] + edges[:-1]) / 2, shares[0], shares[1], "steps-mid"
            )
            axes.set_xlabel(_LABELS[feature], color=MUTED)
            axes.locator_params(axis="x", nbins=4)
            axes.set_ylabel("%", color=MUTED)
        return {"Human": lines[0], model: lines[1]}

    return panels_plot(draw, rows=2, columns=2, inches=2.9)


def curves(model: str, performance: pd.DataFrame) -> Drawing:
    """Plot the human's and the model's values for the top note of the first onsets."""
    chords = performance.sort_values("pitch").groupby("onset_quarters").last().head(_ONSETS_SHOWN)

    def draw(panels: Sequence[Axes]) -> dict[str, Line2D]:
        for axes, feature in zip(panels, FEATURES, strict=True):
            lines = _plot_human_and_model(
                axes, chords.index, chords[f"human_{feature}"], chords[feature], "default"
            )
            axes.set_title(_LABELS[feature], loc="left", fontsize=9, color=MUTED)
        panels[-1].set_xlabel("Quarter notes", color=MUTED)
        return {"Human": lines[0], model: lines[1]}

    return panels_plot(draw, rows=4, columns=1, inches=4.2)


def sweep(option: str, points: pd.DataFrame, measures: Mapping[str, Sequence[str]]) -> Drawing:
    """A panel for each entry of ``measures``, with a line for each of its columns."""

    def draw(panels: Sequence[Axes]) -> dict[str, Line2D]:
        legend: dict[str, Line2D] = {}
        for axes, (label, columns) in zip(panels, measures.items(), strict=True):
            for column in columns:
                series = Series.for_group(column, len(legend))
                (legend[column],) = axes.plot(
                    points["value"], points[column], f"{series.marker}-", color=series.colour
                )
            axes.set_ylabel(label, color=MUTED)
        panels[-1].set_xlabel(option, color=MUTED)
        return legend

    return panels_plot(draw, rows=len(measures), columns=1, inches=3.4)
