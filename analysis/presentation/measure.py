"""The units of an estimate, and the words for it."""

from dataclasses import dataclass

COHENS_D_NOTE = "d is the difference in standard deviations of single ratings."


@dataclass(frozen=True, kw_only=True)
class Measure:
    """How the findings of one outcome are scaled and worded."""

    # The value of `task` in results.json.
    name: str
    # One row of responses, and all of them.
    noun: str
    label: str
    # Heads a column of estimates, and names a figure's axis.
    heading: str
    axis: str
    # Completes "“x” ... “y”".
    verb_phrase: str
    # Completes "Participants ...". It may use {leader}, {other} and {size}.
    result_template: str
    # An estimate is a difference in points, or else a mean of votes that is shown as a percentage.
    in_points: bool = False
    places: int = 0
    # The furthest from zero that an estimate can be.
    limit: float = 1.0
    # Answers are right or wrong, so neither condition leads and the test is one-sided.
    is_discrimination: bool = False
    # The effect size's symbol, and what it means.
    effect_symbol: str = "h"
    effect_note: str = "h is Cohen’s effect size for a share against 50%."
