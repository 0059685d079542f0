"""Adds files to a researcher's library, pairs them, and takes them out again."""

import contextlib
import itertools
from collections.abc import Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from django.contrib.auth.models import User
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q

from evalsite.core import storage
from evalsite.core.errors import StudyError
from evalsite.jobs import queue
from evalsite.jobs.models import Job
from evalsite.jobs.registry import JobName
from evalsite.library.models import LibraryFile
from evalsite.studies.files import normalise_name
from evalsite.studies.models import StudyFile
from rendering.base import limits
from rendering.corpora.folder import UNNAMED, onsets_by_name, pair_by_name
from rendering.errors import RenderingError

Kind = LibraryFile.Kind
# Leaves room for a number, in the database and in a file system.
LONGEST_NAME_BYTES = 180
# The folder that names are imagined in. A score called just "score" takes its name.
_ROOT = Path("/piece")


def numbered_names(name: str) -> Iterator[str]:
    """The name itself, and then those that stand in for it when it is taken."""
    path = PurePosixPath(name)
    yield name
    for number in itertools.count(2):
        yield f"{path.stem} ({number}){path.suffix}"


def checked_name(name: str) -> str:
    name = normalise_name(name)
    if "/" in name or not name.strip(".") or not name.isprintable():
        raise StudyError(f"{name!r} cannot be a file's name. Use one line, with no slash.")
    if len(name.encode()) > LONGEST_NAME_BYTES:
        raise StudyError(f"{name[:40]}…: the name is too long. Shorten it.")
    return name


def store(name: str, content: IO[bytes], size: int) -> str:
    if size > limits.FILE_BYTES:
        raise StudyError(
            f"{name}: larger than the limit of {limits.FILE_BYTES // limits.MEGABYTE} MB. "
            "Check that this is the right file, or split it."
        )
    return storage.store(content, PurePosixPath(name).suffix, folder="library/")


def enter(owner: User, name: str, stored: str, size: int) -> tuple[LibraryFile, bool]:
    """The file, and whether it is new. A different file of that name is never replaced."""
    for candidate in numbered_names(name):
        file, is_new = LibraryFile.objects.get_or_create(
            owner=owner, name=candidate, defaults={"stored": stored, "size": size}
        )
        if file.stored == stored:
            break
    return file, is_new


def add(
    owner: User, name: str, content: IO[bytes], size: int, kind: str = ""
) -> tuple[LibraryFile, str]:
    """The file, and what to tell its owner if it is not simply new under its own name."""
    name = checked_name(name)
    stored = store(name, content, size)
    with transaction.atomic():
        file, is_new = enter(owner, name, stored, size)
        # It may have been refused as a score, and now come as a performance.
        if file.reading and not (file.kind or file.reading.is_under_way):
            Job.objects.filter(pk=file.reading.pk).delete()
        elif not is_new:
            remark = f"{file.name} was already in your library."
            if kind in file.other_kinds:
                change_kind(file, kind)
                remark += f" It is now used as a {kind}."
            return file, remark
        arguments = {"file": file.pk, "kind": kind}
        file.reading = queue.start(
            JobName.READ_UPLOAD, arguments, title=f"Reading {file.name}", owner=owner
        )
        file.save(update_fields=["reading"])
    if is_new and file.name != name:
        return file, f"You already have a different {name}, so the new one is called {file.name}."
    return file, ""


@transaction.atomic
def change_kind(file: LibraryFile, kind: str) -> None:
    if kind not in file.found:
        raise StudyError(f"{file.name} cannot be read as that.")
    file.kind, file.score, file.onsets, file.is_pairing_chosen = kind, None, None, False
    file.save(update_fields=["kind", "score", "onsets", "is_pairing_chosen"])
    file.performances.update(score=None)
    suggest_pairs(file.owner)


def suggest_pairs(owner: User, only: LibraryFile | None = None) -> None:
    """By name, as in a corpus's folder. What the researcher has chosen stays."""
    usable = LibraryFile.objects.usable_by(owner)
    scores = {_ROOT / file.name: file for file in usable.filter(kind=Kind.SCORE)}
    tables = _onset_files(owner)
    undecided = usable.filter(kind=Kind.PERFORMANCE, is_pairing_chosen=False)
    for file in undecided.filter(pk=only.pk) if only else undecided:
        score, performer, work = None, "", ""
        with contextlib.suppress(RenderingError):
            paired = pair_by_name(_ROOT, _ROOT / file.name, list(scores))
            score, work = scores.get(paired.score), paired.work
            performer = "" if paired.performer == UNNAMED else paired.performer
        onsets = _onsets_of(file, tables)
        suggested = (score and score.pk, onsets and onsets.pk, performer, work)
        if suggested != (file.score_id, file.onsets_id, file.performer, file.work):
            chosen = undecided.filter(pk=file.pk)
            chosen.update(score=score, onsets=onsets, performer=performer, work=work)


def _onset_files(owner: User) -> dict[Path, LibraryFile]:
    return {Path(f.name): f for f in LibraryFile.objects.usable_by(owner).filter(kind=Kind.ONSETS)}


def _onsets_of(file: LibraryFile, tables: dict[Path, LibraryFile]) -> LibraryFile | None:
    named = onsets_by_name(Path(file.name), list(tables)) if file.is_sound else None
    return tables[named] if named else None


def recognise_recordings(new: LibraryFile) -> None:
    """Audio is a performance once its onsets are there, whichever of the two came first."""
    tables = _onset_files(new.owner)
    for file in LibraryFile.objects.filter(owner=new.owner, kind=Kind.AUDIO):
        onsets = _onsets_of(file, tables)
        if onsets and new in (file, onsets) and Kind.PERFORMANCE in file.found:
            LibraryFile.objects.filter(pk=file.pk).update(kind=Kind.PERFORMANCE)


def performer_in_name(played: LibraryFile, score: LibraryFile) -> str:
    with contextlib.suppress(RenderingError):
        paired = pair_by_name(_ROOT, _ROOT / played.name, [_ROOT / score.name])
        return "" if paired.performer == UNNAMED else paired.performer
    return ""


@transaction.atomic
def delete(file: LibraryFile) -> None:
    """A study keeps the copy that it was given."""
    played = [file.pk, *(own.pk for own in (*file.performances.all(), *file.recordings.all()))]
    inspections = Q(
        function__in=(JobName.INSPECT_RECORDING, JobName.ENGRAVE, JobName.PREVIEW),
        arguments__upload__in=played,
    )
    Job.objects.filter(inspections | Q(pk=file.reading_id), owner=file.owner).delete()
    file.delete()
    if file.kind == Kind.SCORE:
        suggest_pairs(file.owner)
    transaction.on_commit(partial(_delete_if_unused, file.stored), robust=True)


def _delete_if_unused(stored: str) -> None:
    if not any(model.objects.filter(stored=stored).exists() for model in (LibraryFile, StudyFile)):
        default_storage.delete(stored)
