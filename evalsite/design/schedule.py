"""What kind of trial a participant meets at each position, and how long it all takes."""

import math
import random
from enum import StrEnum
from typing import NamedTuple

from evalsite.design.schema import Design
from evalsite.task_types.base import Task

_SET_UP_SECONDS = 45
_SECONDS_PER_ANSWER = 5
_SECONDS_PER_QUESTIONNAIRE_ITEM = 10
_SECONDS_PER_HEADPHONE_TEST = 75
_SECONDS_PER_BREAK = 20


class Kind(StrEnum):
    TEST = "test"
    PRACTICE = "practice"
    ATTENTION = "attention"
    REPEAT = "repeat"


class Stop(NamedTuple):
    # An index into the design's tasks.
    task: int
    kind: Kind
    # The position of the trial that is heard again.
    repeat_of: int | None = None


def itinerary(design: Design, excerpts: int, seed: int) -> list[Stop]:
    """Position 1 comes first. The seed moves the checks, and never changes the length."""
    stops: list[Stop] = []
    for index, trials in enumerate(design.trial_counts(excerpts)):
        stops += _task_stops(index, design.tasks[index], trials, len(stops), seed)
    return stops


def _task_stops(index: int, task: Task, trials: int, before: int, seed: int) -> list[Stop]:
    practice = [Stop(index, Kind.PRACTICE)] * task.practice
    stops = [Stop(index, Kind.TEST)] * trials
    if task.attention_checks:
        generator = random.Random(f"{seed}:checks:{index}")
        # One in each equal stretch of the task, from the last, so that earlier places stay put.
        for stretch in reversed(range(task.attention_checks)):
            place = (stretch + generator.random()) * trials / task.attention_checks
            stops.insert(1 + int(place), Stop(index, Kind.ATTENTION))
    first = before + len(practice) + 1
    tests = [position for position, s in enumerate(stops, start=first) if s.kind is Kind.TEST]
    # The first trials come again at the end, where they are least remembered.
    repeats = [Stop(index, Kind.REPEAT, position) for position in tests[: task.repeats]]
    return practice + stops + repeats


def players_in(design: Design, task: Task) -> int:
    drawn = design.conditions_of(task)[: design.versions_per_trial(task)]
    return len(task.lineup(drawn, random.Random(0)))


def expected_minutes(design: Design, excerpts: int, clip_seconds: float) -> int:
    """For someone who hears each clip once."""
    stops = itinerary(design, excerpts, seed=0)
    trial_seconds = [
        (players := players_in(design, task)) * clip_seconds
        + len(task.controls(players)) * _SECONDS_PER_ANSWER
        for task in design.tasks
    ]
    seconds = _SET_UP_SECONDS + sum(trial_seconds[stop.task] for stop in stops)
    seconds += len(design.questionnaire) * _SECONDS_PER_QUESTIONNAIRE_ITEM
    if design.headphones:
        seconds += len(design.headphones.tests) * _SECONDS_PER_HEADPHONE_TEST
    if design.breaks:
        breaks = max(len(stops) - 1, 0) // design.breaks.every
        seconds += breaks * max(design.breaks.seconds, _SECONDS_PER_BREAK)
    return math.ceil(seconds / 60)
