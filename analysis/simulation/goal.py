"""The effect that a planned study should be able to find."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Goal:
    """The effect to plan for.

    `leader` is ahead of each other condition by `points`, and is chosen `percent` of the time.

    On sliders its lead is `slider_points`. `percent` is also how often it is ranked above another
    condition, and how often an ABX answer about it is correct.

    With `equivalence`, nothing differs and the goal is to show that.
    """

    leader: str
    points: float = 0.5
    percent: float = 65
    slider_points: float = 10
    equivalence: bool = False
    power: float = 0.8
    dropout: float = 0.0
