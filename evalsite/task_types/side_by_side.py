"""What the task types share that answer for each of an excerpt's versions on one page."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

from evalsite.task_types.base import Control, Question, Row, Task, Values

# The most that ITU-R BS.1534 allows on one page.
_MOST_VERSIONS = 12


class SideBySide(Task):
    clips_per_trial = None

    def check_conditions(self, compared: Sequence[str]) -> None:
        super().check_conditions(compared)
        if len(compared) > _MOST_VERSIONS:
            raise ValueError(
                f"a {self.type} task takes at most {_MOST_VERSIONS} conditions. "
                "Name them in its 'conditions'"
            )

    def slots(self, players: int) -> list[int]:
        """The players that are answered for."""
        return [slot for slot, letter in enumerate(self.letters(players)) if letter]

    def controls(self, players: int) -> list[Control]:
        return [Control(question, slot) for question in self.asked for slot in self.slots(players)]

    def rows(
        self, question: Question, lineup: Sequence[str], plays: Sequence[int], values: Values
    ) -> Iterator[Row]:
        for place, slot in enumerate(self.slots(len(lineup)), start=1):
            cells = self.cells(int(values[Control(question, slot).key]))
            yield {"condition": lineup[slot], **cells, "slot": place, "plays": plays[slot]}

    @abstractmethod
    def cells(self, value: int) -> Row: ...
