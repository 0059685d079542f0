from dataclasses import dataclass
from typing import Any

from analysis.settings import Equivalence, Screening, Settings
from evalsite.editor.sections.base import EditorContext, Section
from evalsite.forms.fields import Checkbox, NumberInput, Select, TextInput, as_text
from evalsite.forms.groups import Fieldset, Group, collapsed
from evalsite.forms.rows import VALUE, Rows, at_row, named
from evalsite.task_types.editor_fields import condition_names


@dataclass(frozen=True)
class _Prediction(Group):
    """The text "a > b", as two choices."""

    def from_data(self, value: Any) -> Any:
        higher, _, lower = (part.strip() for part in as_text(value).partition(">"))
        return {"higher": higher, "lower": lower}

    def to_data(self, state: Any) -> Any:
        return " > ".join(as_text(state.get(side)) for side in ("higher", "lower"))


def _conditions(page: EditorContext) -> dict[str, str]:
    return {"": "Choose…", **condition_names(page)}


_TESTS = Fieldset(
    "Tests",
    [
        Select(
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
                    Select("higher", "This condition", choices=_conditions),
                    Select("lower", "Does better than", choices=_conditions),
                ],
            ),
        ),
    ],
)
_MARGINS = Group(
    "equivalence",
    schema=Equivalence,
    parts=[
        NumberInput("rating", "Ratings", "In points."),
        NumberInput("pairwise", "Pairs", "10 is 40% to 60%."),
        NumberInput("sliders", "Sliders", "In points of 100."),
        NumberInput("ranking", "Ranking", "As for pairs."),
        NumberInput("abx", "ABX", "As for pairs."),
        collapsed(
            "Margins for single rating questions",
            named(
                "questions",
                "",
                "",
                noun="margin",
                name="The question's name",
                value=NumberInput(VALUE, "Points", span=3, place_in=at_row),
            ),
        ),
    ],
)
_SCREENING = Group(
    "screening",
    schema=Screening,
    parts=[
        Checkbox("unfinished", "Those who did not finish"),
        Checkbox("failed_headphones", "Those who failed the headphone test"),
        Checkbox("hidden_reference", "Those who often rate the hidden reference below 90"),
        collapsed(
            "By attention, speed and consistency",
            NumberInput(
                "max_attention_failures",
                "Most failed attention checks",
                "Those with more are left out.",
                span=3,
            ),
            NumberInput("min_seconds", "Least seconds for a trial", "Their median.", span=3),
            NumberInput(
                "same_answer", "One answer throughout", "Over this many trials or more.", span=3
            ),
            NumberInput(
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
    value=TextInput(VALUE, "Who is in it", span=3, place_in=at_row),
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
                Fieldset(
                    "Equivalence",
                    [_MARGINS],
                    "To claim that two conditions are alike, give the largest difference that "
                    "would not matter.",
                ),
                Fieldset("Who is left out", [_SCREENING], "By default, nobody."),
                Fieldset(
                    "Groups",
                    [_SUBGROUPS],
                    "Also report on some of the participants, by a rule like "
                    "“weekly_hours >= 1” or “proficiency = amateur, professional”.",
                ),
            ],
        )
    ],
)
