from typing import Any

from django.db import migrations


def offer_as_performances(apps: Any, schema_editor: Any) -> None:
    for file in apps.get_model("library", "LibraryFile").objects.filter(kind="audio"):
        file.found.setdefault("performance", {"seconds": file.found["audio"]["seconds"]})
        file.save(update_fields=["found"])


class Migration(migrations.Migration):
    dependencies = [("library", "0002_onsets")]

    operations = [migrations.RunPython(offer_as_performances, migrations.RunPython.noop)]
