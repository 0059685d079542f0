"""How often each trial has been assigned and answered. Callers hold the study's lock."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime, timedelta

from django.db import connection

from evalsite.database import rows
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

_ADD = """
    INSERT INTO listening_tally (excerpt_id, task, position, conditions, answered, pending)
    VALUES (%s, %s, %s, %s, %s, %s), (%s, %s, %s, %s, %s, %s)
    ON CONFLICT (excerpt_id, task, position, conditions) DO UPDATE
    SET answered = listening_tally.answered + %s, pending = listening_tally.pending + %s"""
_READ = """
    SELECT excerpt_id, position, conditions, answered, pending FROM listening_tally
    WHERE excerpt_id IN (SELECT id FROM studies_excerpt WHERE study_id = %s)
    AND task = %s AND position IN (%s, %s)"""


def keys_of(design: Design, trial: Trial) -> list[tuple[int, int, int, str]]:
    """The excerpt, task, position and conditions of the tallies that a trial counts in."""
    if trial.kind != TrialKind.TEST:
        return []
    cell = Cell(trial.excerpt_id, design.tasks[trial.task].drawn(trial.conditions)).as_counted()
    names = " ".join(cell.conditions)
    return [(cell.excerpt, trial.task, at, names) for at in (Tally.ANY_POSITION, trial.position)]


def add(design: Design, trial: Trial, *, answered: int = 0, pending: int = 0) -> None:
    if keys := keys_of(design, trial):
        new = [value for key in keys for value in (*key, max(answered, 0), max(pending, 0))]
        rows.run(_ADD, [*new, answered, pending])


def release_abandoned(study: Study, now: datetime) -> None:
    before = connection.ops.adapt_datetimefield_value(now - _PENDING_FOR)
    abandoned = f"study_id = %s AND is_pending AND dealt_at < %s LIMIT {_RELEASED_AT_ONCE}"
    for trial in rows.select(Trial, abandoned, study.pk, before):
        trial.is_pending = False
        rows.update(trial, "is_pending")
        add(study.design, trial, pending=-1)


def counts(study: Study, task: int, position: int) -> tuple[Counts, Counts]:
    """What all participants have had of a task: overall, and at this position."""
    overall: dict[Cell, float] = defaultdict(float)
    at_position: dict[Cell, float] = defaultdict(float)
    found = rows.run(_READ, [study.pk, task, Tally.ANY_POSITION, position])
    for excerpt, place, names, answered, pending in found:
        cell = Cell(excerpt, tuple(names.split()))
        (at_position if place else overall)[cell] = answered + _PENDING_WEIGHT * pending
    return overall, at_position
