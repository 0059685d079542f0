"""A researcher's own files. To anyone else, they do not exist."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from analysis.wording import counted
from evalsite.accounts.researchers import current_user
from evalsite.core.audio_response import audio_response
from evalsite.core.errors import StudyError
from evalsite.library import recordings, uploads
from evalsite.library.forms import PairingForm
from evalsite.library.models import LibraryFile
from rendering.base import limits

Kind = LibraryFile.Kind


def _own_file(request: HttpRequest, number: int) -> LibraryFile:
    return get_object_or_404(LibraryFile, owner=current_user(request), pk=number)


def receive(
    request: HttpRequest, upload: "UploadedFile[bytes]", kind: str = ""
) -> LibraryFile | None:
    """A refusal, or a change of name, becomes a message."""
    try:
        file, remark = uploads.add(
            current_user(request), upload.name or "", upload, upload.size or 0, kind
        )
    except StudyError as error:
        messages.error(request, f"Not uploaded: {error}")
        return None
    if remark:
        messages.info(request, remark)
    return file


def show_messages_again(request: HttpRequest) -> None:
    """For a page that loads again when its job ends, which may be before they have been read."""
    recording: Any = messages.get_messages(request)
    recording.used = False


@login_required
def index(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        if not (given := request.FILES.getlist("files")):
            messages.error(request, "Choose at least one file.")
        elif received := [file for upload in given if (file := receive(request, upload))]:
            messages.success(request, f"Received {counted(len(received), 'file')}.")
        return redirect("library:uploads")
    own = LibraryFile.objects.filter(owner=current_user(request)).select_related(
        "reading", "score", "onsets"
    )
    unread = [file for file in own if not file.kind and file.reading and file.reading.is_under_way]
    context = {
        "has_files": bool(own),
        "unread": sorted(unread, key=lambda file: file.pk),
        "refused": [file for file in own if not file.kind and file not in unread],
        "groups": {
            title: [file for file in own if file.kind == kind]
            for title, kind in (
                ("Performances", Kind.PERFORMANCE),
                ("Scores", Kind.SCORE),
                ("Audio", Kind.AUDIO),
                ("Onsets", Kind.ONSETS),
                ("Models", Kind.MODEL),
            )
        },
        "megabytes": limits.FILE_BYTES // limits.MEGABYTE,
    }
    page = render(request, "library/uploads.html", context)
    if unread:
        show_messages_again(request)
    return page


@login_required
def detail(request: HttpRequest, number: int) -> HttpResponse:
    file = _own_file(request, number)
    if "kind" in request.POST:
        try:
            uploads.change_kind(file, request.POST["kind"])
        except StudyError as error:
            messages.error(request, str(error))
        return redirect(file)
    context: dict[str, Any] = {"file": file}
    if file.kind == Kind.PERFORMANCE:
        form = PairingForm(file, request.POST if request.method == "POST" else None)
        if form.is_valid():
            LibraryFile.objects.filter(pk=file.pk).update(
                **form.cleaned_data, is_pairing_chosen=True
            )
            messages.success(request, "Saved.")
            return redirect(file)
        context |= {"form": form, "recording": recordings.of_upload(file)}
    elif file.kind == Kind.SCORE:
        context["recording"] = recordings.of_score(file)
    return render(request, "library/file.html", context)


@login_required
@require_safe
def download(request: HttpRequest, number: int) -> FileResponse:
    file = _own_file(request, number)
    return FileResponse(
        default_storage.open(file.stored),
        as_attachment=True,
        filename=file.name,
        content_type="application/octet-stream",
    )


@login_required
@require_safe
def sound(request: HttpRequest, number: int) -> HttpResponseBase:
    file = _own_file(request, number)
    if not file.is_sound:
        raise Http404
    # Reading converts what a browser might not play.
    converted = file.reading and [*map(file.reading.stored_name, file.reading.files)]
    return audio_response(request, converted[0] if converted else file.stored)


@login_required
@require_POST
def delete(request: HttpRequest, number: int) -> HttpResponse:
    file = _own_file(request, number)
    uploads.delete(file)
    messages.success(request, f"Deleted {file.name}.")
    return redirect("library:models" if file.kind == Kind.MODEL else "library:uploads")
