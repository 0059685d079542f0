"""What the participant's views share."""

import functools
from collections.abc import Callable
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect

from evalsite.core.http import wants_json
from evalsite.core.languages import override_language
from evalsite.listening.flow import participant_by_token
from evalsite.listening.models import Participant
from evalsite.listening.refusal import Refusal

View = Callable[..., HttpResponseBase]


def participant_view(view: View) -> View:
    """Calls ``view(request, participant, ...)`` for the route's token, in their language."""

    @functools.wraps(view)
    def found(request: HttpRequest, token: str, **arguments: Any) -> HttpResponseBase:
        try:
            participant = participant_by_token(token)
            with override_language(request, *participant.languages):
                return view(request, participant, **arguments)
        except Participant.DoesNotExist:
            raise Http404 from None

    return found


def saved(request: HttpRequest, next_path: str) -> HttpResponse:
    if wants_json(request):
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
