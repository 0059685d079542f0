"""Keeps a score's engraved pages with a job."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from evalsite.core import storage
from evalsite.jobs.models import Job
from evalsite.library.work.corpora import own_file
from rendering.engraving.pages import engrave
from rendering.music.score import Notation
from rendering.reading import read_score

# For a desk and for a phone.
_WIDTHS = {"wide": 2100, "narrow": 900}


def engrave_upload(job: Job, upload: int, **_: Any) -> dict[str, Any]:
    file = own_file(job, upload)
    path = storage.local_copy(file.stored, file.name)
    return {"layouts": save_pages(job, path, read_score(path).notation)}


def save_pages(job: Job, score: Path, notation: Notation) -> dict[str, list[dict[str, Any]]]:
    """For each layout, every page's file, size and bars."""
    layouts: dict[str, list[dict[str, Any]]] = {name: [] for name in _WIDTHS}
    for name, pages in zip(_WIDTHS, engrave(score, [*_WIDTHS.values()], notation), strict=True):
        for number, page in enumerate(pages, start=1):
            described = asdict(page) | {"file": f"score-{name}-{number}.svg"}
            job.save_file(described["file"], described.pop("svg").encode())
            del described["anchors"]
            layouts[name].append(described)
    return layouts
