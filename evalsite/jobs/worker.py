"""Takes jobs from their queues until it is interrupted."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial

from django.db import Error, connection
from django.utils.crypto import get_random_string
from django_tasks_db.management.commands.db_worker import Worker
from django_tasks_db.models import DBTaskResult

from evalsite.jobs.housekeeping import clean_up
from evalsite.jobs.queue import recover
from evalsite.jobs.supervisor import HEARTBEAT_SECONDS

logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.25
_TIDY_SECONDS = 300


def work(queues: Sequence[str]) -> None:
    """A job that is cut off leaves nothing half-written, and `recover` starts it again."""
    for queue in queues:
        take = partial(_take_jobs, queue)
        threading.Thread(target=_repeat, args=[take, _POLL_SECONDS], daemon=True).start()
    threading.Thread(target=_repeat, args=[clean_up, _TIDY_SECONDS], daemon=True).start()
    _repeat(recover, HEARTBEAT_SECONDS)


def _take_jobs(queue: str) -> None:
    # Looking first spares an idle site the write lock that taking a task needs.
    if DBTaskResult.objects.ready().filter(queue_name=queue).exists():
        Worker(
            queue_names=[queue],
            excluded_queue_names=[],
            interval=0,
            batch=True,
            backend_name="default",
            startup_delay=False,
            max_tasks=None,
            worker_id=get_random_string(32),
        ).run()


def _repeat(action: Callable[[], None], seconds: float) -> None:
    while True:
        try:
            action()
        except (Error, OSError) as error:
            logger.warning("The worker will try again: %s", error)
            connection.close()
            time.sleep(HEARTBEAT_SECONDS)
        time.sleep(seconds)
