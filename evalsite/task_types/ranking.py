"""All versions of an excerpt on one page, put in order."""

import random
from collections.abc import Iterable, Sequence
from typing import Literal

from django.utils.translation import gettext

from analysis.wording import listed
from evalsite.core.languages import gettext_noop
from evalsite.task_types.base import Control, Option, Question, Row, Values
from evalsite.task_types.editor_fields import TaskForm, question_rows
from evalsite.task_types.side_by_side import SideBySide


def _ranked(question: Question, slots: Iterable[int]) -> dict[str, str]:
    return {Control(question, slot).key: str(rank) for rank, slot in enumerate(slots, start=1)}


class Ranking(SideBySide):
    table = "ranking"
    columns = ("condition", "question", "rank", "slot", "plays")
    heading = gettext_noop("Listen to each version, then rank them")
    template = "listening/tasks/ranking.html"
    form = TaskForm(
        "Ranking",
        "All versions, put in order",
        {"id": "order", "text": "Put the performances in order, with the best first."},
        [question_rows(Question)],
    )

    type: Literal["ranking"]

    def procedure(self) -> str:
        asked = listed(question.in_words() for question in self.questions)
        return (
            "heard the versions of an excerpt on one page, in random order, and ranked them "
            f"without ties for {asked}"
        )

    def options(self, question: Question, players: int) -> list[Option]:
        return [Option(str(rank), str(rank)) for rank in range(1, players + 1)]

    def accepts(self, values: Values, players: int) -> bool:
        controls = self.controls(players)
        ranks = {(control.question.id, values.get(control.key)) for control in controls}
        return len(ranks) == len(controls) and super().accepts(values, players)

    def attention_answer(self, players: int, generator: random.Random) -> dict[str, str]:
        return _ranked(self.questions[0], generator.sample(range(players), players))

    def attention_request(self, expected: Values, players: int) -> str:
        ranks = {
            letter: int(expected[Control(self.questions[0], slot).key])
            for slot, letter in enumerate(self.letters(players))
        }
        return gettext("To show that you are paying attention, give this order: %(order)s.") % {
            "order": ", ".join(sorted(ranks, key=ranks.__getitem__))
        }

    def cells(self, value: int) -> Row:
        return {"rank": value}

    def answer_for(self, question: Question, impressions: Sequence[float]) -> dict[str, str]:
        return _ranked(question, sorted(range(len(impressions)), key=lambda s: -impressions[s]))
