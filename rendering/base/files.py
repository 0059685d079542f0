"""Reading users' files and writing ours, with errors that name the file."""

import codecs
import io
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import BinaryIO

from rendering.base import limits
from rendering.base.sound_signatures import is_sound
from rendering.errors import RenderingError

FilePath = str | PathLike[str]
# A path, or the content itself, as it arrives in an upload.
FileOrContent = FilePath | bytes
UNFINISHED_FILES = ".*.partial"

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def name_of(source: FileOrContent) -> str:
    return "the upload" if isinstance(source, bytes) else str(source)


def read_bytes(source: FileOrContent) -> bytes:
    path = name_of(source)
    try:
        with io.BytesIO(source) if isinstance(source, bytes) else Path(source).open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
            most = limits.SOUND_BYTES if is_sound(content) else limits.FILE_BYTES
            if limits.FILE_BYTES < len(content) <= most:
                content += file.read(most + 1 - len(content))
    except FileNotFoundError:
        raise RenderingError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise RenderingError(f"{path}: cannot be read ({error.strerror}).") from None
    if len(content) > most:
        raise RenderingError(
            f"{path}: larger than the limit of {most // limits.MEGABYTE:,} MB. "
            "Check that this is the right file, or split it."
        )
    if not content:
        raise RenderingError(f"{path}: the file is empty. Export or copy it again.")
    return content


def marked_encoding(content: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    if content[1:4:2] == b"\0\0" and 0 not in content[0:4:2]:
        return "utf-16-le"
    if content[0:4:2] == b"\0\0" and 0 not in content[1:4:2]:
        return "utf-16-be"
    return None


def decode_text(content: bytes) -> str:
    """Text of a format whose syntax is ASCII: a stray byte can only spoil a title."""
    text = content.decode(marked_encoding(content) or "utf-8", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def atomic_write(target: Path, *, private: bool = False) -> Iterator[BinaryIO]:
    """Write a file whole or not at all, making its folder if need be."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.parent / UNFINISHED_FILES.replace("*", secrets.token_hex(8))
    try:
        partial.touch(mode=0o600 if private else 0o666)
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
    # So that the new name outlasts a power cut too. Not every system can do this.
    with suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def write_bytes(path: FilePath, content: bytes) -> None:
    try:
        with atomic_write(Path(path)) as file:
            file.write(content)
    except OSError as error:
        raise RenderingError(
            f"{path}: cannot be written ({error.strerror}). Choose another place."
        ) from None
