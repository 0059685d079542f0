from dataclasses import dataclass
from typing import Any

from analysis.settings import Equivalence, Screening, Settings
from evalsite.editor.sections.base import EditorContext, Section
from evalsite.forms.fields import Choice, Line, Number, Switch, as_text
from evalsite.forms.groups import Box, Group, fold
from evalsite.forms.rows import VALUE, Rows, at_row, named
from evalsite.task_types.editor_fields import condition_names


@dataclass(frozen=True)
class _Prediction(Group):
    """The text "a > b", as two choices."""

    def unfold(self, value: Any) -> Any:
        higher, _, lower = (part.strip() for part in as_text(value).partition(">"))
        return {"higher": higher, "lower": lower}

    def fold(self, state: Any) -> Any:
        return " > ".join(as_text(state.get(side)) for side in ("higher", "lower"))


def _conditions(page: EditorContext) -> dict[str, str]:
    return {"": "Choose…", **condition_names(page)}


_TESTS = Box(
    "Tests",
    [
        Choice(
            "correction",
            "Correction for multiple tests",
            choices={"bh": "Benjamini-Hochberg", "holm": "Holm, which is stricter"},
            span=4,
        ),
        Rows(
            "one_sided",
            "Predictions",
            "A predicted direction is tested one-sided.",
            noun="prediction",
            look="plain",
            row=_Prediction(
                "",
                parts=[
                    Choice("higher", "This condition", choices=_conditions),
                    Choice("lower", "Does better than", choices=_conditions),
                ],
            ),
        ),
    ],
)
_MARGINS = Group(
    "equivalence",
    schema=Equivalence,
    parts=[
        Number("rating", "Ratings", "In points."),
        Number("pairwise", "Pairs", "10 is 40% to 60%."),
        Number("sliders", "Sliders", "In points of 100."),
        Number("ranking", "Ranking", "As for pairs."),
        Number("abx", "ABX", "As for pairs."),
        fold(
            "Margins for single rating questions",
            named(
                "questions",
                "",
                "",
                noun="margin",
                name="The question's name",
                value=Number(VALUE, "Points", span=3, place_in=at_row),
            ),
        ),
    ],
)
_SCREENING = Group(
    "screening",
    schema=Screening,
    parts=[
        Switch("unfinished", "Those who did not finish"),
        Switch("failed_headphones", "Those who failed the headphone test"),
        Switch("hidden_reference", "Those who often rate the hidden reference below 90"),
        fold(
            "By attention, speed and consistency",
            Number(
                "max_attention_failures",
                "Most failed attention checks",
                "Those with more are left out.",
                span=3,
            ),
            Number("min_seconds", "Least seconds for a trial", "Their median.", span=3),
            Number(
                "same_answer", "One answer throughout", "Over this many trials or more.", span=3
            ),
            Number(
                "min_consistency", "Least consistency", "Percent of repeats that match.", span=3
            ),
        ),
    ],
)
_SUBGROUPS = named(
    "subgroups",
    "",
    "",
    noun="group",
    name="Name",
    value=Line(VALUE, "Who is in it", span=3, place_in=at_row),
)

SECTION = Section(
    "analysis",
    "Analysis",
    "Decide these before you collect: they freeze with the design at the first answer.",
    [
        Group(
            "analysis",
            schema=Settings,
            parts=[
                _TESTS,
                Box(
                    "Equivalence",
                    [_MARGINS],
                    "To claim that two conditions are alike, give the largest difference that "
                    "would not matter.",
                ),
                Box("Who is left out", [_SCREENING], "By default, nobody."),
                Box(
                    "Groups",
                    [_SUBGROUPS],
                    "Also report on some of the participants, by a rule like "
                    "“weekly_hours >= 1” or “proficiency = amateur, professional”.",
                ),
            ],
        )
    ],
)
