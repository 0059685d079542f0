"""Starts and finds a study's jobs. Their code is in `building` and `results`."""

import hashlib

from django.db import transaction
from django.db.models import Count, Max, Sum

from evalsite.jobs import queue
from evalsite.jobs.models import Job
from evalsite.jobs.registry import JobName
from evalsite.studies import lifecycle
from evalsite.studies.models import Study
from evalsite.version import VERSION

_MOST_TRIALS_IN_SHORT_JOB = 20_000
_TITLES = {"report": "Writing the report", "export": "Packing the data"}


def latest_build(study: Study) -> Job | None:
    return study.jobs.filter(function=JobName.BUILD).first()


def delete_failed_build(study: Study) -> None:
    study.jobs.filter(function=JobName.BUILD, state=Job.State.FAILED).delete()


@transaction.atomic
def start_build(study: Study) -> None:
    study.lock()
    lifecycle.refuse_if_frozen(study)
    study.jobs.filter(function=JobName.BUILD).delete()
    queue.start(
        JobName.BUILD, {}, title="Building the clips", size=Job.Size.LONG, study_id=study.pk
    )


def delete_results(study: Study) -> None:
    study.jobs.filter(function=JobName.WRITE_RESULTS).delete()


@transaction.atomic
def current_results(study: Study, kind: str) -> Job:
    """The job that has written, or is writing, the report or the export of all answers so far."""
    study.lock()
    activity = study.participants.aggregate(Count("id"), Max("active_at"), n=Sum("answered"))
    state = f"{VERSION} {study.design_json} {activity} {study.edition}"
    arguments = {"kind": kind, "version": hashlib.sha256(state.encode()).hexdigest()}
    earlier = study.jobs.filter(function=JobName.WRITE_RESULTS, arguments__kind=kind)
    latest = earlier.first()
    if latest and (latest.arguments == arguments or latest.state == Job.State.WAITING):
        # Asking again is trying again: a viewer has no other way.
        queue.retry(latest)
        latest.refresh_from_db()
        return latest
    # The latest stays for now, since someone may be about to download it.
    if latest:
        earlier.exclude(pk=latest.pk).filter(state__in=["done", "failed"]).delete()
    size = Job.Size.LONG if (activity["n"] or 0) > _MOST_TRIALS_IN_SHORT_JOB else Job.Size.SHORT
    return queue.start(
        JobName.WRITE_RESULTS, arguments, title=_TITLES[kind], size=size, study_id=study.pk
    )
