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
    """Change the counts of an assigned trial's tallies."""
    keys = keys_of(design, trial)
    if not (keys and (answered or pending)):
        return
    excerpt, task, _, conditions = keys[0]
    cell = {"excerpt_id": excerpt, "task": task, "conditions": conditions}
    positions = [position for _, _, position, _ in keys]
    changes = {"answered": answered, "pending": pending}
    Tally.objects.filter(**cell, position__in=positions).update(
        **{name: F(name) + change for name, change in changes.items() if change}
    )


def release_abandoned(study: Study, now: datetime) -> None:
    abandoned = Trial.objects.filter(study=study, is_pending=True, dealt_at__lt=now - _PENDING_FOR)
    # There is seldom one, and ids alone are quicker to ask for.
    for pk in list(abandoned.values_list("pk", flat=True)[:_RELEASED_AT_ONCE]):
        trial = Trial.objects.get(pk=pk)
        trial.is_pending = False
        trial.save(update_fields=["is_pending"])
        add(study.design, trial, pending=-1)


class TaskTallies:
    """What all participants have had of a task: overall, and at one position."""

    def __init__(self, study: Study, task: int, position: int) -> None:
        self.design = study.design
        found = Tally.objects.filter(
            excerpt__study=study.pk, task=task, position__in=[Tally.ANY_POSITION, position]
        ).values_list("excerpt", "position", "conditions", "answered", "pending")
        self.rows = {row[:3]: row[3:] for row in found}

    def weighted(self) -> tuple[Counts, Counts]:
        overall: dict[Cell, float] = defaultdict(float)
        at_position: dict[Cell, float] = defaultdict(float)
        for (excerpt, position, names), (answered, pending) in self.rows.items():
            cell = Cell(excerpt, tuple(names.split()))
            (at_position if position else overall)[cell] = answered + _PENDING_WEIGHT * pending
        return overall, at_position

    def add_pending(self, trial: Trial) -> None:
        """Count a trial that is being assigned, making its tallies if it is the first."""
        changed = []
        for excerpt, task, position, names in keys_of(self.design, trial):
            _, pending = self.rows.get((excerpt, position, names), (0, 0))
            cell = {"excerpt_id": excerpt, "task": task, "position": position, "conditions": names}
            changed.append(Tally(**cell, pending=pending + 1))
        Tally.objects.bulk_create(
            changed,
            update_conflicts=True,
            update_fields=["pending"],
            unique_fields=["excerpt", "task", "position", "conditions"],
        )
