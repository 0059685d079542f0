"""Before studies had owners, every researcher could edit every one, and so they still can."""

import json
from typing import Any

from django.db import migrations

_EDITOR = 2
_PATH_KEYS = ("corpus", "score", "performance", "phrases", "model", "midi", "audio", "soundfont")


def keep_access(apps: Any, schema_editor: Any) -> None:
    alias = schema_editor.connection.alias
    users = apps.get_model("auth", "User").objects.using(alias).order_by("pk")
    if (first := users.first()) and not users.filter(is_superuser=True).exists():
        users.filter(pk=first.pk).update(is_superuser=True)
    for study in apps.get_model("studies", "Study").objects.using(alias):
        for user in users.filter(is_superuser=False):
            study.shares.create(user=user, role=_EDITOR)
        design = json.loads(study.design_json)
        parts = [*design["excerpts"], *design["conditions"].values(), design["clips"]]
        study.disk_names = sorted({p[key] for p in parts for key in _PATH_KEYS if p.get(key)})
        study.save()


class Migration(migrations.Migration):
    dependencies = [
        ("studies", "0002_owners_and_files"),
        ("auth", "0012_alter_user_first_name_max_length"),
    ]
    operations = [migrations.RunPython(keep_access, migrations.RunPython.noop)]
