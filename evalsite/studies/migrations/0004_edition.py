from django.db import migrations, models

import evalsite.studies.models


class Migration(migrations.Migration):
    dependencies = [
        ("studies", "0003_keep_access"),
    ]

    operations = [
        migrations.AddField(
            model_name="study",
            name="edition",
            field=models.CharField(default=evalsite.studies.models.new_edition, max_length=16),
        ),
    ]
