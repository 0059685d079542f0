"""How often each trial has been assigned and answered. Callers hold the study's lock."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db.models import F

from evalsite.design.schedule import TrialKind
from evalsite.design.schema import Design
from evalsite.listening.balance import Cell, Counts, Group
from evalsite.listening.models import Tally, Trial
from evalsite.studies.models import Study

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
        self.study, self.task, self.position = study, task, position
        self.rows: dict[tuple[int, int, str], tuple[int, int]] = {}

    def read(self, groups: Sequence[Group] | None) -> tuple[Counts, Counts]:
        """The weighted counts of these groups of conditions, or of all."""
        found = Tally.objects.filter(
            excerpt__study=self.study.pk,
            task=self.task,
            position__in=[Tally.ANY_POSITION, self.position],
        )
        if groups:
            orders = {" ".join(order) for group in groups for order in (group, group[::-1])}
            found = found.filter(conditions__in=sorted(orders))
        fields = ("excerpt", "position", "conditions", "answered", "pending")
        self.rows = {row[:3]: row[3:] for row in found.values_list(*fields)}
        overall: dict[Cell, float] = defaultdict(float)
        at_position: dict[Cell, float] = defaultdict(float)
        for (excerpt, position, names), (answered, pending) in self.rows.items():
            cell = Cell(excerpt, tuple(names.split()))
            (at_position if position else overall)[cell] = answered + _PENDING_WEIGHT * pending
        return overall, at_position

    def add_pending(self, trial: Trial) -> None:
        """Count a trial that was chosen from what `read` gave, making its tallies if need be."""
        changed = []
        for excerpt, task, position, names in keys_of(self.study.design, trial):
            _, pending = self.rows.get((excerpt, position, names), (0, 0))
            cell = {"excerpt_id": excerpt, "task": task, "position": position, "conditions": names}
            changed.append(Tally(**cell, pending=pending + 1))
        Tally.objects.bulk_create(
            changed,
            update_conflicts=True,
            update_fields=["pending"],
            unique_fields=["excerpt", "task", "position", "conditions"],
        )
