"""Two versions of one excerpt, of which one is chosen (Ortega §3.1)."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, Self

from django.utils.translation import gettext
from pydantic import field_validator, model_validator

from analysis.wording import listed
from evalsite.core.languages import gettext_noop
from evalsite.forms.fields import Checkbox, ReadOnlyField
from evalsite.forms.groups import OptionalGroup
from evalsite.task_types.base import Option, Question, Row, ScaledQuestion, Task, Text, Values
from evalsite.task_types.editor_fields import QUESTION_TEXT, SCALE, TaskForm, question_rows

# A simulated listener hears no difference below this many standard deviations.
_TIE_MARGIN = 0.3
# From this many, they find two versions as distinct as can be.
_CLEAREST = 3
_GRADES = (
    gettext_noop("%(letter)s, slightly"),
    gettext_noop("%(letter)s, clearly"),
    gettext_noop("%(letter)s, by far"),
)


class Distinction(ScaledQuestion):
    """Ortega's perceived distinction."""

    id: Literal["distinction"] = "distinction"
    text: Text = gettext_noop("How clearly do the two versions differ?")
    labels: tuple[Text, Text] = (gettext_noop("Not at all"), gettext_noop("Very clearly"))


class Pairwise(Task):
    clips_per_trial = 2
    table = "pairwise"
    columns = (
        "condition_a",
        "condition_b",
        "question",
        "choice",
        "plays_a",
        "plays_b",
        "distinction",
        "strength",
    )
    heading = gettext_noop("Listen to both, then choose")
    form = TaskForm(
        "Pairs",
        "A choice between two versions",
        {"id": "preference", "text": "Which performance do you prefer?"},
        [
            question_rows(Question),
            Checkbox("tie", "Offer “No preference”"),
            Checkbox("graded", "Ask by how much: slightly, clearly or by far"),
            OptionalGroup(
                "distinction",
                "Also ask how clearly the two differ",
                schema=Distinction,
                parts=[ReadOnlyField("id"), QUESTION_TEXT, *SCALE],
            ),
        ],
    )

    type: Literal["pairwise"]
    tie: bool = False
    # Asks by how much, in three grades.
    graded: bool = False
    distinction: Distinction | None = None

    @field_validator("distinction", mode="before")
    @classmethod
    def _read_switch(cls, value: Any) -> Any:
        return {"true": {}, "false": None}.get(str(value).lower(), value)

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        if self.distinction and any(q.id == self.distinction.id for q in self.questions):
            raise ValueError("the id 'distinction' is taken by the key of that name. Rename it")
        return self

    def distinction_question(self) -> ScaledQuestion | None:
        return self.distinction

    def procedure(self) -> str:
        asked = listed(question.in_words() for question in self.questions)
        text = f"heard two versions of an excerpt, in counterbalanced order, and answered {asked}"
        text += " with one of them" + (" (slightly, clearly or by far)" if self.graded else "")
        text += " or “No preference”" if self.tie else ""
        return f"{text}, then rated {self.distinction.in_words()}" if self.distinction else text

    def options(self, question: Question, players: int) -> list[Option]:
        if isinstance(question, Distinction):
            return question.options()
        middle = [Option("tie", gettext("No preference"))] if self.tie else []
        return [*self._for("A")[::-1], *middle, *self._for("B")]

    def _for(self, letter: str) -> list[Option]:
        if not self.graded:
            return [Option(letter.lower(), letter)]
        return [
            Option(f"{letter.lower()}{grade}", gettext(words) % {"letter": letter})
            for grade, words in enumerate(_GRADES, start=1)
        ]

    def rows(
        self, question: Question, lineup: Sequence[str], plays: Sequence[int], values: Values
    ) -> Iterator[Row]:
        value = values[question.id]
        is_tie = value == "tie"
        yield {
            "condition_a": lineup[0],
            "condition_b": lineup[1],
            "choice": "" if is_tie else lineup["ab".index(value[0])],
            "plays_a": plays[0],
            "plays_b": plays[1],
            "distinction": int(values[self.distinction.id]) if self.distinction else None,
            "strength": (0 if is_tie else int(value[1])) if self.graded else None,
        }

    def answer_for(self, question: Question, impressions: Sequence[float]) -> dict[str, str]:
        lead = impressions[0] - impressions[1]
        if isinstance(question, Distinction):
            value = question.nearest_point(1 + abs(lead) * (question.scale - 1) / _CLEAREST)
        elif self.tie and abs(lead) < _TIE_MARGIN:
            value = "tie"
        else:
            grades = self._for("A" if lead > 0 else "B")
            value = grades[min(int(abs(lead)), len(grades) - 1)].value
        return {question.id: value}
