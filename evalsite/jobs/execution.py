"""Does a job's work, and records its progress and its outcome."""

import sys
import time

from django.conf import settings

from evalsite.core.errors import USER_ERRORS
from evalsite.core.storage import without_local_folders
from evalsite.jobs.models import Job
from evalsite.jobs.registry import function_named
from evalsite.safety.outages import is_outage
from rendering.base.limits import MEGABYTE
from rendering.base.progress import progress_observer

_SECONDS_BETWEEN_REPORTS = 0.3


def limit_memory(job: Job) -> None:
    if sys.platform == "linux":
        import resource

        most = settings.RECITAL_JOB_MEGABYTES[job.size] * MEGABYTE
        ceiling = resource.getrlimit(resource.RLIMIT_DATA)[1]
        if ceiling == resource.RLIM_INFINITY or most < ceiling:
            resource.setrlimit(resource.RLIMIT_DATA, (most, ceiling))


def execute(job: Job) -> None:
    running = Job.objects.filter(pk=job.pk, state=Job.State.RUNNING, attempts=job.attempts)
    reported = 0.0

    def report(step: str, done: int, total: int) -> None:
        nonlocal reported
        if done in (0, total) or time.monotonic() > reported + _SECONDS_BETWEEN_REPORTS:
            running.update(step=step[:300], done=done, total=total)
            reported = time.monotonic()

    try:
        with progress_observer(report):
            result = function_named(job.function)(job, **job.arguments)
    except USER_ERRORS as error:
        running.update(state=Job.State.FAILED, error=without_local_folders(str(error)))
    except MemoryError:
        limit = settings.RECITAL_JOB_MEGABYTES[job.size]
        message = f"This needs more memory than the limit of {limit:,} MB."
        running.update(state=Job.State.FAILED, error=message)
    except Exception as error:
        if not is_outage(error):
            raise
        message = f"The database or the storage could not be used ({error})."
        running.update(state=Job.State.FAILED, error=without_local_folders(message))
    else:
        running.update(state=Job.State.DONE, result=result)
