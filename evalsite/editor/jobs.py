"""The editor's work for the job worker."""

import lzma
import tempfile
import zipfile
import zlib
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import Any

from django.db import transaction

from evalsite.core import storage
from evalsite.core.errors import StudyError
from evalsite.editor import drafts, uploads
from evalsite.jobs import queue
from evalsite.jobs.models import Job
from evalsite.jobs.registry import JobName
from evalsite.studies.models import Study
from rendering.base.limits import FILE_BYTES, MEGABYTE
from rendering.base.progress import progress

MOST_ZIPPED_FILES = 2000
MOST_UNPACKED_BYTES = 4000 * MEGABYTE


def start_unpacking(study: Study, upload: uploads.Upload, condition: str, discard: bool) -> None:
    zipped = {"name": upload.name, "stored": upload.stored}
    arguments = {**zipped, "condition": condition, "may_discard": discard}
    queue.start(JobName.UNPACK, arguments, title=f"Unpacking {upload.name}", study_id=study.pk)


def unpack(job: Job, name: str, stored: str, condition: str, may_discard: bool) -> list[str]:
    """Members go straight to the storage, so no name in the zip ever becomes a path."""
    assert job.study
    try:
        with zipfile.ZipFile(storage.local_copy(stored, name)) as archive:
            members = _members(archive, name)
            found = []
            for member_name, member in progress(members.items(), "Unpacking"):
                with archive.open(member) as content:
                    found.append(uploads.store_upload(member_name, member.file_size, content))
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeDecodeError):
        raise StudyError(f"{name} is not a zip, or is cut short. Pack it again.") from None
    except RuntimeError:
        raise StudyError(f"{name} has a password or a rare compression. Pack it again.") from None
    receipt = uploads.receive(job.study, found, condition, may_discard)
    return [f"{name}: {receipt}", *receipt.refusals]


def _members(archive: zipfile.ZipFile, name: str) -> dict[str, zipfile.ZipInfo]:
    """By their names below the folder that they share, without an operating system's litter."""
    members = {}
    for member in archive.infolist():
        parts = [p for p in PurePosixPath(_name_of(member)).parts if p not in ("/", "..")]
        is_litter = any(part.startswith((".", "__MACOSX")) for part in parts)
        if parts and member.file_size and not is_litter:
            members[tuple(parts)] = member
    if not members:
        raise StudyError(f"{name} has no files in it.")
    sizes = [member.file_size for member in members.values()]
    if (
        len(sizes) > MOST_ZIPPED_FILES
        or sum(sizes) > MOST_UNPACKED_BYTES
        or max(sizes) > FILE_BYTES
    ):
        raise StudyError(
            f"{name} unpacks to more than the limit of {MOST_ZIPPED_FILES:,} files, "
            f"{MOST_UNPACKED_BYTES // MEGABYTE:,} MB in all, or {FILE_BYTES // MEGABYTE} MB each."
        )
    levels = zip(*(parts[:-1] for parts in members), strict=False)
    shared = len(list(takewhile(lambda folders: len(set(folders)) == 1, levels)))
    return {"/".join(parts[shared:]): member for parts, member in members.items()}


def _name_of(member: zipfile.ZipInfo) -> str:
    """macOS writes names in UTF-8 without saying so, and Windows may write backslashes."""
    name = member.filename.replace("\\", "/")
    try:
        return name if member.flag_bits & 0x800 else name.encode("cp437").decode()
    except UnicodeError:
        return name


def latest_plan(study: Study) -> Job | None:
    return study.jobs.filter(function=JobName.PLAN).first()


def planned_part(study: Study) -> str:
    """A fingerprint of what a plan depends on."""
    design = study.design.model_dump_json(include={"excerpts", "conditions", "tasks", "analysis"})
    return drafts.fingerprint(design)


@transaction.atomic
def start_plan(study: Study, goal: dict[str, Any]) -> None:
    study.lock()
    study.jobs.filter(function=JobName.PLAN).delete()
    queue.start(
        JobName.PLAN, {"goal": goal}, title="Planning", size=Job.Size.LONG, study_id=study.pk
    )


def plan(job: Job, goal: dict[str, Any]) -> dict[str, Any]:
    from analysis.planning import Goal
    from analysis.report.plan import write_plan
    from evalsite.results.planning import excerpt_count, plan_study

    assert job.study
    result = plan_study(job.study, Goal(**goal))
    with tempfile.TemporaryDirectory() as scratch:
        job.save_file("plan.html", write_plan(Path(scratch), result, job.study.title))
    return {**result, "excerpts": excerpt_count(job.study), "design": planned_part(job.study)}
