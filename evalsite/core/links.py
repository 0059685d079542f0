"""Addresses that are passed on to other people."""

from django.conf import settings
from django.http import HttpRequest


def absolute(request: HttpRequest, path: str) -> str:
    return (
        f"{settings.RECITAL_URL}{path}"
        if settings.RECITAL_URL
        else request.build_absolute_uri(path)
    )
