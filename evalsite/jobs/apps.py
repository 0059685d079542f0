from functools import partial
from typing import Any

from django.apps import AppConfig
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models.signals import post_delete


def _delete_files(instance: Any, **_: Any) -> None:
    for name in instance.files:
        delete = partial(default_storage.delete, instance.stored_name(name))
        transaction.on_commit(delete, robust=True)


class JobsConfig(AppConfig):
    name = "evalsite.jobs"

    def ready(self) -> None:
        post_delete.connect(_delete_files, sender=self.get_model("Job"))
