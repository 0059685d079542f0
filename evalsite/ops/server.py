"""Runs the site on Granian, with a job worker beside it."""

import contextlib
import copy
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.db import connection

from evalsite.core.errors import StudyError
from evalsite.core.processes import start_command

DEFAULT_PORT = 8000
# Each holds its own copy of Django, and all of them take turns to write one study's answers.
_MOST_DEFAULT_WORKERS = 4
_CONNECTIONS_PER_WORKER = 4000
_SECONDS_TO_FINISH_REQUESTS = 5
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def site_address(host: str, port: int) -> str:
    name = f"[{host}]" if ":" in host else host
    return settings.RECITAL_URL or f"http://{name}:{port}"


def default_workers() -> int:
    """One web process for each core. Granian runs only one on Windows."""
    if sys.platform == "win32":
        return 1
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(cores, _MOST_DEFAULT_WORKERS)


def reserve_port(host: str, port: int) -> socket.socket:
    """Hold the port until `serve` takes it. Granian would share it with another server unasked."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        raise StudyError(
            f"cannot listen on {host}, port {port} ({error}). Choose another with --port."
        ) from None


def serve(
    host: str,
    reserved: socket.socket,
    announce: Callable[[str], None],
    *,
    workers: int | None = None,
    job_worker: bool = True,
) -> None:
    """Serve until interrupted. ``announce`` gets the address once requests are accepted."""
    # Imported late, because every `study` command imports this module.
    from granian import Granian
    from granian.constants import HTTPModes, Interfaces
    from granian.http import HTTP1Settings
    from granian.log import LogLevels

    address, port = reserved.getsockname()[:2]
    # On a local network, phones reach this machine under whatever address it was given.
    any_host = host not in _LOOPBACK and not settings.RECITAL_URL
    factory = "create_application_for_any_host" if any_host else "create_application"
    module = Path(__file__).with_name("web_process.py")
    server = Granian(
        # By its file: Granian would look for a module's name in the user's current folder first.
        f"{module}:{factory}",
        factory=True,
        working_dir=module.parents[2],
        interface=Interfaces.WSGI,
        address=address,
        port=port,
        workers=workers or default_workers(),
        respawn_failed_workers=True,
        workers_kill_timeout=_SECONDS_TO_FINISH_REQUESTS,
        backpressure=_CONNECTIONS_PER_WORKER,
        backlog=4096,
        http=HTTPModes.http1,
        # The longest allowed. It also closes the connection of someone who is listening.
        http1_settings=HTTP1Settings(header_read_timeout=60_000),
        static_path_route=[settings.STATIC_URL.rstrip("/")],
        static_path_mount=settings.STATICFILES_DIRS,
        static_path_expires=settings.WHITENOISE_MAX_AGE,
        log_level=LogLevels.error,
        log_dictconfig=copy.deepcopy(settings.LOGGING),
    )
    # As on Windows and macOS. A fork would inherit the demo's libraries and open connections.
    multiprocessing.set_start_method("spawn", force=True)
    os.environ["PYTHONSAFEPATH"] = "1"
    _allow_many_files()
    _keep_hangup_signal(server.on_startup)
    site = site_address(host, port)
    waiter = threading.Thread(target=_announce, args=[address, port, announce, site], daemon=True)
    server.on_startup(waiter.start)
    connection.close()
    with (
        start_command("worker", "--until-input-closes") if job_worker else contextlib.nullcontext()
    ):
        reserved.close()
        server.serve()


def _announce(address: str, port: int, announce: Callable[[str], None], site: str) -> None:
    """Granian has no hook for the moment when a web process begins to listen."""
    own_address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    while True:
        with contextlib.suppress(OSError), socket.create_connection((own_address, port), 1):
            break
        time.sleep(0.02)
    announce(site)
    connection.close()


def _keep_hangup_signal(on_startup: Callable[[Callable[[], object]], object]) -> None:
    """Closing the terminal must stop the server. Granian would take it for a call to reload."""
    if sys.platform != "win32":
        handler = signal.getsignal(signal.SIGHUP)
        on_startup(lambda: signal.signal(signal.SIGHUP, handler))


def _allow_many_files() -> None:
    """Each connection needs one, and each download another."""
    if sys.platform != "win32":
        import resource

        now, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = 2 * _CONNECTIONS_PER_WORKER + 1000
        wanted = wanted if most == resource.RLIM_INFINITY else min(wanted, most)
        with contextlib.suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(now, wanted), most))
