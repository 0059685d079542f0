"""Finds and starts the library's jobs. Their code is in `work`."""

import hashlib
import json
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet

from evalsite.jobs import queue
from evalsite.jobs.models import Job
from evalsite.jobs.registry import JobName
from evalsite.version import VERSION


def jobs_for(user: User, name: JobName) -> QuerySet[Job]:
    return Job.objects.filter(owner=user, function=name)


def get_or_start_job(
    user: User, name: JobName, arguments: dict[str, Any], *, title: str, depends_on: object = None
) -> Job:
    """The user's job with these arguments, which is started if there is none.

    It is done again, and the old one deleted, once ``depends_on`` or Recital's version changes.
    """
    key, edition = _digest(arguments), _digest([depends_on, VERSION])
    earlier = jobs_for(user, name).filter(arguments__key=key)
    if job := earlier.filter(arguments__edition=edition).first():
        return job
    with transaction.atomic():
        earlier.exclude(arguments__edition=edition).delete()
        arguments = {**arguments, "key": key, "edition": edition}
        return earlier.first() or queue.start(name, arguments, title=title, owner=user)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
