"""Finds corpora by name: installed under RECITAL_HOME, or lying in RECITAL_CORPORA."""

import os
from pathlib import Path

from filelock import FileLock

from rendering.base.files import FilePath
from rendering.base.home import home_directory
from rendering.corpora import archives, asap, bach_violin, batik, clementi, sample, vienna
from rendering.corpora.corpus import Corpus, Source
from rendering.corpora.folder import read_folder
from rendering.errors import RenderingError, error_context, suggest

SOURCES = {
    source.name: source
    for source in (
        vienna.SOURCE,
        batik.SOURCE,
        asap.SOURCE,
        clementi.SOURCE,
        bach_violin.SOURCE,
        sample.SOURCE,
    )
}


def source_named(name: str) -> Source:
    if name not in SOURCES:
        raise RenderingError(f"there is no corpus '{name}'. {suggest(name, SOURCES)}")
    return SOURCES[name]


def installed_folder(name: str) -> Path:
    return home_directory() / "corpora" / name


def locate(name: str) -> Path | None:
    """The folder or archive that holds a known corpus, if it is at hand."""
    source = source_named(name)
    if source.bundled_folder:
        return source.bundled_folder()
    candidates = [installed_folder(name)]
    if shared := os.environ.get("RECITAL_CORPORA"):
        stems = _folder_names(source)
        folder = Path(shared).expanduser().absolute()
        candidates += [folder / f"{s}{end}" for s in stems for end in ("", *archives.SUFFIXES)]
    return next((path for path in candidates if path.exists()), None)


def open_corpus(name_or_folder: FilePath, relative_to: Path = Path()) -> Corpus:
    """A known corpus by its name, or a folder of scores and performances."""
    name = str(name_or_folder)
    path = locate(name) if name in SOURCES else None
    if path:
        source = SOURCES[name]
        return read_corpus(source, path if path.is_dir() else _unpacked(source, path))
    folder = relative_to / Path(name).expanduser()
    if folder.is_dir():
        for source in SOURCES.values():
            if folder.resolve().name in _folder_names(source) and any(
                source.find_recordings(folder)
            ):
                return read_corpus(source, folder)
        return read_folder(folder)
    if name in SOURCES:
        raise RenderingError(
            f"the corpus '{name}' is not installed. Run 'recital corpus fetch {name}'."
        )
    raise RenderingError(
        f"'{name}' is neither a known corpus nor a folder. {suggest(name, SOURCES)}"
    )


def _folder_names(source: Source) -> tuple[str, str]:
    return source.name, source.repository.partition("/")[2]


def read_corpus(source: Source, root: Path) -> Corpus:
    recordings = tuple(source.find_recordings(root))
    if not recordings:
        raise RenderingError(
            f"{root.name} holds no recordings of {source.name}. It should be laid out like "
            f"github.com/{source.repository}."
        )
    return Corpus(
        source.name, source.licence, source.credit, recordings, by_performer=source.by_performer
    )


def _unpacked(source: Source, archive: Path) -> Path:
    """Unpacked once for each version of the archive."""
    status = archive.stat()
    cache = home_directory() / "cache" / "corpora"
    folder = cache / f"{source.name}-{status.st_size}-{status.st_mtime_ns}"
    if not folder.exists():
        try:
            with FileLock(cache / f"{source.name}.lock"), error_context(archive):
                if not folder.exists():
                    archives.unpack(archive, folder, lambda root: read_corpus(source, root))
        except OSError as error:
            raise RenderingError(
                f"{cache}: cannot be written ({error.strerror}). Check RECITAL_HOME."
            ) from None
    return folder
