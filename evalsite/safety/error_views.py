"""The pages for things that went wrong. Participants meet them too, so they are translated."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext, gettext_noop

from evalsite.core.http import wants_json
from evalsite.core.languages import override_language

_RETRY_SECONDS = "5"


def _notice(request: HttpRequest, status: int, heading: str, text: str) -> HttpResponse:
    # Without the request, whose user would need a database that may be the very trouble.
    with override_language(request):
        context = {"heading": gettext(heading), "text": text and gettext(text)}
        return HttpResponse(render_to_string("notice.html", context), status=status)


def refusal(request: HttpRequest, status: int, text: str) -> HttpResponse:
    if not wants_json(request):
        return _notice(request, status, text, "")
    with override_language(request):
        return JsonResponse({"status": "refused", "message": gettext(text)}, status=status)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    return _notice(
        request,
        403,
        gettext_noop("This page needs a cookie"),
        gettext_noop("Allow cookies for this site, then go back and reload the page."),
    )


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _notice(
        request,
        404,
        gettext_noop("There is no such page"),
        gettext_noop("Check that the link was copied whole, or ask the person who sent it."),
    )


def server_error(request: HttpRequest, status: int = 500) -> HttpResponse:
    """The participant's page takes any reply like this as a reason to try again."""
    response = _notice(
        request,
        status,
        gettext_noop("Something went wrong on our side"),
        gettext_noop("Answers that were saved are safe. Please reload the page in a moment."),
    )
    response.headers["Cache-Control"] = "no-store"
    if status == 503:
        response.headers["Retry-After"] = _RETRY_SECONDS
        if request.method == "GET":
            response.headers["Refresh"] = _RETRY_SECONDS
    return response
