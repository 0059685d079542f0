"""The cells of a table that show an estimate and its test."""

from analysis.presentation.blocks import Row
from analysis.stats.inference import Result
from analysis.tasks.registry import OUTCOMES
from analysis.wording import NO_NUMBER, number, p_value

ESTIMATE_HEADINGS = ("Estimate", "95% interval", "p", "Adjusted p")


def estimate_cells(test: Result, *, is_share: bool) -> Row:
    """Format a test. Votes are shown as a percentage, or as a difference of percentages."""
    values = [test[key] for key in ("estimate", "ci_low", "ci_high")]
    if (measure := OUTCOMES[test["task"]].measure).in_points:
        value, low, high = (number(x, measure.places) for x in values)
    else:
        value, low, high = (
            NO_NUMBER if x is None else number(50 * (is_share + x), 0) + "%" * is_share
            for x in values
        )
    bounds = NO_NUMBER if test["ci_low"] is None else f"{low} to {high}"
    return [value, bounds, p_value(test["p"]), p_value(test["p_adjusted"])]
