"""The parts from which each task type makes its form in the editor."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

from pydantic import BaseModel

from evalsite.core.markdown import as_plain_text
from evalsite.forms.context import FormContext
from evalsite.forms.fields import (
    Field,
    MarkdownInput,
    NumberInput,
    ScaleLabels,
    TextInput,
    TextList,
    as_text,
)
from evalsite.forms.groups import Fieldset, Group, State, collapsed
from evalsite.forms.rows import Rows, unused_name

QUESTION_TEXT = MarkdownInput("text", "Wording", is_inline=True, rows=1)
QUESTION_ID = TextInput("id", "Name in tables", span=2)
LABELS = ScaleLabels("labels")
SCALE: list[Field | Fieldset] = [
    NumberInput("scale", "Points on the scale"),
    LABELS,
    collapsed(
        "A word for every point", TextList("points", "Words", "One on each line, lowest first.")
    ),
]


class TaskForm(NamedTuple):
    title: str
    summary: str
    # The question that a new task starts with.
    first_question: State
    # Beside those that all task types have.
    fields: list[Field | Fieldset]


@dataclass(frozen=True)
class Questions(Rows):
    _: KW_ONLY
    look: str = "folded"

    def describe(self, page: FormContext[Any], index: int, row: State) -> dict[str, Any]:
        text, name = (self.row.fields[key] for key in ("text", "id"))
        title = as_plain_text(text.text(row.get("text"))) or "New question"
        return {"title": title, "subtitle": as_text(row.get("id", name.default))}

    def new_row(self, kind: str, rows: list[State]) -> State:
        return {"id": unused_name("question", [row.get("id") for row in rows])}


def question_rows(
    schema: type[BaseModel], *parts: Field | Fieldset, most: int | None = None
) -> Rows:
    row = Group("", schema=schema, parts=[QUESTION_TEXT, QUESTION_ID, *parts])
    return Questions("questions", "Questions", row=row, noun="question", most=most)


def condition_names(page: FormContext[Any]) -> dict[str, str]:
    conditions = page.data.get("conditions")
    return {as_text(n): as_text(n) for n in conditions} if isinstance(conditions, dict) else {}
