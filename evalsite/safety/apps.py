import os
from typing import Any

from django.apps import AppConfig
from django.conf import settings
from django.core import checks
from django.db.backends.signals import connection_created


def _prepare_postgresql(connection: Any, **_: Any) -> None:
    """Whatever the server's defaults: a commit is on disk, and nobody waits on a lock for ever."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT set_config('lock_timeout', %s, false), set_config('synchronous_commit', "
                "replace(current_setting('synchronous_commit'), 'off', 'on'), false)",
                [f"{settings.RECITAL_LOCK_SECONDS}s"],
            )


def _check_deployment(**_: Any) -> list[checks.CheckMessage]:
    problems: list[checks.CheckMessage] = []
    if not settings.RECITAL_URL.startswith("https://"):
        hint = "Set RECITAL_URL to the site's https:// address."
        problems.append(checks.Warning("The site is not behind HTTPS.", hint, id="recital.W001"))
    if settings.RECITAL_S3_BUCKET and not os.environ.get("RECITAL_SECRET_KEY"):
        message = "Each machine would make a secret key of its own."
        hint = "Give all of them the same RECITAL_SECRET_KEY."
        problems.append(checks.Warning(message, hint, id="recital.W002"))
    return problems


class SafetyConfig(AppConfig):
    name = "evalsite.safety"

    def ready(self) -> None:
        connection_created.connect(_prepare_postgresql)
        checks.register(_check_deployment, checks.Tags.security, deploy=True)
