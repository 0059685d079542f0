"""A picture of an alignment: which notes were missed or added, and the tempo along the piece."""

import io

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rendering.music.alignment import Alignment
from rendering.music.spans import whole_piece

_STYLE = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#858b98",
    "svg.hashsalt": "recital",
}
_TEMPO_COLOUR = "#1f5f8b"
# Told apart by shape as well as by colour.
_MARKS = {"ornament": (".", _TEMPO_COLOUR), "extra": ("^", "#b36b00"), "omitted": ("x", "#b3261e")}
_MOST_VECTOR_NOTES = 1500


def alignment_svg(human: Alignment, notes: pd.DataFrame, inches: float) -> bytes:
    """``notes`` has a status, a pitch and a place in quarters for written and played notes."""
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(inches, 4.4), layout="constrained")
        roll, tempo = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        _draw_notes(roll, notes)
        _draw_tempo(tempo, human)
        columns = 4 if inches > 6 else 2
        figure.legend(loc="outside upper left", ncols=columns, frameon=False)
        bars = human.score.bars
        rows = MaxNLocator(round(1.6 * inches), integer=True).tick_values(0, len(bars))
        ticks = bars[bars.index.isin(rows)]
        tempo.set_xticks(ticks["onset_quarters"], ticks["number"])
        end = whole_piece(human.score).end_quarters
        tempo.set(xlabel="Bar, in the order played", xlim=(-0.01 * end, 1.01 * end))
        content = io.BytesIO()
        figure.savefig(content, format="svg", dpi=200, transparent=True, metadata={"Date": None})
    return content.getvalue()


def _draw_notes(axes: Axes, notes: pd.DataFrame) -> None:
    is_long = len(notes) > _MOST_VECTOR_NOTES
    matched = notes[notes["status"] == "match"]
    starts = matched["onset_quarters"]
    ends = starts + 0.9 * matched["duration_quarters"]
    axes.hlines(matched["pitch"], starts, ends, "#7b8391", label="Matched", rasterized=is_long)
    for status, (marker, colour) in _MARKS.items():
        own = notes[notes["status"] == status]
        axes.plot(
            own["onset_quarters"],
            own["pitch"],
            marker,
            color=colour,
            markersize=3.5 if is_long else 6,
            label=status.capitalize(),
            rasterized=is_long,
        )
    octaves = range(notes["pitch"].min() // 12, notes["pitch"].max() // 12 + 2)
    axes.set_yticks([12 * n for n in octaves], [f"C{n - 1}" for n in octaves])
    axes.set_ylabel("Pitch")


def _draw_tempo(axes: Axes, human: Alignment) -> None:
    bars = human.score.bars
    edges = np.append(bars["onset_quarters"], whole_piece(human.score).end_quarters)
    tempos = 60 * np.diff(edges) / np.maximum(np.diff(human.time_map.to_seconds(edges)), 1e-3)
    # Where nothing was played, the time map only bridges the gap.
    tempos[~bars.index.isin(human.matched["bar_index"])] = np.nan
    axes.stairs(tempos, edges, baseline=None, color=_TEMPO_COLOUR, linewidth=1.5)
    axes.set(ylabel="Quarters a minute", ylim=(0, 1.25 * np.nanpercentile(tempos, 98)))
    axes.grid(axis="y", color="#858b98", alpha=0.25)
