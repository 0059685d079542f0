from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

from pydantic import BaseModel

from analysis.wording import counted
from evalsite.editor.form.fields import (
    Checks,
    Choice,
    Ends,
    Field,
    Kept,
    Line,
    Lines,
    Markdown,
    Number,
    Switch,
    as_text,
)
from evalsite.editor.form.groups import Box, Group, Optional, State, fold
from evalsite.editor.form.page import Page
from evalsite.editor.form.rows import Rows, unused_name
from evalsite.editor.sections.base import Section, condition_names
from evalsite.markdown import as_plain_text
from evalsite.task_types.abx import AbxQuestion
from evalsite.task_types.base import Question, ScaledQuestion, Task
from evalsite.task_types.pairwise import Distinction
from evalsite.task_types.registry import TASK_TYPES
from evalsite.task_types.sliders import SliderQuestion

QUESTION_TEXT = Markdown("text", "Wording", is_inline=True, rows=1)
QUESTION_ID = Line("id", "Name in tables", span=2)
_ENDS = Ends("labels")
_SCALE: list[Field | Box] = [
    Number("scale", "Points on the scale"),
    _ENDS,
    fold("A word for every point", Lines("points", "Words", "One on each line, lowest first.")),
]


@dataclass(frozen=True)
class Questions(Rows):
    _: KW_ONLY
    look: str = "folded"

    def describe(self, page: Page, index: int, row: State) -> dict[str, Any]:
        text, name = (self.row.fields[key] for key in ("text", "id"))
        title = as_plain_text(text.text(row.get("text"))) or "New question"
        return {"title": title, "subtitle": as_text(row.get("id", name.default))}

    def new_row(self, kind: str, rows: list[State]) -> State:
        return {"id": unused_name("question", [row.get("id") for row in rows])}


def _questions(schema: type[BaseModel], *parts: Field | Box, most: int | None = None) -> Rows:
    row = Group("", schema=schema, parts=[QUESTION_TEXT, QUESTION_ID, *parts])
    return Questions("questions", "Questions", row=row, noun="question", most=most)


class _Kind(NamedTuple):
    title: str
    about: str
    first_question: State
    parts: list[Field | Box]


_KINDS = {
    "rating": _Kind(
        "Rating",
        "One clip, rated on a scale",
        {"id": "quality", "text": "How good is this performance?"},
        [_questions(ScaledQuestion, *_SCALE)],
    ),
    "pairwise": _Kind(
        "Pairs",
        "A choice between two versions",
        {"id": "preference", "text": "Which performance do you prefer?"},
        [
            _questions(Question),
            Switch("tie", "Offer “No preference”"),
            Switch("graded", "Ask by how much: slightly, clearly or by far"),
            Optional(
                "distinction",
                "Also ask how clearly the two differ",
                schema=Distinction,
                parts=[Kept("id"), QUESTION_TEXT, *_SCALE],
            ),
        ],
    ),
    "sliders": _Kind(
        "Sliders",
        "All versions side by side, as in MUSHRA",
        {"id": "quality", "text": "How good is each performance?"},
        [
            _questions(SliderQuestion, _ENDS),
            Choice(
                "reference",
                "Reference",
                "Offered openly, to compare the others with.",
                choices=lambda page: {"": "None", **condition_names(page)},
                span=4,
            ),
            Switch("hidden_reference", "Also hide the reference among the versions"),
        ],
    ),
    "ranking": _Kind(
        "Ranking",
        "All versions, put in order",
        {"id": "order", "text": "Put the performances in order, with the best first."},
        [_questions(Question)],
    ),
    "abx": _Kind("ABX", "Can they tell two versions apart?", {}, [_questions(AbxQuestion, most=1)]),
}


def _task(schema: type[Task], own: list[Field | Box]) -> Group:
    return Group(
        "",
        schema=schema,
        parts=[
            Kept("type"),
            Markdown("instructions", "Instructions", "Shown above each trial. Optional.", rows=2),
            *own,
            Switch("comment", "Offer a box for a comment"),
            Number("trials", "Trials for each participant", example="Every combination", span=3),
            Checks(
                "conditions",
                "Conditions",
                "With none ticked, the task has them all.",
                choices=condition_names,
            ),
            fold(
                "Practice, attention checks and repeats",
                Number("practice", "Practice trials", "Come first."),
                Number("attention_checks", "Attention checks", "Ask for a set answer."),
                Number("repeats", "Repeated trials", "Show consistency."),
            ),
        ],
    )


TASKS = {name: _task(TASK_TYPES[name], kind.parts) for name, kind in _KINDS.items()}


@dataclass(frozen=True)
class _Tasks(Rows):
    def group_for(self, row: Any) -> Group:
        return TASKS.get(as_text(row.get("type")), self.row) if isinstance(row, dict) else self.row

    def additions(self) -> list[dict[str, str]]:
        return [
            {
                "kind": name,
                "label": f"Add {kind.title if name == 'abx' else kind.title.lower()}",
                "about": kind.about,
            }
            for name, kind in _KINDS.items()
        ]

    def new_row(self, kind: str, rows: list[State]) -> State:
        if kind not in _KINDS:
            return {}
        lists = (row.get("questions") or [{}] for row in rows if row.get("type") == kind)
        asked = [q for questions in lists if isinstance(questions, list) for q in questions]
        taken = [question.get("id", kind) for question in asked if isinstance(question, dict)]
        question = _KINDS[kind].first_question
        name = unused_name(question.get("id", kind), taken)
        return {"type": kind, "questions": [question | {"id": name}]}

    def describe(self, page: Page, index: int, row: State) -> dict[str, Any]:
        kind, trials = _KINDS.get(as_text(row.get("type"))), row.get("trials")
        facts = [
            kind.about if kind else "",
            counted(trials, "trial") if type(trials) is int else "",
        ]
        title = f"Task {index + 1}" + (f": {kind.title}" if kind else "")
        return {"title": title, "subtitle": " · ".join(filter(None, facts))}


SECTION = Section(
    "tasks",
    "Tasks",
    "What participants are asked, in this order.",
    [
        _Tasks("tasks", row=Group("", parts=[]), noun="task", if_empty="No tasks yet."),
        fold("Order of trials", Number("seed", "Seed", "Another seed, other orders.", span=3)),
    ],
)
