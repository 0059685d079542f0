"""How often each trial has been assigned and answered. Callers hold the study's lock."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime, timedelta

from django.db.models import F

from evalsite.design.schedule import TrialKind
from evalsite.design.schema import Design
from evalsite.listening.balance import Cell
from evalsite.listening.models import Tally, Trial
from evalsite.studies.models import Study

Counts = Mapping[Cell, float]
# An assigned trial counts for half an answer, so that people who arrive together get
# different ones. After this long they have probably left.
_PENDING_WEIGHT = 0.5
_PENDING_FOR = timedelta(minutes=5)
# More than can have been assigned for each time that this is done.
_RELEASED_AT_ONCE = 16


def keys_of(design: Design, trial: Trial) -> list[tuple[int, int, int, str]]:
    """The excerpt, task, position and conditions of the tallies that a trial counts in."""
    if trial.kind != TrialKind.TEST:
        return []
    cell = Cell(trial.excerpt_id, design.tasks[trial.task].drawn(trial.conditions)).as_counted()
    names = " ".join(cell.conditions)
    return [(cell.excerpt, trial.task, at, names) for at in (Tally.ANY_POSITION, trial.position)]


def add(design: Design, trial: Trial, *, answered: int = 0, pending: int = 0) -> None:
    """Change the counts of a trial's tallies. They are made when it is first pending."""
    if not (keys := keys_of(design, trial)):
        return
    excerpt, task, _, conditions = keys[0]
    cell = {"excerpt_id": excerpt, "task": task, "conditions": conditions}
    positions = [position for _, _, position, _ in keys]
    if pending > 0:
        new = [Tally(**cell, position=position) for position in positions]
        Tally.objects.bulk_create(new, ignore_conflicts=True)
    Tally.objects.filter(**cell, position__in=positions).update(
        answered=F("answered") + answered, pending=F("pending") + pending
    )


def release_abandoned(study: Study, now: datetime) -> None:
    abandoned = Trial.objects.filter(study=study, is_pending=True, dealt_at__lt=now - _PENDING_FOR)
    for trial in abandoned[:_RELEASED_AT_ONCE]:
        trial.is_pending = False
        trial.save(update_fields=["is_pending"])
        add(study.design, trial, pending=-1)


def counts(study: Study, task: int, position: int) -> tuple[Counts, Counts]:
    """What all participants have had of a task: overall, and at this position."""
    overall: dict[Cell, float] = defaultdict(float)
    at_position: dict[Cell, float] = defaultdict(float)
    found = Tally.objects.filter(
        excerpt__study=study, task=task, position__in=[Tally.ANY_POSITION, position]
    ).values_list("excerpt", "position", "conditions", "answered", "pending")
    for excerpt, place, names, answered, pending in found:
        cell = Cell(excerpt, tuple(names.split()))
        (at_position if place else overall)[cell] = answered + _PENDING_WEIGHT * pending
    return overall, at_position
