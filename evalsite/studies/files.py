"""The files that a design names: those attached to the study, and those beside its study file.

A name reaches the server's disk only if a command loaded it. Whatever is typed into the site, or
uploaded to it, finds attached files and nothing else.
"""

import difflib
import posixpath
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath

from django.db import transaction

from evalsite.core import storage
from evalsite.core.errors import StudyError
from evalsite.core.names import numbers
from evalsite.studies.models import Study, StudyFile
from rendering.base.files import read_bytes
from rendering.base.progress import progress
from rendering.corpora.corpus import Corpus
from rendering.errors import RenderingError

_LONGEST_NAME = StudyFile._meta.get_field("name").max_length or 0
# Unicode's control characters, line breaks, and bytes that were no text.
_BREAKS = ("Cc", "Zl", "Zp", "Cs")


def normalise_name(name: str) -> str:
    """One spelling for a name, whichever system it was typed on."""
    return posixpath.normpath(unicodedata.normalize("NFC", name).replace("\\", "/"))


def checked_name(name: str) -> str:
    if len(name) > _LONGEST_NAME or any(unicodedata.category(sign) in _BREAKS for sign in name):
        raise StudyError(
            f"a file's name must be one line of at most {_LONGEST_NAME} characters, unlike "
            f"{name[:60]!r}."
        )
    return normalise_name(name)


@transaction.atomic
def attach(study: Study, name: str, stored: str, size: int) -> None:
    """Give the study a file that `storage.store` has stored, in place of any of that name."""
    study.files.update_or_create(
        name=checked_name(name), defaults={"stored": stored, "size": size, "is_copy": False}
    )


class MissingFileError(RenderingError):
    """A design names a file that is neither attached nor on the disk."""


def _listing(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except (OSError, ValueError):
        return []


def _as_spelt_on_disk(path: Path) -> Path:
    """A Mac may write an accent as a sign of its own, and Linux takes that for another name."""
    if str(path).isascii() or path.exists():
        return path
    folder, wanted = _as_spelt_on_disk(path.parent), normalise_name(path.name)
    return next(
        (p for p in _listing(folder) if normalise_name(p.name) == wanted), folder / path.name
    )


def _nearest(name: str, others: list[str]) -> str:
    """A sentence that offers a like name. One with other numbers is another piece's."""
    wanted = numbers(posixpath.splitext(name)[0])
    like = {o.casefold(): o for o in others if numbers(posixpath.splitext(o)[0]) == wanted}
    nearest = difflib.get_close_matches(name.casefold(), like, n=1, cutoff=0.6)
    return f"The nearest in that folder is '{like[nearest[0]]}'." if nearest else ""


class StudyFiles:
    def __init__(
        self, folder: Path, disk_names: Iterable[str], attached: Mapping[str, StudyFile]
    ) -> None:
        self.folder, self.disk_names, self.attached = folder, set(disk_names), attached
        self.read_from_disk: dict[str, Path] = {}
        # Listing a corpus takes a while, and every excerpt may name it.
        self.corpora: dict[str, Corpus] = {}

    @classmethod
    def of(cls, study: Study) -> "StudyFiles":
        return cls(study.folder, study.disk_names, {file.name: file for file in study.files.all()})

    def on_disk(self, name: str, written: str | None = None) -> Path | None:
        """Where a command's study file puts it. ``written`` is the name with its placeholders."""
        written = written or name
        if written not in self.disk_names:
            return None
        # What is filled in must not lead out of the folder that was named.
        before, after = (PurePosixPath(text.replace("\\", "/")) for text in (written, name))
        climbs = after.parts.count("..") > before.parts.count("..")
        if climbs or (name.startswith(("/", "\\", "~")) and name[0] != written[0]):
            return None
        return self.folder / Path(name).expanduser()

    def find(self, name: str, written: str | None = None) -> Path:
        attached, path = self.attached.get(normalise_name(name)), self.on_disk(name, written)
        path = path and _as_spelt_on_disk(path)
        if path and path.is_file() and (attached is None or attached.is_copy):
            self.read_from_disk[normalise_name(name)] = path
            return path
        if attached:
            return storage.local_copy(attached.stored, name)
        if path:
            siblings = [other.name for other in _listing(path.parent)]
            advice = _nearest(path.name, siblings) or "Paths are relative to the study file."
            raise MissingFileError(f"there is no file {path}. {advice}")
        folder, own = posixpath.split(normalise_name(name))
        siblings = [posixpath.basename(n) for n in self.attached if posixpath.dirname(n) == folder]
        advice = f"Upload it under Files. {_nearest(own, siblings)}".strip()
        raise MissingFileError(f"the study has no file '{name}'. {advice}")

    def store_copies(self, study: Study) -> None:
        """So that an export is complete, and the study can be built once the originals are gone."""
        for name, path in progress(self.read_from_disk.items(), "Copying the files"):
            content = read_bytes(path)
            copy = {"stored": storage.store(content, path.suffix), "size": len(content)}
            study.files.update_or_create(name=name, defaults={**copy, "is_copy": True})
