"""Hands jobs to the workers, and hands them out again when a worker has died."""

from datetime import timedelta
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django_tasks import task
from django_tasks_db.models import DBTaskResult

from evalsite.jobs.models import Job
from evalsite.jobs.registry import JobName
from evalsite.jobs.supervisor import HEARTBEAT_SECONDS, supervise

_PRESUMED_DEAD = timedelta(seconds=8 * HEARTBEAT_SECONDS)
# A job that takes its worker down with it must not do so for ever.
_MOST_ATTEMPTS = 3


@task()
def run(job_id: str) -> None:
    supervise(job_id)


def _enqueue(job: Job) -> None:
    job.task_id = run.using(queue_name=job.size).enqueue(str(job.pk)).id
    Job.objects.filter(pk=job.pk).update(task_id=job.task_id)


@transaction.atomic
def start(
    name: JobName,
    arguments: dict[str, Any],
    *,
    title: str,
    size: Job.Size = Job.Size.SHORT,
    study_id: int | None = None,
    owner: User | None = None,
) -> Job:
    """Queue a job.

    Its function's return value becomes the job's ``result``, and a user's mistake its ``error``.
    """
    job = Job.objects.create(
        function=name,
        arguments=arguments,
        title=title[:300],
        size=size,
        study_id=study_id,
        owner=owner,
    )
    _enqueue(job)
    return job


@transaction.atomic
def retry(job: Job) -> None:
    failed = Job.objects.filter(pk=job.pk, state=Job.State.FAILED)
    if failed.update(state=Job.State.WAITING, error="", attempts=0, total=0):
        _enqueue(job)


def recover() -> None:
    # Its worker died between taking it from the queue and starting it. Twice does no harm.
    queued = DBTaskResult.objects.filter(status="READY").values("id")
    for job in Job.objects.filter(state=Job.State.WAITING).exclude(task_id__in=queued):
        with transaction.atomic():
            _enqueue(job)
    silent = Job.objects.filter(
        state=Job.State.RUNNING, seen_at__lt=timezone.now() - _PRESUMED_DEAD
    )
    for job in silent:
        with transaction.atomic():
            still_silent = silent.filter(pk=job.pk)
            if job.attempts >= _MOST_ATTEMPTS:
                error = f"The worker stopped {job.attempts} times during this job."
                still_silent.update(state=Job.State.FAILED, error=error)
            elif still_silent.update(state=Job.State.WAITING, total=0):
                _enqueue(job)
