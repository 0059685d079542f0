from django.db import models

from evalsite.studies.models import Study


class Draft(models.Model):
    """What the editor keeps beside a study's design. `drafts` reads and writes it."""

    study = models.OneToOneField(Study, models.CASCADE, related_name="draft")
    # Changes that are not in force, and may be invalid: as data, and as typed in the YAML view.
    data_json = models.TextField(blank=True)
    typed_text = models.TextField(blank=True)
    # A fingerprint of the design that they change. With any other design, they are stale.
    base = models.CharField(max_length=64, blank=True)
    # The researcher's last YAML text that came into force, comments included.
    own_text = models.TextField(blank=True)
    # The excerpts that came with the template.
    stand_ins = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"Draft of {self.study}"
