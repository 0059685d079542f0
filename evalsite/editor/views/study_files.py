"""A study's files, and the renderings of the researcher's own system."""

import posixpath
from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_http_methods, require_safe
from pydantic import ValidationError

from analysis.wording import counted
from evalsite.accounts.researchers import current_user
from evalsite.core.errors import StudyError
from evalsite.design.excerpt_schema import ConditionSpec
from evalsite.editor import drafts, jobs, required_files, uploads
from evalsite.editor.uploads import Upload
from evalsite.editor.views import layout
from evalsite.jobs.registry import JobName
from evalsite.library.models import LibraryFile
from evalsite.studies import lifecycle
from evalsite.studies.access import study_view
from evalsite.studies.models import Study

_LIBRARY_KINDS = {"midi": LibraryFile.Kind.PERFORMANCE, "audio": LibraryFile.Kind.AUDIO}


def _stored(file: "UploadedFile[bytes]") -> Upload:
    return uploads.store_upload(file.name or "file", file.size or 0, file)


def _add(request: HttpRequest, study: Study, condition: str) -> None:
    chosen, may_discard = request.POST.getlist("library"), "may_discard" in request.POST
    if not (chosen or request.FILES):
        raise StudyError("choose at least one file.")
    library = LibraryFile.objects.usable_by(current_user(request))
    received = [Upload(f.name, f.stored, f.size) for f in library if str(f.pk) in chosen]
    study.jobs.filter(function=JobName.UNPACK, state__in=["done", "failed"]).delete()
    for file in request.FILES.getlist("files"):
        try:
            upload = _stored(file)
        except StudyError as error:
            messages.error(request, f"Left out: {error}")
            continue
        if upload.name.lower().endswith(".zip"):
            jobs.start_unpacking(study, upload, condition, may_discard)
        else:
            received.append(upload)
    if received:
        receipt = uploads.receive(study, received, condition, may_discard)
        if receipt.added:
            messages.success(request, str(receipt))
        for refusal in receipt.refusals:
            messages.error(request, f"Not done: {refusal}")


def _assign(request: HttpRequest, study: Study, condition: str) -> None:
    name, own = request.POST.get("need", ""), study.files.filter(name=request.POST.get("file", ""))
    if sent := request.FILES.getlist("upload"):
        upload = _stored(sent[0])
    elif file := own.first():
        upload = Upload(file.name, file.stored, file.size)
    else:
        raise StudyError("choose one of the study's files, or upload one.")
    uploads.assign(study, name, upload, "may_discard" in request.POST)
    messages.success(request, f"{upload.name} now serves as {name}.")


def _remove(request: HttpRequest, study: Study, condition: str) -> None:
    names = request.POST.getlist("name")
    uploads.remove(study, names, "may_discard" in request.POST)
    messages.success(request, f"Removed {counted(len(names), 'file')}.")


@transaction.atomic
def _set_pattern(request: HttpRequest, study: Study, condition: str) -> None:
    study.lock()
    data, pattern = drafts.current_data(study), request.POST.get("pattern", "").strip()
    kind, former = required_files.patterns(data).get(condition, ("", ""))
    if not kind or drafts.has_unreadable_text(study):
        raise StudyError("the design has changed meanwhile. Correct it, then try again.")
    data["conditions"][condition][kind] = pattern
    drafts.save(study, data)
    uploads.match_again(study, condition, former)


def _pattern_error(pattern: str) -> str:
    try:
        ConditionSpec(midi=pattern)
    except ValidationError as error:
        return str(error.errors()[0].get("ctx", {}).get("error", "Fill this in."))
    return ""


_ACTIONS: dict[str, Callable[[HttpRequest, Study, str], None]] = {
    "add": _add,
    "assign": _assign,
    "remove": _remove,
    "pattern": _set_pattern,
}


def _act(request: HttpRequest, study: Study, condition: str) -> HttpResponse:
    try:
        lifecycle.refuse_if_frozen(study)
        _ACTIONS.get(request.POST.get("do", ""), _add)(request, study, condition)
    except StudyError as error:
        messages.error(request, f"Not done: {error}")
    return redirect(request.path)


def _context(
    study: Study, wanted: list[required_files.RequiredFile], condition: str
) -> dict[str, Any]:
    attached, used = list(study.files.all()), uploads.names_to_keep(study)
    originals = {file.stored: file.name for file in attached if file.name not in used}
    return {
        "required_files": [
            (required, required.files and originals.get(required.files[0].stored))
            for required in wanted
        ],
        "lacking": sum(required.is_missing for required in wanted),
        "assignable": sorted((n for n in wanted if n.is_exact), key=lambda n: not n.is_missing),
        "attached": attached,
        "used": used,
        "unused": [file for file in attached if file.name not in used],
        "unpacking": study.jobs.filter(function=JobName.UNPACK, arguments__condition=condition),
        "cost_of_new_clips": drafts.cost_of_new_clips(study),
    }


@study_view()
@require_http_methods(["GET", "HEAD", "POST"])
def index(request: HttpRequest, study: Study) -> HttpResponse:
    if request.method == "POST":
        return _act(request, study, "")
    data = drafts.current_data(study)
    systems = []
    for name, (_, pattern) in required_files.patterns(data).items():
        wanted = required_files.renderings(study, data, name, pattern)
        found = sum(not required.is_missing for required in wanted)
        systems.append({"name": name, "wanted": len(wanted), "found": found})
    context = _context(study, required_files.input_files(study, data), "") | {
        "systems": systems,
        "library": LibraryFile.objects.usable_by(current_user(request)),
    }
    return layout.render_page(request, study, "files", "editor/files.html", context)


@study_view()
@require_http_methods(["GET", "HEAD", "POST"])
def renderings(request: HttpRequest, study: Study, condition: str) -> HttpResponse:
    data = drafts.current_data(study)
    if condition not in required_files.patterns(data):
        raise Http404
    kind, pattern = required_files.patterns(data)[condition]
    typed = request.POST.get("pattern", pattern)
    pattern_error = _pattern_error(typed)
    if request.method == "POST" and not ("pattern" in request.POST and pattern_error):
        return _act(request, study, condition)
    context = _context(study, required_files.renderings(study, data, condition, pattern), condition)
    suitable = [f for f in context["attached"] if f.name.lower().endswith(uploads.SUFFIXES[kind])]
    matched = {file.stored for file in suitable if file.name in context["used"]}
    folder = uploads.folder_of(pattern)
    unmatched = [f for f in suitable if f.stored not in matched and f.name.startswith(folder)]
    library = LibraryFile.objects.usable_by(current_user(request))
    context |= {
        "condition": condition,
        "kind": kind,
        "pattern": typed,
        "pattern_error": pattern_error,
        "accept": ",".join([*uploads.SUFFIXES[kind], ".zip"]),
        "attached": sorted(suitable, key=lambda file: file.stored in matched),
        "unmatched": unmatched,
        "own": [file for required, _ in context["required_files"] for file in required.files],
        "library": library.filter(kind=_LIBRARY_KINDS[kind]),
    }
    return layout.render_page(request, study, "conditions", "editor/renderings.html", context)


@study_view()
@require_safe
def download(request: HttpRequest, study: Study, file_id: int) -> FileResponse:
    file = get_object_or_404(study.files, pk=file_id)
    if not default_storage.exists(file.stored):
        raise Http404
    return FileResponse(
        default_storage.open(file.stored),
        as_attachment=True,
        filename=posixpath.basename(file.name),
        content_type="application/octet-stream",
    )
