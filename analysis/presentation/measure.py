"""What each kind of finding measures, and the words for it.

Each task type has one. `graded` is the strength of pairwise choices, which is tested beside them.
"""

import math
from dataclasses import dataclass

SLIDER_TOP = 100
GRADES = ("slightly", "clearly", "much")


@dataclass(frozen=True, kw_only=True)
class Measure:
    # Where results.json describes its questions.
    results_key: str
    # One row of responses, and all of them.
    noun: str
    label: str
    # Heads a column of estimates, and names a figure's axis.
    heading: str
    axis: str
    # Completes "“x” ... “y”".
    leads: str
    # An estimate is a difference in points, or else a mean of votes that is shown as a percentage.
    in_points: bool = False
    places: int = 0
    # The furthest from zero that an estimate can be.
    limit: float = 1.0
    # The effect size's symbol, and what it means.
    effect: str = "h"
    effect_note: str = "h is Cohen’s effect size for a share against 50%."


_D_NOTE = "d is the difference in standard deviations of single ratings."

MEASURES = {
    "rating": Measure(
        results_key="questions",
        noun="rating",
        label="ratings",
        heading="Points",
        axis="Difference in mean rating",
        leads="was rated above",
        in_points=True,
        places=2,
        limit=math.inf,
        effect="d",
        effect_note=_D_NOTE,
    ),
    "pairwise": Measure(
        results_key="pairwise_questions",
        noun="pairwise choice",
        label="choices",
        heading="Chosen",
        axis="Chosen (%)",
        leads="was chosen over",
    ),
    "graded": Measure(
        results_key="graded_questions",
        noun="graded choice",
        label="grades",
        heading="Grades",
        axis="Mean strength of preference (grades)",
        leads="was graded above",
        in_points=True,
        places=2,
        limit=len(GRADES),
        effect="d",
        effect_note="A grade counts 1 for slightly, 2 for clearly and 3 for much, as negative for "
        "the other side, and a tie counts 0. d is the mean over the grades’ standard deviation.",
    ),
    "sliders": Measure(
        results_key="slider_questions",
        noun="slider rating",
        label="sliders",
        heading="Points",
        axis="Mean difference within a trial (points)",
        leads="was rated above",
        in_points=True,
        places=1,
        limit=SLIDER_TOP,
        effect="d",
        effect_note=_D_NOTE,
    ),
    "ranking": Measure(
        results_key="ranking_questions",
        noun="ranking",
        label="rankings",
        heading="Ranked higher",
        axis="Ranked higher (%)",
        leads="was ranked above",
    ),
    "abx": Measure(
        results_key="abx_questions",
        noun="ABX answer",
        label="ABX",
        heading="Correct",
        axis="Correct (%)",
        leads="was told apart from",
        effect="d′",
        effect_note="d′ is the sensitivity of an unbiased listener under the differencing model, "
        "and is 0 at or below chance.",
    ),
}
