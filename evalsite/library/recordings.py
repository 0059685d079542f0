"""A corpus's recording or an uploaded one, in the form that the pages share."""

from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode

from django.contrib.auth.models import User
from django.http import Http404, QueryDict
from django.shortcuts import get_object_or_404
from django.urls import reverse

from evalsite.jobs.models import Job
from evalsite.jobs.registry import JobName
from evalsite.library import corpora, jobs
from evalsite.library.models import LibraryFile


@dataclass
class RecordingView:
    piece: str
    performer: str
    # Names it in a URL's query, and in a job's arguments.
    address: dict[str, Any]
    upload: LibraryFile | None = None
    # The jobs that it waits for, or that have failed.
    pending: list[Job] = field(default_factory=list)
    inspection: Job | None = None

    @property
    def query(self) -> str:
        return urlencode(self.address)

    @property
    def url(self) -> str:
        if self.upload:
            return self.upload.get_absolute_url()
        return f"{reverse('library:recording')}?{self.query}"

    def inspect(
        self, user: User, depends_on: object, name: JobName = JobName.INSPECT_RECORDING
    ) -> None:
        doing = "Aligning and engraving" if name == JobName.INSPECT_RECORDING else "Engraving"
        title = f"{doing} {self.piece}"
        job = jobs.get_or_start_job(user, name, self.address, title=title, depends_on=depends_on)
        if job.state == Job.State.DONE:
            self.inspection = job
        else:
            self.pending = [job]

    @property
    def found(self) -> Any:
        """What `work.inspecting` found, once it has."""
        return self.inspection and self.inspection.result

    @property
    def is_under_way(self) -> bool:
        return any(job.is_under_way for job in self.pending)

    @property
    def match_percent(self) -> float:
        return float(100 * self.found["match_rate"])

    @property
    def layouts(self) -> dict[str, list[dict[str, Any]]]:
        return _score_layouts(self.inspection) if self.inspection else {}

    @property
    def differing_bars(self) -> list[dict[str, Any]]:
        return [bar for bar in self.found["bars"] if bar["omitted"] or bar["extra"]]


def named_in(query: QueryDict, user: User) -> RecordingView:
    if "upload" not in query:
        return of_corpus(user, *(query.get(key, "") for key in ("corpus", "piece", "performer")))
    number = query.get("upload", "")
    if not (number.isdecimal() and len(number) < 18):
        raise Http404
    return of_upload(get_object_or_404(LibraryFile, owner=user, pk=number))


def of_corpus(user: User, corpus: str, piece: str, performer: str) -> RecordingView:
    edition = corpora.edition(corpora.source_or_404(corpus).name)
    if not edition:
        raise Http404
    recording = RecordingView(
        piece, performer, {"corpus": corpus, "piece": piece, "performer": performer}
    )
    listing = corpora.listing(user, corpus)
    if listing.result is None:
        recording.pending = [listing]
    elif [piece, performer] in (recording[:2] for recording in listing.result):
        recording.inspect(user, edition)
    else:
        raise Http404
    return recording


def of_upload(file: LibraryFile) -> RecordingView:
    recording = RecordingView(file.piece, file.performer, {"upload": file.pk}, file)
    files = file.parts.values()
    recording.pending = [own.reading for own in files if own.reading and not own.kind]
    if file.is_recording or file.kind == LibraryFile.Kind.SCORE:
        recording.inspect(file.owner, [own.stored for own in files])
    return recording


def of_score(file: LibraryFile) -> RecordingView:
    """With its pages and no alignment."""
    recording = RecordingView(file.piece, "", {"upload": file.pk}, file)
    recording.inspect(file.owner, file.stored, JobName.ENGRAVE)
    return recording


def _score_layouts(job: Job) -> dict[str, list[dict[str, Any]]]:
    """The engraved pages, with what the template draws over each written bar."""
    found: Any = job.result
    layouts = {
        name: [page | {"url": job.file_url(page["file"])} for page in pages]
        for name, pages in found["layouts"].items()
    }
    if "bars" not in found:
        return layouts
    played = {bar["written"] for bar in found["bars"] if not bar["is_left_out"]}
    phrase_starts: dict[int, list[int]] = {}
    order = [bar["written"] for bar in found["bars"]]
    for number, phrase in enumerate(found["phrases"], start=1):
        # Those of a repeat would crowd the page.
        if order.index(written := order[phrase["first"]]) == phrase["first"]:
            phrase_starts.setdefault(written, []).append(number)

    def described(box: dict[str, int]) -> dict[str, Any]:
        index = box["index"]
        return {
            **box,
            "is_played": index in played,
            "phrase": found["main_phrases"][index],
            "phrase_starts": phrase_starts.get(index, []),
        }

    return {
        name: [page | {"bars": [*map(described, page["bars"])]} for page in pages]
        for name, pages in layouts.items()
    }
