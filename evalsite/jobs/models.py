import uuid
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import models
from django.urls import reverse


class Job(models.Model):
    """One call of ``function(job, **arguments)``. It may be made again, if a worker dies."""

    class State(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    class Size(models.TextChoices):
        """Each has a queue of its own, so that reading an upload never waits for training."""

        SHORT = "short"
        LONG = "long"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    title = models.CharField(max_length=300)
    function = models.CharField(max_length=200)
    arguments = models.JSONField(default=dict)
    size = models.CharField(max_length=10, choices=Size)
    # A study's job is seen by all who see the study, and any other by its owner alone.
    study = models.ForeignKey("studies.Study", models.CASCADE, null=True, related_name="jobs")
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, null=True)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    step = models.CharField(max_length=300, blank=True)
    done = models.PositiveIntegerField(default=0)
    total = models.PositiveIntegerField(default=0)
    # One line for each thing to put right.
    error = models.TextField(blank=True)
    result = models.JSONField(null=True)
    files = models.JSONField(default=list)
    # The queue's entry that will start it.
    task_id = models.UUIDField(null=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    created_at = models.DateTimeField(auto_now_add=True)
    # When its worker last gave a sign of life.
    seen_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at"]
        indexes = [models.Index(fields=["state"])]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("jobs:status", args=[self.pk])

    @property
    def is_under_way(self) -> bool:
        return self.state in (self.State.WAITING, self.State.RUNNING)

    @property
    def activity(self) -> str:
        if self.state == self.State.WAITING:
            return "Waiting for the worker"
        return f"{self.step}: {self.done} of {self.total}" if self.total else "Working"

    def stored_name(self, name: str) -> str:
        return f"jobs/{self.pk}/{name}"

    def save_file(self, name: str, content: bytes | Path) -> None:
        """Store a file of the result. It is served at `file_url`, and deleted with the job."""
        self.files = sorted({*self.files, name})
        stored, this = self.stored_name(name), Job.objects.filter(pk=self.pk)
        this.update(files=self.files)
        with ContentFile(content) if isinstance(content, bytes) else content.open("rb") as file:
            default_storage.save(stored, File(file))
        if not this.exists():
            default_storage.delete(stored)

    def file_url(self, name: str) -> str:
        return reverse("jobs:file", args=[self.pk, name])
