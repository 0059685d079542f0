"""Reads an export, as a folder or a zip. No name within it leads anywhere else."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from evalsite.core import storage
from evalsite.core.errors import StudyError
from evalsite.results.archive.format import FORMAT, MANIFEST, Manifest, Member
from rendering.base import limits


class Export:
    def __init__(self, root: Path | zipfile.Path) -> None:
        self.root = root

    def has(self, name: str) -> bool:
        path = PurePosixPath(name)
        if path.is_absolute() or ".." in path.parts or "\\" in name:
            return False
        found = self.root / name
        if isinstance(self.root, Path) and isinstance(found, Path):
            return found.resolve().is_relative_to(self.root.resolve()) and found.is_file()
        return found.exists() and found.is_file()

    def open(self, name: str) -> IO[bytes]:
        if not self.has(name):
            raise StudyError(f"{name} is missing. Export the study again.")
        return (self.root / name).open("rb")

    def read(self, name: str, most: int | None = None) -> bytes:
        most = most or limits.FILE_BYTES
        with self.open(name) as file:
            return _bounded(file.read(most + 1), name, most)

    def lines(self, name: str) -> Iterator[bytes]:
        with self.open(name) as file:
            while line := _bounded(file.readline(limits.FILE_BYTES + 1), name, limits.FILE_BYTES):
                if line.strip():
                    yield line

    def manifest(self) -> Manifest:
        fields = json.loads(self.read(MANIFEST))
        if fields["format"] > FORMAT:
            raise StudyError(f"Recital {fields['recital']} made this export. Upgrade to load it.")
        return Manifest.model_validate(fields)

    def store(self, member: Member, folder: str) -> tuple[str, int]:
        """The file's name in the site's storage, and its size."""
        # A study's recordings and its soundfont may be this large.
        content = self.read(member.path, limits.SOUND_BYTES)
        if hashlib.sha256(content).hexdigest() != member.sha256:
            raise StudyError(f"{member.path} is not the file that was exported. Export again.")
        return storage.store(content, PurePosixPath(member.path).suffix, folder), len(content)


def _bounded(content: bytes, name: str, most: int) -> bytes:
    if len(content) > most:
        raise StudyError(f"{name} is over the limit of {most // limits.MEGABYTE:,} MB.")
    return content


@contextmanager
def open_export(path: Path) -> Iterator[Export]:
    try:
        if path.is_dir():
            yield _within(path)
        else:
            with zipfile.ZipFile(path) as packed:
                if sum(entry.file_size for entry in packed.infolist()) > limits.CORPUS_BYTES:
                    raise StudyError("it unpacks to more than any study needs.")
                yield _within(zipfile.Path(packed))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise StudyError(f"{path}: the zip file cannot be read ({error}).") from None
    except OSError as error:
        raise StudyError(f"{path}: cannot be read ({error.strerror}).") from None
    except StudyError as error:
        raise StudyError(f"{path}: {error}") from None


def _within(root: Path | zipfile.Path) -> Export:
    """Zipping a folder by hand puts everything one level down."""
    for folder in (root, *root.iterdir()):
        if (export := Export(folder)).has(MANIFEST):
            return export
    raise StudyError(f"this is not a study's export: it has no {MANIFEST}.")
