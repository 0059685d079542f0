from dataclasses import dataclass
from typing import Any

from analysis.wording import counted
from evalsite.editor.sections.base import EditorContext, Section
from evalsite.forms.fields import (
    Checkbox,
    CheckboxGroup,
    MarkdownInput,
    NumberInput,
    ReadOnlyField,
    as_text,
)
from evalsite.forms.groups import Group, State, collapsed
from evalsite.forms.rows import Rows, unused_name
from evalsite.task_types.base import Task
from evalsite.task_types.editor_fields import condition_names
from evalsite.task_types.registry import TASK_TYPES


def _task(schema: type[Task]) -> Group:
    return Group(
        "",
        schema=schema,
        parts=[
            ReadOnlyField("type"),
            MarkdownInput(
                "instructions", "Instructions", "Shown above each trial. Optional.", rows=2
            ),
            *schema.form.fields,
            Checkbox("comment", "Offer a box for a comment"),
            NumberInput(
                "trials", "Trials for each participant", example="Every combination", span=3
            ),
            CheckboxGroup(
                "conditions",
                "Conditions",
                "With none ticked, the task has them all.",
                choices=condition_names,
            ),
            collapsed(
                "Practice, attention checks and repeats",
                NumberInput("practice", "Practice trials", "Come first."),
                NumberInput("attention_checks", "Attention checks", "Ask for a set answer."),
                NumberInput("repeats", "Repeated trials", "Show consistency."),
            ),
        ],
    )


TASKS = {name: _task(schema) for name, schema in TASK_TYPES.items()}
_FORMS = {name: schema.form for name, schema in TASK_TYPES.items()}


@dataclass(frozen=True)
class _Tasks(Rows):
    def group_for(self, row: Any) -> Group:
        return TASKS.get(as_text(row.get("type")), self.row) if isinstance(row, dict) else self.row

    def additions(self) -> list[dict[str, str]]:
        return [
            {
                "kind": name,
                "label": f"Add {form.title if form.title.isupper() else form.title.lower()}",
                "about": form.summary,
            }
            for name, form in _FORMS.items()
        ]

    def new_row(self, kind: str, rows: list[State]) -> State:
        if kind not in _FORMS:
            return {}
        lists = (row.get("questions") or [{}] for row in rows if row.get("type") == kind)
        asked = [q for questions in lists if isinstance(questions, list) for q in questions]
        taken = [question.get("id", kind) for question in asked if isinstance(question, dict)]
        question = _FORMS[kind].first_question
        name = unused_name(question.get("id", kind), taken)
        return {"type": kind, "questions": [question | {"id": name}]}

    def describe(self, page: EditorContext, index: int, row: State) -> dict[str, Any]:
        form, trials = _FORMS.get(as_text(row.get("type"))), row.get("trials")
        facts = [
            form.summary if form else "",
            counted(trials, "trial") if type(trials) is int else "",
        ]
        title = f"Task {index + 1}" + (f": {form.title}" if form else "")
        return {"title": title, "subtitle": " · ".join(filter(None, facts))}


SECTION = Section(
    "tasks",
    "Tasks",
    "What participants are asked, in this order.",
    [
        _Tasks("tasks", row=Group("", parts=[]), noun="task", if_empty="No tasks yet."),
        collapsed(
            "Order of trials", NumberInput("seed", "Seed", "Another seed, other orders.", span=3)
        ),
    ],
)
