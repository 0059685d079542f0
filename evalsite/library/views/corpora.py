"""The corpora, their pieces and their recordings."""

from typing import Any

from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from evalsite.accounts.researchers import current_user
from evalsite.library import corpora, recordings

_PIECES_ON_A_PAGE = 25


@login_required
@require_safe
def index(request: HttpRequest) -> HttpResponse:
    return render(request, "library/corpora.html", {"corpora": corpora.with_status()})


def pieces_context(request: HttpRequest, name: str) -> dict[str, Any]:
    """For library/pieces.html."""
    source = corpora.source_or_404(name)
    if not corpora.edition(name):
        return {"source": source}
    listing = corpora.listing(current_user(request), name)
    every, search = listing.result or [], request.GET.get("q", "")
    pieces = Paginator(corpora.pieces(every, search), _PIECES_ON_A_PAGE)
    return {
        "source": source,
        "listing": listing,
        "search": search,
        "pieces": pieces.get_page(request.GET.get("page")),
        "sizes": {
            "Performances": len(every),
            "Pieces": len({piece for piece, _, _ in every}),
            "Works": len({work for _, _, work in every}),
        },
    }


@login_required
@require_safe
def corpus(request: HttpRequest, name: str) -> HttpResponse:
    context = pieces_context(request, name)
    context["installation"] = corpora.installation(current_user(request), name)
    return render(request, "library/corpus.html", context)


@login_required
@require_POST
def install(request: HttpRequest, name: str) -> HttpResponse:
    user = current_user(request)
    if not user.is_superuser:
        raise PermissionDenied("Only an administrator may install a corpus.")
    corpora.install(user, corpora.source_or_404(name).name)
    return redirect("library:corpus", name)


@login_required
@require_safe
def recording(request: HttpRequest) -> HttpResponse:
    source = corpora.source_or_404(request.GET.get("corpus", ""))
    piece, performer = (request.GET.get(key, "") for key in ("piece", "performer"))
    recording = recordings.of_corpus(current_user(request), source.name, piece, performer)
    return render(request, "library/recording.html", {"recording": recording, "source": source})
