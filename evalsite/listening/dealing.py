"""Deals trials and keeps the tallies that balance them. Callers hold the study's lock."""

import random
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import timedelta

from django.db.models import F
from django.utils import timezone

from evalsite.listening.balance import Cell, choose_trial
from evalsite.listening.models import Participant, Tally, Trial
from evalsite.studies.design import Design
from evalsite.studies.itinerary import Kind, Stop, itinerary
from evalsite.studies.models import Study

# A trial that is dealt counts for half an answer, so that people who arrive together get
# different ones. After this long they have probably left.
_PENDING_WEIGHT = 0.5
_PENDING_FOR = timedelta(minutes=5)

Counts = Mapping[Cell, float]


def deal_ahead(participant: Participant, *, show: bool) -> None:
    """Store the next trial. If it is now shown, store the one after it too, to be preloaded."""
    study, now = participant.study, timezone.now()
    excerpts = list(study.excerpts.values_list("id", flat=True))
    stops = itinerary(study.design, len(excerpts), participant.seed)
    own = list(participant.trials.order_by("position"))
    for stop in stops[len(own) : participant.answered + 1 + show]:
        counts = _counts(study, stop.task, len(own) + 1) if stop.kind is Kind.TEST else ({}, {})
        trial = draw(study.design, excerpts, stop, own, participant.seed, *counts)
        trial.study, trial.participant, trial.dealt_at = study, participant, now
        trial.save()
        own.append(trial)
    if show and (trial := own[participant.answered]).shown_at is None:
        trial.shown_at = now
        trial.save(update_fields=["shown_at"])


def draw(
    design: Design,
    excerpts: Sequence[int],
    stop: Stop,
    own: Sequence[Trial],
    seed: int,
    overall: Counts,
    at_position: Counts,
) -> Trial:
    """The trial that follows ``own``. Nothing is stored."""
    task, position = design.tasks[stop.task], len(own) + 1
    generator = random.Random(f"{seed}:{position}")
    if stop.repeat_of:
        earlier = own[stop.repeat_of - 1]
        # The other way round, so that always choosing one side does not pass for consistency.
        cell = Cell(earlier.excerpt_id, task.drawn(earlier.conditions)[::-1])
    else:
        alike = (t for t in own if (t.task, t.kind) == (stop.task, stop.kind))
        cell = choose_trial(
            excerpts=excerpts,
            conditions=design.conditions_of(task),
            clips_per_trial=design.versions_per_trial(task),
            trials=design.trial_counts(len(excerpts))[stop.task],
            own=[Cell(trial.excerpt_id, task.drawn(trial.conditions)) for trial in alike],
            overall=overall,
            at_position=at_position,
            generator=generator,
        )
    lineup = task.lineup(cell.conditions, generator)
    is_check = stop.kind is Kind.ATTENTION
    return Trial(
        position=position,
        task=stop.task,
        kind=stop.kind.value,
        repeat_of=stop.repeat_of,
        excerpt_id=cell.excerpt,
        conditions=lineup,
        expected=task.attention_answer(len(lineup), generator) if is_check else None,
    )


def _counts(study: Study, task: int, position: int) -> tuple[Counts, Counts]:
    """What all participants have had of a task: overall, and at this position."""
    overall: dict[Cell, float] = defaultdict(float)
    at_position: dict[Cell, float] = defaultdict(float)
    tallies = Tally.objects.filter(
        excerpt__study=study, task=task, position__in=[Tally.ANY_POSITION, position]
    )
    for excerpt, place, names, answered in tallies.values_list(
        "excerpt_id", "position", "conditions", "answered"
    ):
        (at_position if place else overall)[Cell(excerpt, tuple(names.split()))] += answered
    pending = study.trials.filter(
        answered_at=None, dealt_at__gte=timezone.now() - _PENDING_FOR, task=task, kind=Kind.TEST
    )
    drawn = study.design.tasks[task].drawn
    for excerpt, place, conditions in pending.values_list("excerpt_id", "position", "conditions"):
        cell = Cell(excerpt, drawn(conditions)).as_counted()
        overall[cell] += _PENDING_WEIGHT
        at_position[cell] += _PENDING_WEIGHT * (place == position)
    return overall, at_position


def tally_keys(design: Design, trial: Trial) -> list[dict[str, object]]:
    """The tallies that an answer to the trial counts in."""
    cell = Cell(trial.excerpt_id, design.tasks[trial.task].drawn(trial.conditions)).as_counted()
    key = {"excerpt_id": cell.excerpt, "task": trial.task, "conditions": " ".join(cell.conditions)}
    positions = (Tally.ANY_POSITION, trial.position) if trial.kind == Kind.TEST else ()
    return [{**key, "position": position} for position in positions]


def count_answer(design: Design, trial: Trial, change: int = 1) -> None:
    for key in tally_keys(design, trial):
        if not Tally.objects.filter(**key).update(answered=F("answered") + change):
            Tally.objects.create(**key, answered=change)
