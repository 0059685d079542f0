import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("library", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="libraryfile",
            name="onsets",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="recordings",
                to="library.libraryfile",
            ),
        ),
        migrations.AlterField(
            model_name="libraryfile",
            name="kind",
            field=models.CharField(
                blank=True,
                choices=[
                    ("score", "Score"),
                    ("performance", "Performance"),
                    ("audio", "Audio"),
                    ("onsets", "Onsets"),
                    ("model", "Model"),
                ],
                max_length=20,
            ),
        ),
    ]
