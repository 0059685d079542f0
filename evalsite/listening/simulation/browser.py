"""Speaks to a running site as the participant's page does, retries included."""

import html
import http.client
import re
import time
import urllib.error
import urllib.request
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode, urljoin

from evalsite.core.errors import StudyError

# A server that has answered once is probably restarting; one that never has is probably absent.
RESTART_SECONDS = 60.0
_FIRST_CONTACT_SECONDS = 10.0
RETRY_SECONDS = 0.25


class Browser:
    def __init__(self, url: str, simulation_key: str) -> None:
        self.url, self.page = url, ""
        # No proxy from the environment: the address that was given is the only one contacted.
        self.opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
        )
        self.opener.addheaders = [("Recital-Simulation", simulation_key)]
        self.retry_for_seconds = _FIRST_CONTACT_SECONDS

    def visit(self, path: str, form: Mapping[str, Any] | None = None) -> None:
        self.url, content = self._request(path, form)
        self.page = content.decode()

    def find(self, pattern: str) -> list[str]:
        return [html.unescape(found) for found in re.findall(pattern, self.page)]

    def download_clips(self) -> None:
        for path in self.find(r'<audio[^>]* src="([^"]+)"'):
            self._request(path, None)

    def submit(self, fields: Mapping[str, Any], action: str = "") -> None:
        """Send the page's form, and follow where it leads."""
        own_action, form = self._form(fields)
        self.visit(action or own_action, form)

    def send(self, fields: Mapping[str, Any]) -> None:
        """Send the page's form in the background, staying on the page."""
        self._request(*self._form(fields))

    def _form(self, fields: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
        hidden = re.findall(r'<input type="hidden" name="(\w+)" value="([^"]*)"', self.page)
        actions = self.find(r'<form[^>]* action="([^"]*)"')
        if not actions:
            raise StudyError(f"{self.url} shows no form. Is that a Recital site?")
        return actions[0], {**{name: html.unescape(value) for name, value in hidden}, **fields}

    def _request(self, path: str, form: Mapping[str, Any] | None) -> tuple[str, bytes]:
        address = urljoin(self.url, path)
        body = None if form is None else urlencode(form, doseq=True).encode()
        deadline = time.monotonic() + self.retry_for_seconds
        while True:
            request = urllib.request.Request(address, body, {"Referer": self.url})
            try:
                with self.opener.open(request, timeout=30) as response:
                    self.retry_for_seconds = RESTART_SECONDS
                    return response.url, response.read()
            except urllib.error.HTTPError as error:
                if error.code < 500:
                    raise StudyError(
                        f"{address} answered {error.code}. The server must run on the same "
                        "RECITAL_HOME as this command."
                    ) from None
                cause: Exception = error
            except (OSError, http.client.HTTPException) as error:
                cause = error
            if time.monotonic() > deadline:
                raise StudyError(f"{address} cannot be reached ({cause}). Run 'recital serve'.")
            time.sleep(RETRY_SECONDS)
