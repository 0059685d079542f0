"""What ``study new`` reads: a folder, or a zip that it unpacks beside the study file."""

import filecmp
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from evalsite.core.errors import StudyError
from evalsite.editor.from_files.found import FoundFile
from evalsite.editor.from_files.reading import read_files
from evalsite.editor.zips import MOST_ZIPPED_FILES, is_litter, unzip
from evalsite.library.uploads import numbered_names
from evalsite.studies.files import checked_name


def read_folder(folder: Path) -> list[FoundFile]:
    paths = {checked_name(name): path for name, path in _listing(folder).items()}
    if not paths:
        raise StudyError(f"{folder} has no files in it.")
    return read_files(sorted(paths), paths.__getitem__)


def _listing(folder: Path) -> dict[str, Path]:
    found, seen = {}, set()
    for root, folders, names in os.walk(folder, followlinks=True):
        # Researchers link to their systems' output, and a link may lead back up.
        seen.add(Path(root).resolve())
        folders[:] = sorted(
            f for f in folders if not is_litter([f]) and Path(root, f).resolve() not in seen
        )
        for path in (Path(root, name) for name in names if not is_litter([name])):
            if path.is_file() or not path.exists():
                found[path.relative_to(folder).as_posix()] = path
        if len(found) > MOST_ZIPPED_FILES:
            raise StudyError(
                f"{folder} has over {MOST_ZIPPED_FILES:,} files. Choose a smaller folder."
            )
    return found


def path_from(study_file: Path, folder: Path) -> str:
    """What goes before a file's name in the study file."""
    try:
        path = Path(os.path.relpath(folder.resolve(), study_file.resolve().parent))
    except ValueError:
        # On another drive.
        path = folder.resolve()
    return "" if path == Path() else f"{path.as_posix()}/"


@contextmanager
def unpacked(archive: Path, parent: Path) -> Iterator[Path]:
    """A folder of the zip's name within ``parent``. A new one is removed again on an error."""

    def take(name: str, size: int, content: IO[bytes]) -> None:
        # A colon would name a drive on Windows.
        path = Path(scratch, "files", checked_name(name).replace(":", "_"))
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            shutil.copyfileobj(content, file)

    try:
        parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=parent, prefix=".") as scratch:
            unzip(archive, str(archive), take)
            files = Path(scratch, "files")
            places = (parent / name for name in numbered_names(archive.stem))
            folder = next(p for p in places if not p.exists() or _holds_the_same(p, files))
            if is_new := not folder.exists():
                files.rename(folder)
    except OSError as error:
        raise StudyError(f"{archive} cannot be unpacked in {parent} ({error.strerror}).") from None
    try:
        yield folder
    except BaseException:
        if is_new:
            shutil.rmtree(folder)
        raise


def _holds_the_same(folder: Path, other: Path) -> bool:
    ours, theirs = _listing(folder), _listing(other)
    return ours.keys() == theirs.keys() and all(
        filecmp.cmp(path, theirs[name], shallow=False) for name, path in ours.items()
    )
