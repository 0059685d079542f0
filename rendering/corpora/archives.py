"""Unpacks corpus archives: plain files only, inside the target only, within the limits."""

import lzma
import shutil
import stat
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from rendering.base import limits
from rendering.errors import RenderingError

SUFFIXES = (".tar.xz", ".tar.gz", ".tgz", ".tar.bz2", ".tar", ".zip")


def unpack(archive: Path, target: Path, check: Callable[[Path], object]) -> None:
    """Make ``target`` from the top folder of an archive or folder, once ``check`` accepts it."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".") as scratch:
            unpacked = Path(scratch) / "content"
            unpacked.mkdir()
            _extract(archive, unpacked)
            entries = [entry for entry in unpacked.iterdir() if entry.name != "__MACOSX"]
            root = entries[0] if len(entries) == 1 and entries[0].is_dir() else unpacked
            check(root)
            if target.exists():
                target.rename(Path(scratch) / "replaced")
            root.rename(target)
    except (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError):
        raise RenderingError(
            "not a tar or zip archive, or one that is cut short. Get it again."
        ) from None
    except (OSError, RuntimeError) as error:
        raise RenderingError(f"cannot be unpacked ({error}).") from None


def _extract(archive: Path, folder: Path) -> None:
    total = 0
    for count, (name, size, content) in enumerate(_files(archive), start=1):
        total += size
        if total > limits.CORPUS_BYTES or count > limits.CORPUS_FILES:
            raise RenderingError(
                f"unpacks to more than the limit of {limits.CORPUS_FILES:,} files or "
                f"{limits.CORPUS_BYTES // limits.MEGABYTE:,} MB. Check that it is a corpus."
            )
        relative = PurePosixPath(name.replace("\\", "/"))
        if relative.is_absolute() or ".." in relative.parts or ":" in name.partition("/")[0]:
            raise RenderingError(
                f"'{name}' would land outside the corpus. Do not use this archive."
            )
        path = folder / relative
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            shutil.copyfileobj(content, file)


def _files(archive: Path) -> Iterator[tuple[str, int, IO[bytes]]]:
    """Links and devices are passed over: no corpus needs them."""
    if archive.is_dir():
        for path in sorted(archive.rglob("*")):
            name = path.relative_to(archive)
            if path.is_file() and not path.is_symlink() and ".git" not in name.parts:
                with path.open("rb") as file:
                    yield f"top/{name.as_posix()}", path.stat().st_size, file
        return
    if tarfile.is_tarfile(archive):
        with tarfile.open(archive) as tar:
            for member in tar:
                if member.isfile() and (content := tar.extractfile(member)):
                    yield member.name, member.size, content
        return
    with zipfile.ZipFile(archive) as zipped:
        for entry in zipped.infolist():
            if not entry.is_dir() and not stat.S_ISLNK(entry.external_attr >> 16):
                with zipped.open(entry) as content:
                    yield entry.filename, entry.file_size, content
