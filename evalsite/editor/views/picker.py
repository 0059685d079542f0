"""The excerpt picker: a recording first, and then stretches of its engraved score."""

from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from evalsite.accounts.researchers import current_user
from evalsite.core.errors import StudyError
from evalsite.editor import drafts
from evalsite.editor.picker import excerpts
from evalsite.editor.picker.forms import SelectionForm
from evalsite.library import corpora, previews, recordings
from evalsite.library.models import LibraryFile
from evalsite.library.uploads import performer_in_name
from evalsite.library.views.corpora import pieces_context
from evalsite.library.views.uploads import receive, show_messages_again
from evalsite.studies.access import study_view
from evalsite.studies.models import Role, Study


@study_view(read=Role.EDITOR)
def choose(request: HttpRequest, study: Study) -> HttpResponse:
    if study.is_frozen():
        status = 409 if request.method == "POST" else 200
        return render(request, "editor/picker/choose_frozen.html", {"study": study}, status=status)
    if "upload" in request.GET or "piece" in request.GET:
        return _pick(request, study)
    if request.method == "POST":
        return _upload(request)
    context: dict[str, Any] = {"study": study, "present": excerpts.present(study)}
    if name := request.GET.get("corpus"):
        context |= pieces_context(request, name)
    else:
        user = current_user(request)
        scores = LibraryFile.objects.usable_by(user).filter(kind=LibraryFile.Kind.SCORE)
        own = [*LibraryFile.objects.recordings_of(user), *scores]
        context |= {"corpora": corpora.with_status(), "own": own}
    return render(request, "editor/picker/choose.html", context)


def _upload(request: HttpRequest) -> HttpResponse:
    if not request.FILES.keys() & {"score", "performance"}:
        messages.error(request, "Choose a score, a performance, or both.")
        return redirect(request.path)
    # One transaction, so that reading does not pair by name what is being paired here.
    with transaction.atomic():
        files = {
            kind: receive(request, request.FILES.getlist(kind)[0], kind)
            for kind in ("score", "performance", "onsets")
            if kind in request.FILES
        }
        score, played = files.get("score"), files.get("performance")
        if None in files.values():
            return redirect(request.path)
        if played is None:
            return redirect(f"{request.path}?upload={score and score.pk}")
        played.performer = request.POST.get("performer", "").strip()[:200] or played.performer
        if score and score != played:
            played.score = score
            played.performer = played.performer or performer_in_name(played, score)
        if (onsets := files.get("onsets")) and onsets not in (played, score):
            played.onsets = onsets
        played.is_pairing_chosen |= bool(score or onsets or played.performer)
        played.save(update_fields=["score", "onsets", "performer", "is_pairing_chosen"])
    return redirect(f"{request.path}?upload={played.pk}")


def _pick(request: HttpRequest, study: Study) -> HttpResponse:
    recording = recordings.named_in(request.GET, current_user(request))
    by = "phrase" if request.GET.get("by") == "phrase" else "bar"
    form = SelectionForm(request.POST if request.method == "POST" else None, initial={"by": by})
    problem = ""
    if request.method == "POST" and recording.inspection:
        try:
            chosen = form.chosen(recording.found)
            drop = "drop_stand_ins" in request.POST
            messages.success(request, excerpts.add(study, recording, chosen, drop_stand_ins=drop))
            return redirect(f"{request.path}?{recording.query}&by={form.cleaned_data.get('by')}")
        except StudyError as error:
            problem = str(error)
    present = excerpts.present(study, recording)
    context = {
        "study": study,
        "recording": recording,
        "form": form,
        "problem": problem,
        "present": present,
        "taken": {row for excerpt in present for row in excerpt.written},
        "has_stand_ins": drafts.has_only_stand_ins(study),
        "is_waiting": drafts.has_unapplied_changes(study),
    }
    page = render(request, "editor/picker/pick.html", context)
    if recording.is_under_way:
        show_messages_again(request)
    return page


def _inspected(request: HttpRequest) -> recordings.RecordingView:
    recording = recordings.named_in(request.GET, current_user(request))
    if recording.inspection is None:
        raise Http404
    return recording


@study_view(read=Role.EDITOR)
@require_safe
def describe(request: HttpRequest, study: Study) -> HttpResponse:
    """What the picker's fields come to, as they change."""
    recording = _inspected(request)
    try:
        chosen = SelectionForm(request.GET).chosen(recording.found)
    except StudyError as error:
        return JsonResponse({"text": str(error), "written": [], "is_valid": False})
    answer = {"text": chosen.description, "written": chosen.written, "seconds": chosen.seconds}
    return JsonResponse(answer | {"is_valid": True})


@study_view(read=Role.EDITOR)
@require_safe
def sound(request: HttpRequest, study: Study) -> HttpResponseBase:
    """The whole performance, synthesised as the clips will be."""
    recording = _inspected(request)
    return previews.response(
        request, recording.address, str(recording.inspection and recording.inspection.pk)
    )
