"""What the participant's views share."""

import functools
from collections.abc import Callable
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect

from evalsite.database import rows
from evalsite.listening.models import Participant
from evalsite.listening.pages import speaking
from evalsite.listening.refusal import Refusal
from evalsite.studies.models import Study

View = Callable[..., HttpResponseBase]


def participant_view(view: View) -> View:
    """Calls ``view(request, participant, ...)`` for the route's token, in their language."""

    @functools.wraps(view)
    def found(request: HttpRequest, token: str, **arguments: Any) -> HttpResponseBase:
        if not (known := rows.select(Participant, "token = %s", token)):
            raise Http404
        [participant] = known
        [participant.study] = rows.select(Study, "id = %s", participant.study_id)
        with speaking(request, participant.study, participant.language):
            return view(request, participant, **arguments)

    return found


def from_script(request: HttpRequest) -> bool:
    """The page's script sends forms, so that it can try again. Plain forms work too."""
    return request.headers.get("Accept") == "application/json"


def saved(request: HttpRequest, next_path: str) -> HttpResponse:
    if from_script(request):
        return JsonResponse({"status": "saved", "next": next_path})
    return redirect(next_path)


def refused(refusal: Refusal) -> JsonResponse:
    reply = {"status": "refused", "message": str(refusal), "fields": refusal.fields}
    return JsonResponse(reply, status=refusal.status or 422)


def numbered_fields(request: HttpRequest) -> list[str]:
    values: list[str] = []
    while (value := request.POST.get(f"q{len(values)}")) is not None:
        values.append(value)
    return values
