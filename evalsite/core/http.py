"""Small helpers for requests and addresses."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme


def absolute_url(request: HttpRequest, path: str) -> str:
    """The address of a path, for passing on to other people."""
    return (
        f"{settings.RECITAL_URL}{path}"
        if settings.RECITAL_URL
        else request.build_absolute_uri(path)
    )


def wants_json(request: HttpRequest) -> bool:
    """The participant's script sends forms, so that it can try again. Plain forms work too."""
    return request.headers.get("Accept") == "application/json"


def redirect_back(request: HttpRequest, default: str) -> HttpResponse:
    """Go to the form's ``back`` address, if that is a path on this site."""
    back = request.POST.get("back", "")
    is_local = back.startswith("/") and url_has_allowed_host_and_scheme(back, None)
    return redirect(back if is_local else default)
