"""A figure of several panels, in the look of the other plots."""

from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from analysis.presentation.blocks import Drawing
from analysis.presentation.plotting import MUTED, render_figure


def panels_plot(
    draw: Callable[[Sequence[Axes]], dict[str, Line2D]], *, rows: int, columns: int, inches: float
) -> Drawing:
    """Draw a grid of panels. ``draw`` fills them and returns the legend."""

    def fill(whole: Axes) -> tuple[dict[str, Line2D], float]:
        figure = whole.figure
        whole.remove()
        panels = list(figure.subplots(rows, columns, sharex=columns == 1, squeeze=False).flat)
        for axes in panels:
            axes.tick_params(colors=MUTED, labelsize=8)
            axes.spines[["right", "top"]].set_visible(False)
            axes.spines[["left", "bottom"]].set_color(MUTED)
        return draw(panels), inches

    return render_figure(fill, simulated=False)
