"""Django's middleware for researchers. A participant has no session, and is spared its cost."""

from typing import Any

from django.contrib.auth.middleware import AuthenticationMiddleware
from django.contrib.messages.middleware import MessageMiddleware
from django.contrib.sessions.middleware import SessionMiddleware
from django.http import HttpRequest
from django.utils.deprecation import MiddlewareMixin


class _NotForParticipants(MiddlewareMixin):
    def __call__(self, request: HttpRequest) -> Any:
        is_personal = request.path_info.startswith("/p/")
        return self.get_response(request) if is_personal else super().__call__(request)


class Sessions(_NotForParticipants, SessionMiddleware):
    pass


class Authentication(_NotForParticipants, AuthenticationMiddleware):
    pass


class Messages(_NotForParticipants, MessageMiddleware):
    pass
