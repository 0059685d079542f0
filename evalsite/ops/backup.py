"""A whole installation in one zip: its database as one moment saw it, and the files it names.

The database is always a SQLite file. Any later version can migrate that, and restoring it is also
the way from one kind of database to the other.
"""

import json
import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePosixPath

from django.contrib.auth.models import User
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import DEFAULT_DB_ALIAS, connection
from django.utils import timezone

from evalsite.core.errors import StudyError
from evalsite.jobs.models import Job
from evalsite.library.models import LibraryFile
from evalsite.ops import home
from evalsite.ops.copying import copy_rows, scratch_database
from evalsite.studies.models import Clip, Study, StudyFile
from evalsite.version import VERSION
from rendering.base.files import atomic_write
from rendering.base.progress import progress

FORMAT = 1
_ABOUT, _DATABASE, _FILES = "backup.json", "recital.sqlite3", "clips/"
_SECRETS = ("secret_key", "demo_password")


def back_up(target: Path) -> list[str]:
    """Returns the files that the database names and the storage lacks."""
    folder = home.create()
    if target.resolve().parent == folder.resolve() and target.suffix != ".zip":
        raise StudyError(f"{target} could overwrite the installation. Name a .zip file elsewhere.")
    about = {"format": FORMAT, "recital": VERSION, "taken_at": timezone.now().isoformat()}
    with _scratch_file() as snapshot:
        stored = _take_snapshot(snapshot)
        try:
            with atomic_write(target, private=True) as file, zipfile.ZipFile(file, "w") as packed:
                packed.writestr(_ABOUT, json.dumps(about))
                packed.write(snapshot, _DATABASE, zipfile.ZIP_DEFLATED, compresslevel=1)
                for name in _SECRETS:
                    if (folder / name).exists():
                        packed.write(folder / name, name)
                lacking = [n for n in progress(stored, "Copying files") if not _pack(n, packed)]
        except OSError as error:
            raise StudyError(f"{target}: cannot be written ({error.strerror}).") from None
    # What a job made can be made again, and is deleted while a site runs.
    return [name for name in lacking if not name.startswith("jobs/")]


@contextmanager
def _scratch_file() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=home.create()) as folder:
        yield Path(folder, _DATABASE)


def _take_snapshot(path: Path) -> list[str]:
    """Returns the files that it names. Each is stored before its row, and never changes."""
    if connection.vendor == "sqlite":
        connection.ensure_connection()
        with closing(sqlite3.connect(path)) as copy:
            connection.connection.backup(copy)
    with scratch_database(path) as alias:
        if connection.vendor != "sqlite":
            copy_rows(DEFAULT_DB_ALIAS, alias)
        names = {name for study in Study.objects.using(alias) for name in study.sound_files()}
        for pair in Clip.objects.using(alias).values_list("file", "midi_file"):
            names.update(pair)
        for model in (StudyFile, LibraryFile):
            names.update(model.objects.using(alias).values_list("stored", flat=True))
        for job in Job.objects.using(alias):
            names.update(map(job.stored_name, job.files))
    return sorted(names - {""})


def _pack(name: str, packed: zipfile.ZipFile) -> bool:
    try:
        source = default_storage.open(name)
    except FileNotFoundError:
        return False
    with source, packed.open(_FILES + name, "w", force_zip64=True) as target:
        shutil.copyfileobj(source, target)
    return True


def restore(source: Path) -> None:
    """Into an empty installation, so that no answer is ever overwritten. The rows come last."""
    if Study.objects.exists() or User.objects.exists():
        raise StudyError(
            "this installation has studies or accounts. Restore into a new RECITAL_HOME, and a new "
            "database if you use DATABASE_URL."
        )
    try:
        with zipfile.ZipFile(source) as packed, _scratch_file() as snapshot:
            _check(packed)
            packed.extract(_DATABASE, snapshot.parent)
            with scratch_database(snapshot) as alias:
                _unpack_files(packed)
                copy_rows(alias, DEFAULT_DB_ALIAS)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError) as error:
        raise StudyError(f"{source}: this is not a whole backup ({error}).") from None
    except OSError as error:
        raise StudyError(f"{error.filename or source}: {error.strerror}.") from None


def _check(packed: zipfile.ZipFile) -> None:
    about = json.loads(packed.read(_ABOUT))
    if about["format"] > FORMAT:
        raise StudyError(f"Recital {about['recital']} made this backup. Upgrade to restore it.")
    for name in packed.namelist():
        if ".." in PurePosixPath(name).parts:
            raise ValueError(f"it holds {name}")


def _unpack_files(packed: zipfile.ZipFile) -> None:
    for name in progress(packed.namelist(), "Restoring files"):
        if name in _SECRETS:
            with atomic_write(home.create() / name, private=True) as file:
                file.write(packed.read(name))
        elif name.startswith(_FILES) and not name.endswith("/"):
            with packed.open(name) as file:
                default_storage.save(name.removeprefix(_FILES), File(file))
