"""Installs and opens corpora, and presents a researcher's recordings as one."""

from collections import Counter
from dataclasses import replace
from typing import Any

from evalsite.core import storage
from evalsite.core.errors import StudyError
from evalsite.jobs.models import Job
from evalsite.library.models import UPLOADS, LibraryFile
from rendering.corpora.corpus import Corpus, Recording
from rendering.corpora.fetch import fetch_corpus
from rendering.corpora.registry import locate, open_corpus, source_named


def install(job: Job, name: str) -> int:
    return len(fetch_corpus(name).recordings)


def list_recordings(job: Job, name: str, **_: Any) -> list[list[str]]:
    return [[r.piece, r.performer, r.work] for r in corpus_for(job, name).recordings]


def corpus_for(job: Job, name: str) -> Corpus:
    """A name from the site is never taken for a folder."""
    if name == UPLOADS:
        return _uploaded_corpus(job)
    if not locate(source_named(name).name):
        raise StudyError(f"the corpus '{name}' is not installed. An administrator can install it.")
    return open_corpus(name)


def own_file(job: Job, number: int) -> LibraryFile:
    if file := LibraryFile.objects.filter(owner=job.owner, pk=number).first():
        return file
    raise StudyError("a file that this needs has been deleted from your library.")


def recording_at(
    job: Job, corpus: str = "", piece: str = "", performer: str = "", upload: int = 0, **_: Any
) -> Recording:
    """The recording that a `RecordingView`'s address names."""
    if upload:
        return recording_of(own_file(job, upload))
    return corpus_for(job, corpus).recording(piece, performer)


def recording_of(file: LibraryFile) -> Recording:
    score, played = (storage.local_copy(own.stored, own.name) for own in (file.score or file, file))
    piece, performer, work = file.names
    onsets = storage.local_copy(file.onsets.stored, file.onsets.name) if file.onsets else None
    return Recording(piece, performer, work, score, played, onsets=onsets)


def _uploaded_corpus(job: Job) -> Corpus:
    files = LibraryFile.objects.recordings_of(job.owner) if job.owner else []
    if not files:
        raise StudyError("you have no performance with a score. Upload and pair some.")
    takes = Counter((file.piece, file.names[1]) for file in files)
    # Evaluation tells recordings apart by piece and performer.
    recordings = [
        replace(r, piece=f"{r.piece} ({file.name})") if takes[r.piece, r.performer] > 1 else r
        for file, r in zip(files, map(recording_of, files), strict=True)
    ]
    return Corpus(UPLOADS, "not stated", "", tuple(recordings))
