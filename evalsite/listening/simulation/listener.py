"""How simulated listeners judge. They hear nothing: a preference is planted by condition."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from evalsite.design.optional_steps import QuestionnaireItem
from evalsite.listening.answering import Answer
from evalsite.listening.models import Participant, Trial
from evalsite.task_types.base import Task

# Spreads, like preferences, are in standard deviations of the noise between trials.
_LENIENCY_SD = 0.5
_TASTE_SD = 0.25
_EXCERPT_SD = 0.3
# Lyu's survey had 50, 59 and 10 listeners at the three levels.
_PROFICIENCY_WEIGHTS = (50, 59, 10)
# So that screening has someone to find.
_WITHOUT_HEADPHONES = 0.1
_INATTENTIVE = 0.05
# The span of a number that the questionnaire leaves open.
_USUAL_SPAN = 10


@dataclass(frozen=True)
class Population:
    preferences: Mapping[str, float] = field(default_factory=dict)
    # The share of listeners who leave at a random point.
    dropout: float = 0.0
    seed: int = 0


class Listener:
    def __init__(self, population: Population, number: int, trials: int) -> None:
        self.population = population
        self.name = f"{population.seed}:{number}"
        self.noise = random.Random(self.name)
        [self.proficiency] = self.noise.choices(
            Participant.Proficiency.values, _PROFICIENCY_WEIGHTS
        )
        leaves = self.noise.random() < population.dropout
        # How many trials they answer.
        self.trials_to_answer = self.noise.randrange(trials) if leaves else trials

    def _is_among(self, group: str, share: float) -> bool:
        return random.Random(f"{self.name}:{group}").random() < share

    def questionnaire(self, items: Sequence[QuestionnaireItem]) -> dict[str, list[str]]:
        """As the page's form would have it."""
        return {f"q{number}": [self._reply(item)] for number, item in enumerate(items)}

    def _reply(self, item: QuestionnaireItem) -> str:
        if item.options:
            return str(self.noise.randrange(len(item.options)))
        if item.type == "text":
            return "simulated"
        low = item.min if item.min is not None else min(0, (item.max or 0) - _USUAL_SPAN)
        high = item.max if item.max is not None else low + _USUAL_SPAN
        # Most are near the bottom, as with ages and hours of practice.
        number = round(low + (high - low) * self.noise.random() ** 3)
        return f"{min(max(number, low), high):.4f}"

    def headphone_choices(self, right: Sequence[int]) -> list[str]:
        guesses = self._is_among("loudspeakers", _WITHOUT_HEADPHONES)
        return [str(self.noise.randint(1, 3) if guesses else place) for place in right]

    def answer(self, task: Task, trial: Trial, item: str) -> Answer:
        conditions = trial.conditions
        preferences = self.population.preferences
        middle = (max([0, *preferences.values()]) + min([0, *preferences.values()])) / 2
        shared = _trait(f"{self.name}:leniency", _LENIENCY_SD) - middle
        shared += _trait(f"{self.population.seed}:excerpt:{item}", _EXCERPT_SD)
        liking = [
            shared + preferences.get(name, 0.0) + _trait(f"{self.name}:taste:{name}", _TASTE_SD)
            for name in conditions
        ]
        values: dict[str, str] = {}
        for question in task.asked:
            values |= task.answer_for(question, [self.noise.gauss(mean, 1) for mean in liking])
        if not self._is_among("inattentive", _INATTENTIVE):
            values |= task.evident_answers(conditions) | (trial.expected or {})
        ordered = [values[control.key] for control in task.controls(len(conditions))]
        return Answer(ordered, plays=[1] * len(conditions), heard=[True] * len(conditions))


def _trait(name: str, spread: float) -> float:
    """A lasting random trait: the same name always gives the same value."""
    return random.Random(name).gauss(0, spread)
