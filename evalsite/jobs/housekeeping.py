"""Clears away what has served its purpose."""

import contextlib
import time
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.contrib.sessions.backends.db import SessionStore
from django.utils import timezone
from django_tasks_db.models import DBTaskResult

from evalsite.jobs.models import Job
from evalsite.jobs.registry import JobName
from evalsite.safety.rate_limits import delete_expired
from rendering.base.files import UNFINISHED_FILES

_ABANDONED_SECONDS = 600


def clean_up() -> None:
    delete_expired()
    SessionStore.clear_expired()
    old = DBTaskResult.objects.filter(enqueued_at__lt=timezone.now() - timedelta(days=1))
    old.exclude(status="READY").delete()
    previews = Job.objects.filter(function=JobName.PREVIEW)
    previews.filter(created_at__lt=timezone.now() - timedelta(days=1)).delete()
    # What a killed process was writing. No clip ever had such a name.
    for path in Path(settings.MEDIA_ROOT).rglob(UNFINISHED_FILES):
        with contextlib.suppress(FileNotFoundError):
            if path.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                path.unlink()
