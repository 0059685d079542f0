"""The first step of training and of evaluating: which recordings to use."""

from dataclasses import dataclass

from django.contrib.auth.models import User

from analysis.wording import counted
from evalsite.jobs.models import Job
from evalsite.library import corpora
from evalsite.library.models import UPLOADS, LibraryFile


@dataclass(frozen=True)
class CorpusChoice:
    name: str
    title: str
    summary: str
    is_available: bool


def corpus_choices(user: User) -> list[CorpusChoice]:
    own = len(LibraryFile.objects.recordings_of(user))
    summary = counted(own, "performance") if own else "Upload a performance and its score first"
    return [
        *(
            CorpusChoice(s.name, s.name, s.summary if installed else "Not installed", installed)
            for s, installed in corpora.with_status()
        ),
        CorpusChoice(UPLOADS, "Your uploads", summary, own > 0),
    ]


def chosen_among(offered: list[CorpusChoice], name: str | None) -> CorpusChoice | None:
    return next((one for one in offered if one.name == name and one.is_available), None)


def recordings_in(material: CorpusChoice, user: User) -> tuple[list[list[str]], list[Job]]:
    """The piece, performer and work of each; or else the job that is finding them."""
    if material.name == UPLOADS:
        return [list(file.names) for file in LibraryFile.objects.recordings_of(user)], []
    listing = corpora.listing(user, material.name)
    return (listing.result, []) if listing.result else ([], [listing])
