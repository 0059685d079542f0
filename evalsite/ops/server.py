"""Runs the site on Waitress, with a job worker beside it."""

import contextlib
import gc
import signal
import socket
import sys
from collections import deque
from collections.abc import Callable
from itertools import takewhile
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import reverse
from waitress.server import create_server

from evalsite.core.errors import StudyError
from evalsite.core.processes import start_command
from evalsite.ops.event_loop import EventLoop
from rendering.base.limits import MEGABYTE

DEFAULT_PORT = 8000
_CONNECTIONS = 8000
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


class _AnswersFirst(deque[Any]):
    """Waitress's queue of connections. In a rush, pages and clips wait and answers do not."""

    def append(self, channel: Any) -> None:
        if _brings_answer(channel):
            self.insert(len(list(takewhile(_brings_answer, self))), channel)
        else:
            super().append(channel)


def _brings_answer(channel: Any) -> bool:
    return any(
        not request.error and request.command == "POST" and request.path.startswith("/p/")
        for request in channel.requests[:1]
    )


def site_address(host: str, port: int) -> str:
    name = f"[{host}]" if ":" in host else host
    return settings.RECITAL_URL or f"http://{name}:{port}"


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        raise StudyError(
            f"cannot listen on {host}, port {port} ({error}). Choose another with --port."
        ) from None


def _allow_many_files() -> None:
    """Each connection needs one, and each download another."""
    if sys.platform != "win32":
        import resource

        now, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = 4 * _CONNECTIONS if most == resource.RLIM_INFINITY else min(4 * _CONNECTIONS, most)
        with contextlib.suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(now, wanted), most))


def serve(
    host: str, listener: socket.socket, announce: Callable[[str], None], *, worker: bool = True
) -> None:
    """Serve until interrupted. ``announce`` gets the address once requests are accepted."""
    if host not in _LOOPBACK and not settings.RECITAL_URL:
        # On a local network, phones reach this machine under whatever address it was given.
        settings.ALLOWED_HOSTS = ["*"]
    _allow_many_files()
    application = get_wsgi_application()
    # Load every view now, and spare the collector of garbage from walking all that again.
    reverse("health")
    gc.freeze()
    dispatchers: dict[int, Any] = {}
    server = create_server(
        application,
        map=dispatchers,
        sockets=[listener],
        # More only contend for the interpreter, unless they wait for a database elsewhere.
        threads=4 if connection.vendor == "sqlite" else 8,
        connection_limit=_CONNECTIONS,
        max_request_body_size=(settings.RECITAL_UPLOAD_MB + 1) * MEGABYTE,
        # The settings say how far a proxy's headers are believed, under any server.
        clear_untrusted_proxy_headers=False,
        ident="Recital",
    )
    server.task_dispatcher.queue = _AnswersFirst()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with start_command("worker", "--until-input-closes") if worker else contextlib.nullcontext():
        announce(site_address(host, listener.getsockname()[1]))
        with contextlib.suppress(KeyboardInterrupt):
            EventLoop(dispatchers).run()
        server.task_dispatcher.shutdown()
