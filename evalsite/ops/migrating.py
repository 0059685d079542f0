"""Brings a database up to this version."""

from django.core.management import call_command
from django.db import connections
from django.db.migrations.executor import MigrationExecutor

from evalsite.core.errors import StudyError

# Any number, the same in every process.
_MIGRATION_LOCK = 7_324_825


def migrate(alias: str) -> None:
    connection = connections[alias]
    if _is_due(alias):
        if connection.vendor == "postgresql":
            # Several machines may start at once. Closing the connection lets go.
            with connection.cursor() as cursor:
                cursor.execute("SET lock_timeout = 0")
                cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        try:
            call_command(
                "migrate", database=alias, verbosity=0, interactive=False, skip_checks=True
            )
        finally:
            connection.close()


def _is_due(alias: str) -> bool:
    executor = MigrationExecutor(connections[alias])
    loader = executor.loader
    unknown = [
        f"{app}.{name}"
        for app, name in loader.applied_migrations
        if app in loader.migrated_apps and (app, name) not in loader.graph.nodes
    ]
    if unknown:
        raise StudyError(
            f"a later version of Recital has changed this database ({unknown[0]}). "
            "Upgrade, or restore a backup from before."
        )
    return bool(executor.migration_plan(loader.graph.leaf_nodes()))
