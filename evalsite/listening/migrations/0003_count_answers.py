"""Fills the new columns from the trials that are stored."""

from typing import Any

from django.db import migrations
from django.db.models import Count, F, Max, OuterRef, Subquery
from django.db.models.functions import Coalesce


def count_answers(apps: Any, schema_editor: Any) -> None:
    alias = schema_editor.connection.alias
    trials = apps.get_model("listening", "Trial").objects.using(alias)
    trials.update(shown_at=F("dealt_at"))
    own = trials.filter(participant=OuterRef("pk")).values("participant")
    apps.get_model("listening", "Participant").objects.using(alias).update(
        answered=Coalesce(Subquery(own.annotate(n=Count("answered_at")).values("n")), 0),
        active_at=Coalesce(
            Subquery(own.annotate(t=Max("answered_at")).values("t")), "consented_at"
        ),
    )


class Migration(migrations.Migration):
    dependencies = [("listening", "0002_optional_steps")]
    operations = [migrations.RunPython(count_answers, migrations.RunPython.noop)]
