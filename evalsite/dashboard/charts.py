"""The audition page's curves, in percent of a drawing that takes any width."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from evalsite.studies.models import Clip

_TICKS = 4


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str
    # For each version that has notes: its place among the clips, its name and its points.
    lines: list[tuple[int, str, str]]
    # The height and the label of each rule.
    ticks: list[tuple[str, int]]


def contour_charts(clips: Sequence[Clip]) -> list[Chart]:
    if not any(clip.contours for clip in clips):
        return []
    return [
        _chart(clips, "tempo_qpm", "Tempo", "quarter notes a minute", math.log, math.exp),
        _chart(clips, "velocity", "Loudness", "highest MIDI velocity at each onset", float, float),
    ]


def _chart(
    clips: Sequence[Clip],
    key: str,
    title: str,
    unit: str,
    scale: Callable[[float], float],
    unscale: Callable[[float], float],
) -> Chart:
    drawn = {place: clip for place, clip in enumerate(clips) if clip.contours}
    values = [value for clip in drawn.values() for value in clip.contours[key]]
    low, high = scale(min(values) * 0.92), scale(max(values) * 1.06)
    length = max(clip.contours["quarters"][-1] for clip in drawn.values())

    def height(value: float) -> str:
        return f"{100 * (high - scale(value)) / (high - low):.2f}"

    lines = []
    for place, clip in drawn.items():
        points = list(zip(clip.contours["quarters"], clip.contours[key], strict=True))
        if key == "tempo_qpm":
            # A tempo holds from one onset to the next.
            points = [(x, y) for (start, y), (end, _) in pairwise(points) for x in (start, end)]
        text = " ".join(f"{100 * x / length:.2f},{height(y)}" for x, y in points)
        lines.append((place, clip.condition, text))
    steps = ((tick + 0.5) / _TICKS for tick in range(_TICKS))
    labels = sorted({round(unscale(low + step * (high - low))) or 1 for step in steps})
    return Chart(title, unit, lines, [(height(label), label) for label in labels])
