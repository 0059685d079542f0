from pathlib import PurePosixPath

from django.conf import settings
from django.contrib.auth.models import User
from django.db import models
from django.urls import reverse


class LibraryFiles(models.QuerySet["LibraryFile"]):
    def usable_by(self, user: User) -> "LibraryFiles":
        """Their own files that were read without error."""
        return self.filter(owner=user).exclude(kind="")

    def recordings_of(self, user: User) -> list["LibraryFile"]:
        """Their performances that have a score."""
        played = self.usable_by(user).filter(kind=LibraryFile.Kind.PERFORMANCE)
        return [file for file in played.select_related("score") if file.is_recording]


class LibraryFile(models.Model):
    """An upload or a trained model. Only its owner sees it."""

    class Kind(models.TextChoices):
        SCORE = "score"
        PERFORMANCE = "performance"
        AUDIO = "audio"
        MODEL = "model"

    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE)
    name = models.CharField(max_length=200)
    # Empty until the file has been read.
    kind = models.CharField(max_length=20, choices=Kind, blank=True)
    stored = models.CharField(max_length=200)
    size = models.PositiveBigIntegerField()
    reading = models.ForeignKey("jobs.Job", models.SET_NULL, null=True, related_name="+")
    # What reading found, for each kind that the file can be: MIDI may be score or performance.
    found = models.JSONField(default=dict)
    # Of a performance. They follow from the names until the researcher has chosen.
    score = models.ForeignKey("self", models.SET_NULL, null=True, related_name="performances")
    performer = models.CharField(max_length=200, blank=True)
    work = models.CharField(max_length=200, blank=True)
    is_pairing_chosen = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    objects = LibraryFiles.as_manager()

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["owner", "name"], name="one_library_name")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("library:file", args=[self.pk])

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def facts(self) -> dict[str, object]:
        return dict(self.found.get(self.kind, {}))

    @property
    def has_own_score(self) -> bool:
        return bool(self.facts.get("has_score"))

    @property
    def is_recording(self) -> bool:
        return self.kind == self.Kind.PERFORMANCE and bool(self.score_id or self.has_own_score)

    @property
    def piece(self) -> str:
        return (self.score or self).stem
