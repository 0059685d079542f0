"""New study > From my files: the upload, then the grid of systems and excerpts."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core import signing
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from evalsite.accounts.researchers import current_user
from evalsite.core.audio_response import audio_response
from evalsite.core.errors import StudyError
from evalsite.editor import creation, uploads
from evalsite.editor.from_files import form
from evalsite.editor.from_files.found import FoundFile
from evalsite.editor.from_files.grid import Grid, find_grid
from evalsite.editor.from_files.proposal import DEFAULT_TITLE, default_choices, propose
from evalsite.jobs import queue
from evalsite.jobs.models import Job
from evalsite.jobs.registry import JobName
from evalsite.library import previews
from evalsite.studies import lifecycle
from rendering.base.limits import MEGABYTE

_MOST_BYTES_IN_SHORT_JOB = 200 * MEGABYTE


def _salt(request: HttpRequest) -> str:
    return f"uploads of {request.user.pk}"


def _stored(request: HttpRequest) -> tuple[list[uploads.Upload], list[str]]:
    """The files of a request, and why any were left out. Django drops folders from their names."""
    paths, stored, refusals = request.POST.getlist("paths"), [], []
    for number, file in enumerate(request.FILES.getlist("files")):
        name = paths[number] if number < len(paths) else file.name or "file"
        parts = [part for part in name.replace("\\", "/").split("/") if part.strip(".")]
        try:
            stored.append(uploads.store_upload("/".join(parts), file.size or 0, file))
        except StudyError as error:
            refusals.append(str(error))
    return stored, refusals


@login_required
@require_POST
def receive(request: HttpRequest) -> HttpResponse:
    """One batch of a large upload. The page hands in the receipts once all are here."""
    stored, refusals = _stored(request)
    receipt = signing.dumps([stored, refusals], salt=_salt(request), compress=True)
    return JsonResponse({"receipt": receipt})


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
def upload(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return render(request, "editor/from_files/upload.html")
    stored, refusals = _stored(request)
    for receipt in request.POST.getlist("receipts"):
        try:
            batch, refused = signing.loads(receipt, salt=_salt(request))
        except signing.BadSignature:
            messages.error(request, "The upload was interrupted. Choose the files again.")
            return redirect(request.path)
        stored += [uploads.Upload(*fields) for fields in batch]
        refusals += refused
    if not stored:
        messages.error(
            request, "\n".join([*refusals[:10], "Choose a folder, a zip or some files."])
        )
        return redirect(request.path)
    is_small = sum(own.size for own in stored) <= _MOST_BYTES_IN_SHORT_JOB
    job = queue.start(
        JobName.READ_FOLDER,
        {"uploads": stored, "refusals": refusals},
        title="Reading your files",
        size=Job.Size.SHORT if is_small else Job.Size.LONG,
        owner=current_user(request),
    )
    return redirect("editor:grid", job.pk)


def _job(request: HttpRequest, job_id: UUID) -> Job:
    owner = current_user(request)
    return get_object_or_404(Job, pk=job_id, function=JobName.READ_FOLDER, owner=owner)


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
def grid(request: HttpRequest, job_id: UUID) -> HttpResponse:
    """The query says how names are read, so that a form is always read against its own grid."""
    job = _job(request, job_id)
    pattern, swap = request.GET.get("pattern", "").strip(), "swap" in request.GET
    context: dict[str, Any] = {"job": job, "pattern": pattern, "swap": swap}
    if job.state != Job.State.DONE:
        return render(request, "editor/from_files/reading.html", context)
    files = [FoundFile(**fields) for fields in job.result or []]
    try:
        found = find_grid(files, pattern, swap=swap)
    except StudyError as error:
        return render(request, "editor/from_files/reading.html", context | {"problem": str(error)})
    context["remarks"] = [f"Left out: {line}" for line in job.arguments["refusals"][:10]]
    return _choose(request, found, context)


def _choose(request: HttpRequest, found: Grid, context: dict[str, Any]) -> HttpResponse:
    sent = request.POST if request.method == "POST" else QueryDict()
    choices = form.read_choices(sent, found) if sent else default_choices(found)
    typed, slug = form.chosen_files(sent, found), sent.get("slug", "").strip()
    choices.title = choices.title or DEFAULT_TITLE
    try:
        for place, name in typed.items():
            found.put(place, name)
        choices.slug = lifecycle.require_free_slug(slug or lifecycle.free_slug(choices.title))
        context["proposal"] = proposal = propose(found, choices)
        if sent.get("do") == "create":
            return redirect(creation.from_files(proposal, found.files, current_user(request)))
    except StudyError as error:
        context["problems"] = str(error).splitlines()
    if sent.get("do") == "summary":
        return render(request, "editor/from_files/summary.html", context)
    context["remarks"] += found.remarks()
    context |= form.page_context(found, choices, typed) | {"slug": slug}
    return render(request, "editor/from_files/grid.html", context)


@login_required
@require_safe
def sound(request: HttpRequest, job_id: UUID, number: int) -> HttpResponseBase:
    files = _job(request, job_id).result or []
    if number >= len(files) or not (file := FoundFile(**files[number])).is_version:
        raise Http404
    if file.plays_in_browsers:
        return audio_response(request, file.stored)
    return previews.response(request, {"stored": file.stored, "name": file.name})
