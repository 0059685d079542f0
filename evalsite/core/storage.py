"""Files that the site keeps: clips, uploads and what jobs make."""

import hashlib
import re
import shutil
from pathlib import Path, PurePosixPath
from typing import IO, Any

from django.conf import settings
from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, default_storage
from django.utils.text import get_valid_filename

from evalsite.core.errors import StudyError
from rendering.base.files import atomic_write
from rendering.base.home import home_directory


class WholeFileStorage(FileSystemStorage):
    """A file is on the disk whole, or not at all."""

    def __init__(self) -> None:
        super().__init__(allow_overwrite=True)

    def _save(self, name: str, content: "File[Any]") -> str:
        with atomic_write(Path(self.path(name))) as file:
            file.writelines(content.chunks())
        return name


def store(content: bytes | IO[bytes], suffix: str = "", folder: str = "uploads/") -> str:
    """Store under a name made from the content, and return that name."""
    file = ContentFile(content) if isinstance(content, bytes) else File(content)
    fingerprint = hashlib.sha256()
    for chunk in file.chunks():
        fingerprint.update(chunk)
    ending = suffix.lower() if re.fullmatch(r"\.[A-Za-z0-9]{1,10}", suffix) else ""
    name = f"{folder}{fingerprint.hexdigest()}{ending}"
    if not default_storage.exists(name):
        default_storage.save(name, file)
    return name


def _copies() -> Path:
    return home_directory() / "cache" / "files"


def is_on_this_disk() -> bool:
    return isinstance(default_storage, FileSystemStorage)


def clip_folder() -> Path:
    """The storage itself, or else this machine's cache of it."""
    return Path(settings.MEDIA_ROOT) if is_on_this_disk() else home_directory() / "cache" / "clips"


def publish(name: str) -> None:
    """Store a file that was made in `clip_folder`."""
    if not default_storage.exists(name):
        with (clip_folder() / name).open("rb") as file:
            default_storage.save(name, File(file))


def on_disk(name: str) -> Path:
    """A file whose name is made from its content, so that a copy never goes stale."""
    path = clip_folder() / name
    if not is_on_this_disk() and not path.exists():
        _download(name, path)
    return path


def _download(stored: str, path: Path) -> None:
    with default_storage.open(stored) as source, atomic_write(path) as target:
        shutil.copyfileobj(source, target)


def local_copy(stored: str, name: str) -> Path:
    """A stored file on this machine's disk, under the name by which its owner knows it."""
    shown = get_valid_filename(f"_{PurePosixPath(name).name[-100:]}")[1:].lstrip(".") or "file"
    path = _copies() / PurePosixPath(stored).stem / shown
    if not path.exists():
        try:
            _download(stored, path)
        except FileNotFoundError:
            raise StudyError(
                f"{name} is missing from the site's storage. Upload it again, or restore a backup."
            ) from None
    return path


def without_local_folders(message: str) -> str:
    """An error about local copies, in the names that their owner knows."""
    return re.sub(rf"{re.escape(str(_copies()))}\W\w+\W", "", message)
