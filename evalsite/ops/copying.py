"""Copies Recital's rows from one database to another, which may be of another kind."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from django.apps import apps
from django.contrib.auth.models import User
from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.models import Model

from evalsite.ops.migrating import migrate
from rendering.base.progress import progress

_ROWS_AT_ONCE = 2000
# Sessions, the task queue and counts of attempts are not worth keeping.
_COPIED_APPS = ("jobs", "library", "studies", "editor", "listening")


@contextmanager
def scratch_database(path: Path) -> Iterator[str]:
    """A SQLite file, migrated to this version. Yields its alias."""
    alias = "scratch"
    configured = {DEFAULT_DB_ALIAS: {"ENGINE": "django.db.backends.sqlite3", "NAME": path}}
    settings = connections.configure_settings(configured)[DEFAULT_DB_ALIAS]
    connections.settings[alias] = settings
    try:
        migrate(alias)
        yield alias
    finally:
        connections[alias].close()
        del connections[alias], connections.settings[alias]


def _copied_models() -> list[type[Model]]:
    return [
        User,
        *(model for app in _COPIED_APPS for model in apps.get_app_config(app).get_models()),
    ]


def copy_rows(source: str, target: str) -> None:
    """As they stood at one moment, and all or none. References are checked at the end."""
    reader, writer, models = connections[source], connections[target], _copied_models()
    with transaction.atomic(source), transaction.atomic(target), writer.cursor() as cursor:
        if reader.vendor == "postgresql":
            with reader.cursor() as snapshot:
                snapshot.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        for model in progress(models, "Copying tables"):
            rows = model._base_manager.using(source).order_by("pk").iterator(_ROWS_AT_ONCE)
            while batch := list(islice(rows, _ROWS_AT_ONCE)):
                _insert(model, batch, target)
        for statement in writer.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)


def _insert(model: type[Model], rows: list[Model], target: str) -> None:
    if any(getattr(field, "auto_now_add", False) for field in model._meta.concrete_fields):
        # As loaddata saves: bulk_create would replace the time of creation with the present.
        for row in rows:
            row.save_base(raw=True, force_insert=True, using=target)
    else:
        model._base_manager.using(target).bulk_create(rows)
