import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("listening", "0001_initial"),
        ("studies", "0002_owners_and_files"),
    ]

    operations = [
        migrations.AddField(
            model_name="participant",
            name="active_at",
            field=models.DateTimeField(default=django.utils.timezone.now),
        ),
        migrations.AddField(
            model_name="participant",
            name="answered",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="participant",
            name="headphones",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="participant",
            name="headphones_passed",
            field=models.BooleanField(null=True),
        ),
        migrations.AddField(
            model_name="participant",
            name="language",
            field=models.CharField(default="en", max_length=10),
        ),
        migrations.AddField(
            model_name="participant",
            name="prolific",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="participant",
            name="prolific_key",
            field=models.CharField(blank=True, max_length=64),
        ),
        migrations.AddField(
            model_name="participant",
            name="questionnaire",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="participant",
            name="rested_after",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="participant",
            name="screened_out",
            field=models.CharField(
                blank=True,
                choices=[("quota", "Quota"), ("headphones", "Headphones")],
                max_length=20,
            ),
        ),
        migrations.AddField(
            model_name="participant",
            name="stopped_early",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="participant",
            name="withdrawn_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="trial",
            name="expected",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="trial",
            name="kind",
            field=models.CharField(default="test", max_length=10),
        ),
        migrations.AddField(
            model_name="trial",
            name="repeat_of",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="trial",
            name="shown_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddConstraint(
            model_name="participant",
            constraint=models.UniqueConstraint(
                condition=models.Q(("prolific_key", ""), _negated=True),
                fields=("study", "prolific_key"),
                name="one_participation",
            ),
        ),
    ]
