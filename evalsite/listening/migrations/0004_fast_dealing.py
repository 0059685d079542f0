import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("listening", "0003_count_answers"),
        ("studies", "0004_edition"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="trial",
            name="unanswered",
        ),
        migrations.AddField(
            model_name="tally",
            name="pending",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="trial",
            name="is_pending",
            field=models.BooleanField(default=False),
        ),
        migrations.AlterField(
            model_name="trial",
            name="participant",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="trials",
                to="listening.participant",
            ),
        ),
        migrations.AddIndex(
            model_name="participant",
            index=models.Index(fields=["study", "proficiency", "screened_out"], name="quota"),
        ),
        migrations.AddIndex(
            model_name="trial",
            index=models.Index(
                condition=models.Q(("is_pending", True)),
                fields=["study", "dealt_at"],
                name="pending",
            ),
        ),
    ]
