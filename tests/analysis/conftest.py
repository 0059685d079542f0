import pytest
from matplotlib.figure import Figure

from analysis.presentation import plotting
from analysis.presentation.blocks import Drawing


@pytest.fixture
def quick_figures(monkeypatch):
    """Draw figures, but keep only their labels. Laying out and saving is most of their cost."""

    def labels_only(draw, simulated):
        axes = Figure().add_subplot()
        draw(axes)
        return Drawing(" ".join(f"drawn: {text.get_text()}" for text in axes.texts), b"")

    monkeypatch.setattr(plotting, "render_figure", labels_only)
