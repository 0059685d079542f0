"""Runs the site on Waitress, with a job worker beside it."""

import signal
import socket
from collections.abc import Callable

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from waitress.server import create_server

from evalsite.errors import StudyError
from evalsite.processes import start_command

DEFAULT_PORT = 8000
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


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


def serve(host: str, listener: socket.socket, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. ``announce`` gets the address once requests are accepted."""
    if host not in _LOOPBACK and not settings.RECITAL_URL:
        # On a local network, phones reach this machine under whatever address it was given.
        settings.ALLOWED_HOSTS = ["*"]
    server = create_server(
        get_wsgi_application(),
        sockets=[listener],
        threads=8,
        connection_limit=1000,
        asyncore_use_poll=True,
        ident="Recital",
    )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with start_command("worker", "--until-input-closes"):
        announce(site_address(host, listener.getsockname()[1]))
        server.run()
