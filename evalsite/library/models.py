import re
from pathlib import PurePosixPath
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import models
from django.urls import reverse

from rendering.corpora.folder import UNNAMED

# Stands for a researcher's own recordings, where a corpus is named.
UPLOADS = "uploads"


class LibraryFiles(models.QuerySet["LibraryFile"]):
    def usable_by(self, user: User) -> "LibraryFiles":
        """Their own files that were read without error."""
        return self.filter(owner=user).exclude(kind="")

    def recordings_of(self, user: User) -> list["LibraryFile"]:
        """Their performances that have a score."""
        played = self.usable_by(user).filter(kind=LibraryFile.Kind.PERFORMANCE)
        return [file for file in played.select_related("score", "onsets") if file.is_recording]


class LibraryFile(models.Model):
    """An upload or a trained model. Only its owner sees it."""

    class Kind(models.TextChoices):
        SCORE = "score"
        PERFORMANCE = "performance"
        AUDIO = "audio"
        ONSETS = "onsets"
        MODEL = "model"

    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE)
    name = models.CharField(max_length=200)
    # Empty until the file has been read.
    kind = models.CharField(max_length=20, choices=Kind, blank=True)
    stored = models.CharField(max_length=200)
    size = models.PositiveBigIntegerField()
    reading = models.ForeignKey("jobs.Job", models.SET_NULL, null=True, related_name="+")
    # What reading found, for each kind that the file can be: MIDI may be score or performance,
    # and sound may be audio for a condition, or a performance.
    found = models.JSONField(default=dict)
    # Of a performance. They follow from the names until the researcher has chosen.
    score = models.ForeignKey("self", models.SET_NULL, null=True, related_name="performances")
    onsets = models.ForeignKey("self", models.SET_NULL, null=True, related_name="recordings")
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
    def facts(self) -> dict[str, Any]:
        return dict(self.found.get(self.kind, {}))

    @property
    def refusal(self) -> str:
        """Why it could not be read, without its name in front."""
        error = self.reading.error if self.reading else ""
        return re.sub(r"^\S+: ", "", error)

    @property
    def has_own_score(self) -> bool:
        return bool(self.facts.get("has_score"))

    @property
    def is_sound(self) -> bool:
        return self.Kind.AUDIO in self.found

    @property
    def is_recording(self) -> bool:
        has_score = bool(self.score.kind) if self.score else self.has_own_score
        awaits_onsets = self.onsets is not None and not self.onsets.kind
        return self.kind == self.Kind.PERFORMANCE and has_score and not awaits_onsets

    @property
    def parts(self) -> dict[str, "LibraryFile"]:
        """A recording's files, or a score alone, by their keys in an excerpt."""
        if self.kind == self.Kind.SCORE:
            return {"score": self}
        roles = {"score": self.score, "performance": self, "onsets": self.onsets}
        return {role: file for role, file in roles.items() if file}

    @property
    def other_kinds(self) -> list[str]:
        return [kind for kind in self.found if kind != self.kind]

    @property
    def piece(self) -> str:
        return (self.score or self).stem

    @property
    def names(self) -> tuple[str, str, str]:
        """A recording's piece, performer and work, as a corpus would give them."""
        return self.piece, self.performer or UNNAMED, self.work or self.piece
