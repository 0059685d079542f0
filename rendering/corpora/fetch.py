"""Installs a public corpus. This is the only code of the package that uses the network."""

import hashlib
import http.client
import math
import tempfile
import urllib.request
from pathlib import Path

from rendering.base import limits
from rendering.base.progress import progress
from rendering.corpora import archives
from rendering.corpora.corpus import Corpus
from rendering.corpora.registry import installed_folder, read_corpus, source_named
from rendering.errors import RenderingError, error_context

CHECKSUMS = Path(__file__).parent / "checksums"
_TIMEOUT_SECONDS = 60


def fetch_corpus(name: str, origin: str | None = None) -> Corpus:
    """From its pinned public archive, or from ``origin``: a URL, an archive or a folder.

    An installed copy is replaced only once the new one has been verified.
    """
    source = source_named(name)
    if source.bundled_folder:
        raise RenderingError(f"'{name}' comes with Recital, so there is nothing to fetch.")
    origin = origin or f"https://github.com/{source.repository}/archive/{source.commit}.tar.gz"
    target = installed_folder(name)
    with error_context(origin), tempfile.TemporaryDirectory() as scratch:
        path = Path(origin).expanduser()
        if origin.startswith(("http://", "https://")):
            path = Path(scratch) / "download"
            _download(origin, path)
        elif not path.exists():
            raise RenderingError("there is no such file. Give an archive, a folder or a URL.")
        archives.unpack(path, target, lambda root: verify(name, root))
    return read_corpus(source, target)


def checksum(path: Path) -> str:
    """Line ends are left out, because git may have converted them."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:16]


def verify(name: str, root: Path) -> None:
    wrong = []
    for line in (CHECKSUMS / f"{name}.txt").read_text(encoding="utf-8").splitlines():
        expected, relative = line.split(" ", 1)
        if not (root / relative).is_file():
            wrong.append(f"{relative} is missing")
        elif checksum(root / relative) != expected:
            wrong.append(f"{relative} differs")
    if wrong:
        more = f", and {len(wrong) - 3} more files are wrong" if len(wrong) > 3 else ""
        raise RenderingError(
            f"this is not the pinned version of {name}: {'; '.join(wrong[:3])}{more}. Nothing was "
            "installed. To use it as it is, put it in RECITAL_CORPORA."
        )


def _download(url: str, path: Path) -> None:
    remedy = "Try again, or download it yourself and pass it with --from."
    try:
        with (
            urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as reply,
            path.open("wb") as file,
        ):
            size = reply.length
            blocks = iter(lambda: reply.read(limits.MEGABYTE), b"")
            megabytes = math.ceil(size / limits.MEGABYTE) if size else None
            for block in progress(blocks, "Downloading megabytes", megabytes):
                file.write(block)
                if max(file.tell(), size or 0) > limits.CORPUS_BYTES:
                    raise RenderingError("the download is larger than the limit for a corpus.")
            if size is not None and file.tell() < size:
                raise RenderingError(f"the download was cut short. {remedy}")
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise RenderingError(f"the download failed ({error}). {remedy}") from None
