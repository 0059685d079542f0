"""Remembers what each entry of a design's excerpts was built into, by all that went into it."""

import contextlib
import functools
import inspect
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from django.forms.models import model_to_dict

import evalsite
import rendering
from evalsite.core import storage
from evalsite.studies.models import Clip, Excerpt, Study
from rendering.base.cache import digest
from rendering.base.files import read_bytes, write_bytes
from rendering.base.home import home_directory
from rendering.errors import RenderingError
from rendering.models.base import Model

BuiltExcerpt = tuple[Excerpt, list[Clip]]


def building_sources() -> list[Path]:
    """Whole packages, so that a module cannot drop out by moving."""
    folders = (Path(package.__file__ or "").parent for package in (rendering, evalsite))
    return [path for folder in folders for path in sorted(folder.rglob("*.py"))]


@functools.cache
def code_digest() -> str:
    return digest(*(path.read_bytes() for path in building_sources()))


def model_digest(model: Model) -> str:
    """With its module, in case that is a plug-in's."""
    source = Path(inspect.getfile(type(model))).read_bytes()
    arrays = (model.parameters[name].tobytes() for name in sorted(model.parameters))
    return digest(source, model.card.model_dump_json().encode(), *arrays)


def file_digest(path: Path | None) -> str:
    return digest(read_bytes(path)) if path else ""


def as_fields(built: Iterable[BuiltExcerpt]) -> list[list[dict[str, Any]]]:
    """For each excerpt, its own fields and then those of each clip."""
    return [
        [model_to_dict(row, exclude=["id", "study", "excerpt"]) for row in (excerpt, *clips)]
        for excerpt, clips in built
    ]


def _path(key: str) -> Path:
    return home_directory() / "cache" / "builds" / f"{key}.json"


def store(key: str, built: list[BuiltExcerpt]) -> None:
    # A cache that cannot be written costs time, not the result.
    with contextlib.suppress(RenderingError):
        write_bytes(_path(key), json.dumps(as_fields(built)).encode())


def load(key: str, study: Study) -> list[BuiltExcerpt] | None:
    with contextlib.suppress(OSError, ValueError, TypeError):
        built = []
        for fields, *clips in json.loads(_path(key).read_bytes()):
            excerpt = Excerpt(study=study, **fields)
            built.append((excerpt, [Clip(excerpt=excerpt, **clip) for clip in clips]))
        folder = storage.clip_folder()
        if all((folder / name).is_file() for name in files_of(built)):
            return built
    return None


def files_of(built: Iterable[BuiltExcerpt]) -> list[str]:
    return [name for _, clips in built for c in clips for name in (c.file, c.midi_file) if name]
