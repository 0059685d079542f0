"""Trains a model into a researcher's library."""

import tempfile
from pathlib import Path
from typing import Any

from django.db import transaction

import rendering
from evalsite.jobs.models import Job
from evalsite.library import uploads
from evalsite.library.models import LibraryFile
from evalsite.library.work.corpora import corpus_for
from evalsite.library.work.reading import card_of
from evalsite.library.work.warnings import collected_warnings
from rendering.models.registry import model_class


def describe_options(job: Job, model: str, **_: Any) -> list[dict[str, Any]]:
    """The JSON schema of each. An optional number is described as a number."""
    options = model_class(model).options_type.model_json_schema().get("properties", {})
    return [{"name": name, **own, **own.get("anyOf", [{}])[0]} for name, own in options.items()]


def train(
    job: Job,
    model: str,
    corpus: str,
    name: str,
    performer: str,
    exclude_works: list[str],
    options: dict[str, Any],
) -> dict[str, Any] | None:
    with collected_warnings() as warnings:
        trained = rendering.train_model(
            model,
            corpus_for(job, corpus),
            performer=performer or None,
            exclude_works=exclude_works,
            options=options,
        )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trained.model"
        trained.save(path)
        size, card = path.stat().st_size, card_of(job, path)
        with path.open("rb") as content:
            stored = uploads.store(name, content, size)
    with transaction.atomic():
        # Cancelling takes a moment to stop the process.
        if not (job.owner and Job.objects.filter(pk=job.pk).exists()):
            return None
        file, _ = uploads.enter(job.owner, name, stored, size)
        file.kind = LibraryFile.Kind.MODEL
        file.found = {file.kind: card | {"warnings": warnings}}
        file.save(update_fields=["kind", "found"])
    return {"file": file.pk, "name": file.name}
