"""How many listeners and excerpts a design needs: simulated studies, put to the report's test."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy import special

from analysis.data.responses import Responses, split
from analysis.errors import AnalysisError
from analysis.planning.pilot import choice_spreads, difference_spreads, rating_spreads
from analysis.planning.simulation import Design, Panel, Spreads
from analysis.settings import Settings
from analysis.stats.clustered import VOTE_STEP, Estimate, Sample, mean_of
from analysis.stats.corrections import adjust
from analysis.stats.inference import Codes, Result, is_significant
from analysis.stats.reml import CrossedModel
from analysis.study import Question
from analysis.tasks.measures import SLIDER_TOP
from analysis.tasks.pairs import as_pairs

# What rounding to whole points adds to a rating's variance.
_ROUNDING_VARIANCE = 1 / 12
# The test barely depends on the fit's precision, and a plan makes thousands of fits.
_FIT_TOLERANCE = 0.05


@dataclass(frozen=True)
class PlannedTask:
    """With no `trials`, each participant hears everything."""

    questions: Sequence[Question]
    conditions: Sequence[str]
    trials: int | None = None

    @property
    def question(self) -> Question:
        """The one that is simulated. The others are taken to get the same answers."""
        return self.questions[0]

    @property
    def is_rating(self) -> bool:
        return self.question.task == "rating"

    @property
    def shows_all(self) -> bool:
        """Whether a trial holds every version of an excerpt."""
        return self.question.task in ("sliders", "ranking")

    def trials_with(self, items: int) -> int:
        if self.shows_all:
            return self.trials or items
        return self.trials or items * math.comb(len(self.conditions), 1 if self.is_rating else 2)


@dataclass(frozen=True, kw_only=True)
class Goal:
    """`leader` is ahead of each other condition by `points`, and is chosen `percent` of the time.

    On sliders its lead is `slider_points`. `percent` is also how often it is ranked above another
    condition, and how often an ABX answer about it is correct.

    With `equivalence`, nothing differs and the goal is to show that.
    """

    leader: str
    points: float = 0.5
    percent: float = 65
    slider_points: float = 10
    equivalence: bool = False
    power: float = 0.8
    dropout: float = 0.0


@dataclass(frozen=True)
class _Scenario:
    task: PlannedTask
    goal: Goal
    settings: Settings
    spreads: Spreads

    @property
    def leader(self) -> str:
        names = self.task.conditions
        return self.goal.leader if self.goal.leader in names else names[0]

    @property
    def margin(self) -> float | None:
        return self.settings.equivalence.margin(self.task.question.task, self.task.question.id)

    def lead(self) -> float:
        """The leader's advantage, on the scale of the spreads."""
        if self.goal.equivalence:
            return 0
        if self.task.is_rating:
            return self.goal.points
        if self.task.question.task == "sliders":
            return self.goal.slider_points
        each = math.hypot(self.spreads.listener_taste, self.spreads.item_taste, self.spreads.noise)
        return float(special.ndtri(self.goal.percent / 100)) * each * math.sqrt(2)

    def run(
        self, listeners: int, items: int, random: np.random.Generator
    ) -> Iterator[tuple[float | None, bool | None]]:
        """Each pair's p in one study, and whether rejecting it is a success; None for no aim."""
        task, trials = self.task, self.task.trials_with(items)
        noise = self.spreads.noise**2 - _ROUNDING_VARIANCE * task.is_rating
        spreads, kind = replace(self.spreads, noise=math.sqrt(max(noise, 0))), task.question.task
        if kind == "abx" and self.goal.equivalence:
            # If nobody hears a difference, every answer is a guess.
            spreads = replace(spreads, listener_taste=0, item_taste=0)
        design = Design(
            listeners=listeners,
            items=items,
            rating_trials=trials * task.is_rating,
            pairwise_trials=trials * (not task.is_rating),
            spreads=spreads,
            dropout=self.goal.dropout,
            balanced=True,
            tie_width=0,
        )
        leads = np.array([name == self.leader for name in task.conditions])
        panel = Panel(design, leads * float(self.lead()), random)
        estimates = _ESTIMATORS[kind](panel, len(leads))
        for (a, b), estimate in zip(combinations(task.conditions, 2), estimates, strict=True):
            aimed_at = self.leader in (a, b)
            if estimate is None or estimate.note:
                yield None, False if aimed_at else None
            elif self.goal.equivalence:
                yield estimate.p_within(self.margin or 0), aimed_at or None
            elif kind == "abx":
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
    """Power is the chance that a given one of the leader's comparisons becomes a finding."""
    tasks = [task for task in tasks if len(task.conditions) > 1]
    if not tasks:
        raise AnalysisError("No task compares two conditions, so there is nothing to plan for.")
    pilot = pilot and pilot.without_repeats()
    assumptions = [_spreads(task, pilot) for task in tasks]
    scenarios = [
        _Scenario(task, goal, settings, spreads)
        for task, (spreads, _) in zip(tasks, assumptions, strict=True)
    ]
    for scenario in scenarios:
        _check(scenario)
    curves: list[list[Result]] = [[] for _ in tasks]
    for size, count in progress(list(product(sorted(set(items)), sorted(set(listeners))))):
        random = np.random.default_rng([seed, size, count])
        studies = [_successes(scenarios, count, size, random) for _ in range(simulations)]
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
                "needed": [_needed(curve, size, goal.power) for size in sorted(set(items))],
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
    if goal.equivalence:
        return
    if question.task == "sliders" and not 0 < goal.slider_points <= SLIDER_TOP:
        raise AnalysisError(
            f"An effect of {goal.slider_points:g} points does not fit on the sliders of "
            f"'{question.id}'. Give one above 0, up to {SLIDER_TOP}."
        )
    if scenario.task.is_rating and question.scale and goal.points > question.scale - 1:
        raise AnalysisError(
            f"An effect of {goal.points:g} points does not fit on the scale of '{question.id}', "
            f"which runs from 1 to {question.scale}. Give a smaller one."
        )


def _spreads(task: PlannedTask, pilot: Responses | None) -> tuple[Spreads, list[str]]:
    question = task.question
    span = (question.scale or 5) - 1 if task.is_rating else 4
    stretch = (SLIDER_TOP if question.task == "sliders" else span) / 4
    assumed = Spreads(**{name: size * stretch for name, size in asdict(Spreads()).items()})
    table = pilot and pilot.tables[question.task]
    if not isinstance(table, pd.DataFrame) or table.empty:
        return assumed, [n for n in vars(assumed) if task.is_rating or not n.endswith("_level")]
    questions = split(table, "question")
    rows = questions.get(question.id, next(iter(questions.values())))
    if not task.is_rating:
        estimate = difference_spreads if question.task == "sliders" else choice_spreads
        pairs = as_pairs(question.task, rows)
        return _spreads(task, None) if pairs.empty else estimate(pairs, assumed)
    if question.scale and np.ptp(rows["rating"].to_numpy()) > question.scale - 1:
        raise AnalysisError(
            f"The pilot's ratings run from {rows['rating'].min():g} to {rows['rating'].max():g}, "
            f"but '{question.id}' runs from 1 to {question.scale}. Rescale the pilot's ratings."
        )
    return rating_spreads(rows, assumed)


def _successes(
    scenarios: Sequence[_Scenario], listeners: int, items: int, random: np.random.Generator
) -> list[float]:
    """For each task, the share of the leader's comparisons that one study finds."""
    outcomes = [
        list(scenario.run(listeners, items, random)) * len(scenario.task.questions)
        for scenario in scenarios
    ]
    family = [p for tests in outcomes for p, _ in tests]
    adjusted = iter(adjust(family, scenarios[0].settings.correction))
    shares = []
    for tests in outcomes:
        verdicts = [(is_significant(next(adjusted)), aim) for _, aim in tests]
        shares.append(float(np.mean([found and aim for found, aim in verdicts if aim is not None])))
    return shares


def _dense(codes: Codes) -> Codes:
    return np.unique(codes, return_inverse=True)[1]


def _rating_estimates(panel: Panel, conditions: int) -> list[Estimate | None]:
    trials = panel.rate()
    pairs = list(combinations(range(conditions), 2))
    if len(np.unique(trials.kind)) < conditions:
        return [None] * len(pairs)
    who, what = _dense(trials.listener), _dense(trials.item)
    model = CrossedModel(who, what, trials.kind, trials.response, tolerance=_FIT_TOLERANCE)
    sample = Sample.of_model(model)
    return [sample.estimate({a: 1, b: -1}) for a, b in pairs]


def _choice_estimates(panel: Panel, conditions: int) -> list[Estimate | None]:
    trials = panel.choose()
    pairs = (trials.kind == pair for pair in range(math.comb(conditions, 2)))
    return [
        mean_of(trials.listener[rows], trials.item[rows], trials.response[rows], VOTE_STEP)
        if rows.any()
        else None
        for rows in pairs
    ]


def _trial_estimates(panel: Panel, conditions: int, *, ranked: bool) -> list[Estimate | None]:
    trials = panel.compare()
    leads = (first - second for first, second in combinations(trials.response.T, 2))
    return [
        mean_of(trials.listener, trials.item, *((np.sign(x), VOTE_STEP) if ranked else (x, 1)))
        for x in leads
    ]


_ESTIMATORS: dict[str, Callable[[Panel, int], list[Estimate | None]]] = {
    "rating": _rating_estimates,
    "pairwise": _choice_estimates,
    "sliders": partial(_trial_estimates, ranked=False),
    "ranking": partial(_trial_estimates, ranked=True),
    "abx": _choice_estimates,
}


def _needed(curve: Sequence[Result], items: int, target: float) -> Result:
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
