"""One clip, rated on a scale (Lyu §5.3)."""

from collections.abc import Iterator, Sequence
from typing import Literal

from pydantic import Field

from analysis.wording import listed
from evalsite.core.languages import gettext_noop
from evalsite.task_types.base import Option, Row, ScaledQuestion, Task, Values
from evalsite.task_types.editor_fields import SCALE, TaskForm, question_rows

# A simulated listener's impressions span about this many standard deviations.
IMPRESSION_RANGE = 6


class Rating(Task):
    clips_per_trial = 1
    table = "ratings"
    columns = ("condition", "question", "rating", "plays")
    heading = gettext_noop("Listen, then rate")
    form = TaskForm(
        "Rating",
        "One clip, rated on a scale",
        {"id": "quality", "text": "How good is this performance?"},
        [question_rows(ScaledQuestion, *SCALE)],
    )

    type: Literal["rating"]
    questions: Sequence[ScaledQuestion] = Field(min_length=1)

    def procedure(self) -> str:
        return f"heard one clip and rated {listed(q.in_words() for q in self.questions)}"

    def options(self, question: ScaledQuestion, players: int) -> list[Option]:
        return question.options()

    def rows(
        self, question: ScaledQuestion, lineup: Sequence[str], plays: Sequence[int], values: Values
    ) -> Iterator[Row]:
        yield {"condition": lineup[0], "rating": int(values[question.id]), "plays": plays[0]}

    def answer_for(self, question: ScaledQuestion, impressions: Sequence[float]) -> dict[str, str]:
        point = (question.scale + 1) / 2 + impressions[0] * question.scale / IMPRESSION_RANGE
        return {question.id: question.nearest_point(point)}
