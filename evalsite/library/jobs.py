"""The library's jobs, as a web process knows them: by name. Their code is in `work`."""

import hashlib
import json
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet

from evalsite.jobs import queue
from evalsite.jobs.models import Job
from evalsite.version import VERSION

READ = "evalsite.library.work.reading.read_file"
INSTALL = "evalsite.library.work.corpora.install"
LIST = "evalsite.library.work.corpora.list_recordings"
INSPECT = "evalsite.library.work.inspecting.inspect_recording"
ENGRAVE = "evalsite.library.work.engraving.engrave_upload"
DESCRIBE = "evalsite.library.work.training.describe_options"
TRAIN = "evalsite.library.work.training.train"
EVALUATE = "evalsite.library.work.evaluating.evaluate"


def of(user: User, function: str) -> QuerySet[Job]:
    return Job.objects.filter(owner=user, function=function)


def kept(
    user: User, function: str, arguments: dict[str, Any], *, title: str, depends_on: object = None
) -> Job:
    """The job that answers this question, started on first asking.

    It is done again, and the old one deleted, once ``depends_on`` or Recital's version changes.
    """
    key, edition = _digest(arguments), _digest([depends_on, VERSION])
    earlier = of(user, function).filter(arguments__key=key)
    if job := earlier.filter(arguments__edition=edition).first():
        return job
    with transaction.atomic():
        earlier.exclude(arguments__edition=edition).delete()
        arguments = {**arguments, "key": key, "edition": edition}
        return earlier.first() or queue.start(function, arguments, title=title, owner=user)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
