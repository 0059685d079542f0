"""The pages for things that went wrong. Participants meet them too, so they are translated."""

from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext, gettext_noop

from evalsite.listening.pages import speaking


def _notice(request: HttpRequest, status: int, heading: str, text: str) -> HttpResponse:
    # Without the request, whose user would need a database that may be the very trouble.
    with speaking(request):
        context = {"heading": gettext(heading), "text": gettext(text)}
        return HttpResponse(render_to_string("notice.html", context), status=status)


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


def server_error(request: HttpRequest) -> HttpResponse:
    return _notice(
        request,
        500,
        gettext_noop("Something went wrong on our side"),
        gettext_noop("Answers that were saved are safe. Please reload the page in a moment."),
    )
