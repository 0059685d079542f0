"""The first step of training and of evaluating: which recordings to use."""

from dataclasses import dataclass

from django.contrib.auth.models import User

from analysis.wording import counted
from evalsite.jobs.models import Job
from evalsite.library import corpora
from evalsite.library.models import UPLOADS, LibraryFile


@dataclass(frozen=True)
class Material:
    name: str
    title: str
    summary: str
    is_at_hand: bool


def materials(user: User) -> list[Material]:
    own = len(LibraryFile.objects.recordings_of(user))
    summary = counted(own, "performance") if own else "Upload a performance and its score first"
    return [
        *(
            Material(s.name, s.name, s.summary if installed else "Not installed", installed)
            for s, installed in corpora.shelf()
        ),
        Material(UPLOADS, "Your uploads", summary, own > 0),
    ]


def chosen_among(offered: list[Material], name: str | None) -> Material | None:
    return next((one for one in offered if one.name == name and one.is_at_hand), None)


def recordings_in(material: Material, user: User) -> tuple[list[list[str]], list[Job]]:
    """The piece, performer and work of each; or else the job that is finding them."""
    if material.name == UPLOADS:
        return [list(file.names) for file in LibraryFile.objects.recordings_of(user)], []
    listing = corpora.listing(user, material.name)
    return (listing.result, []) if listing.result else ([], [listing])
