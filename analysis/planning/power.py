"""How many listeners and excerpts a design needs: simulated studies, put to the report's test."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import combinations, product

import numpy as np

from analysis.data.tables import split
from analysis.errors import AnalysisError
from analysis.settings import Settings
from analysis.simulation.goal import Goal
from analysis.simulation.panel import DEFAULT_SPAN, Design, Panel, StandardDeviations
from analysis.stats.corrections import adjust_p_values
from analysis.stats.inference import Result, is_significant
from analysis.study import Question
from analysis.tasks.base import TaskType
from analysis.tasks.registry import TASK_TYPES
from analysis.tasks.responses import Responses

# What rounding to whole points adds to a rating's variance.
_ROUNDING_VARIANCE = 1 / 12


@dataclass(frozen=True)
class PlannedTask:
    """One task of a planned study. With no `trials`, each participant hears everything."""

    questions: Sequence[Question]
    conditions: Sequence[str]
    trials: int | None = None

    @property
    def question(self) -> Question:
        """The question that is simulated. The others are taken to get the same answers."""
        return self.questions[0]

    @property
    def task_type(self) -> TaskType:
        return TASK_TYPES[self.question.task]

    def trials_with(self, items: int) -> int:
        """How many trials a participant has in a study of this many excerpts."""
        count = len(self.conditions)
        per_item = {"one": count, "two": math.comb(count, 2), "all": 1}
        return self.trials or items * per_item[self.task_type.versions_per_trial]


@dataclass(frozen=True)
class _Scenario:
    task: PlannedTask
    goal: Goal
    settings: Settings
    spreads: StandardDeviations

    @property
    def leader(self) -> str:
        names = self.task.conditions
        return self.goal.leader if self.goal.leader in names else names[0]

    @property
    def margin(self) -> float | None:
        return self.settings.equivalence.margin(self.task.question.task, self.task.question.id)

    def run(
        self, listeners: int, items: int, random: np.random.Generator
    ) -> Iterator[tuple[float | None, bool | None]]:
        """Simulate one study. Yield each pair's p, and whether rejecting it meets the goal.

        The second is None for a pair that the goal is not about.
        """
        task, trials = self.task, self.task.trials_with(items)
        task_type = task.task_type
        single, discrimination = task_type.is_single_stimulus, task_type.measure.is_discrimination
        noise = self.spreads.noise**2 - _ROUNDING_VARIANCE * single
        spreads = replace(self.spreads, noise=math.sqrt(max(noise, 0)))
        if discrimination and self.goal.equivalence:
            # If nobody hears a difference, every answer is a guess.
            spreads = replace(spreads, listener_taste=0, item_taste=0)
        design = Design(
            listeners=listeners,
            items=items,
            rating_trials=trials * single,
            pairwise_trials=trials * (not single),
            spreads=spreads,
            dropout=self.goal.dropout,
            balanced=True,
            tie_width=0,
        )
        leads = np.array([name == self.leader for name in task.conditions])
        effect = 0 if self.goal.equivalence else task_type.planned_effect(self.goal, self.spreads)
        panel = Panel(design, leads * float(effect), random)
        estimates = task_type.simulate_estimates(panel, len(leads))
        for (a, b), estimate in zip(combinations(task.conditions, 2), estimates, strict=True):
            aimed_at = self.leader in (a, b)
            if estimate is None or estimate.note:
                yield None, False if aimed_at else None
            elif self.goal.equivalence:
                yield estimate.tost_p(self.margin or 0), aimed_at or None
            elif discrimination:
                # A vote for the leader stands for a correct answer.
                yield estimate.p(0, "less" if b == self.leader else "greater"), aimed_at or None
            else:
                rightly = (estimate.value > 0) == (a == self.leader)
                yield estimate.p(0, self.settings.alternative(a, b)), rightly if aimed_at else None


def plan(
    tasks: Sequence[PlannedTask],
    goal: Goal,
    *,
    listeners: Sequence[int],
    items: Sequence[int],
    settings: Settings,
    pilot: Responses | None = None,
    simulations: int = 200,
    seed: int = 0,
    progress: Callable[[list[tuple[int, int]]], Iterable[tuple[int, int]]] = iter,
) -> Result:
    """Estimate each task's power by simulation, for each number of listeners and of items.

    Power is the chance that a given one of the leader's comparisons is significant. Returns the
    content of plan.json. Raises `AnalysisError` if the goal or the pilot does not fit a task.
    """
    tasks = [task for task in tasks if len(task.conditions) > 1]
    if not tasks:
        raise AnalysisError("No task compares two conditions, so there is nothing to plan for.")
    pilot = pilot and pilot.without_repeats()
    assumptions = [_standard_deviations(task, pilot) for task in tasks]
    scenarios = [
        _Scenario(task, goal, settings, spreads)
        for task, (spreads, _) in zip(tasks, assumptions, strict=True)
    ]
    for scenario in scenarios:
        _check(scenario)
    curves: list[list[Result]] = [[] for _ in tasks]
    for size, count in progress(list(product(sorted(set(items)), sorted(set(listeners))))):
        random = np.random.default_rng([seed, size, count])
        studies = [_success_rates(scenarios, count, size, random) for _ in range(simulations)]
        for curve, power in zip(curves, np.mean(studies, axis=0).tolist(), strict=True):
            curve.append({"items": size, "listeners": count, "power": power})
    return {
        "goal": asdict(goal),
        "settings": settings.model_dump(),
        "simulations": simulations,
        "seed": seed,
        "pilot_items": len(pilot.distinct("item")) if pilot else 0,
        "tasks": [
            {
                "task": scenario.task.question.task,
                "question": scenario.task.question.id,
                "trials": scenario.task.trials,
                "leader": scenario.leader,
                "margin": scenario.margin,
                "spreads": asdict(scenario.spreads),
                "assumed": assumed,
                "curve": curve,
                "needed": [
                    _listeners_needed(curve, size, goal.power) for size in sorted(set(items))
                ],
            }
            for scenario, (_, assumed), curve in zip(scenarios, assumptions, curves, strict=True)
        ],
    }


def _check(scenario: _Scenario) -> None:
    question, goal = scenario.task.question, scenario.goal
    if goal.equivalence and scenario.margin is None:
        raise AnalysisError(
            f"Planning for equivalence needs a margin for the {question.task} task. "
            f"Set analysis > equivalence > {question.task} in the study file."
        )
    if not goal.equivalence:
        scenario.task.task_type.check_goal(goal, question)


def _standard_deviations(
    task: PlannedTask, pilot: Responses | None
) -> tuple[StandardDeviations, list[str]]:
    """The standard deviations to simulate, and the names of those that are only assumed."""
    question, task_type = task.question, task.task_type
    stretch = task_type.scale_span(question) / DEFAULT_SPAN
    assumed = StandardDeviations(
        **{name: size * stretch for name, size in asdict(StandardDeviations()).items()}
    )
    if questions := split(pilot.tables[question.task], "question") if pilot else {}:
        rows = questions.get(question.id, next(iter(questions.values())))
        return task_type.pilot_sds(rows, question, assumed)
    return assumed, [name for name in vars(assumed) if task_type.depends_on(name)]


def _success_rates(
    scenarios: Sequence[_Scenario], listeners: int, items: int, random: np.random.Generator
) -> list[float]:
    """For each task, the share of the leader's comparisons that one study finds."""
    outcomes = [
        list(scenario.run(listeners, items, random)) * len(scenario.task.questions)
        for scenario in scenarios
    ]
    family = [p for tests in outcomes for p, _ in tests]
    adjusted = iter(adjust_p_values(family, scenarios[0].settings.correction))
    shares = []
    for tests in outcomes:
        verdicts = [(is_significant(next(adjusted)), aim) for _, aim in tests]
        shares.append(float(np.mean([found and aim for found, aim in verdicts if aim is not None])))
    return shares


def _listeners_needed(curve: Sequence[Result], items: int, target: float) -> Result:
    """The listeners from which the curve stays above the target, read between its points."""
    points = [(point["listeners"], point["power"]) for point in curve if point["items"] == items]
    short = [index for index, (_, power) in enumerate(points) if power < target]
    if not short:
        return {"items": items, "listeners": points[0][0]}
    if short[-1] == len(points) - 1:
        return {"items": items, "listeners": None}
    (few, low), (many, high) = points[short[-1] : short[-1] + 2]
    between = few * (many / few) ** ((target - low) / (high - low))
    return {"items": items, "listeners": min(math.ceil(between), many)}
