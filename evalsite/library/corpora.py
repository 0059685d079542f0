"""What the site knows of its corpora without opening one."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import Http404

from evalsite.jobs import queue
from evalsite.jobs.models import Job
from evalsite.jobs.registry import JobName
from evalsite.library import jobs
from rendering.corpora.corpus import Source
from rendering.corpora.registry import SOURCES, locate


@dataclass
class Piece:
    name: str
    work: str
    performers: list[str] = field(default_factory=list)


def source_or_404(name: str) -> Source:
    if name not in SOURCES:
        raise Http404
    return SOURCES[name]


def _installations(name: str) -> QuerySet[Job]:
    return Job.objects.filter(function=JobName.INSTALL_CORPUS, arguments__name=name)


def edition(name: str) -> str:
    """Changes when the corpus does, and is empty while it is not installed."""
    if path := locate(name):
        return f"{path}:{path.stat().st_mtime_ns}"
    # The worker that installed it may be another machine.
    done = _installations(name).filter(state=Job.State.DONE).first()
    return str(done.pk) if done else ""


def with_status() -> list[tuple[Source, bool]]:
    """Each corpus, and whether it is installed."""
    return [(source, bool(edition(name))) for name, source in SOURCES.items()]


def installation(user: User, name: str) -> Job | None:
    return _installations(name).filter(owner=user).first()


def install(user: User, name: str) -> None:
    if not ((last := installation(user, name)) and last.is_under_way):
        title = f"Installing {name}"
        queue.start(
            JobName.INSTALL_CORPUS, {"name": name}, title=title, size=Job.Size.LONG, owner=user
        )


def listing(user: User, name: str) -> Job:
    """Its result has the piece, the performer and the work of each recording."""
    title = f"Opening {name}"
    return jobs.get_or_start_job(
        user, JobName.LIST_RECORDINGS, {"name": name}, title=title, depends_on=edition(name)
    )


def pieces(recordings: Iterable[list[str]], search: str = "") -> list[Piece]:
    """With the performances that have every word of the search in one of their names."""
    words = search.casefold().split()
    found: dict[str, Piece] = {}
    for piece, performer, work in recordings:
        if all(word in f"{piece} {performer} {work}".casefold() for word in words):
            found.setdefault(piece, Piece(piece, work)).performers.append(performer)
    return list(found.values())
