"""The application of each web process that `serve` starts."""

import gc
import multiprocessing
import os
import threading
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import reverse

from evalsite.core import storage
from evalsite.ops.buffering import buffered
from rendering.base.limits import MEGABYTE

_THREADS = 4
_THIS_MACHINE = ("", "localhost", "127.0.0.1", "::1")


def create_application() -> WSGIApplication:
    threading.Thread(target=_exit_with_server, daemon=True).start()
    application = get_wsgi_application()
    # Load every view now, and spare the garbage collector from walking all that again.
    reverse("health")
    gc.freeze()
    gc.set_threshold(10_000)
    return buffered(_on_few_threads(application), (settings.RECITAL_UPLOAD_MB + 1) * MEGABYTE)


def create_application_for_any_host() -> WSGIApplication:
    settings.ALLOWED_HOSTS = ["*"]
    return create_application()


def _on_few_threads(application: WSGIApplication) -> WSGIApplication:
    """Granian needs a thread for each slow client. In Django, each has a database connection."""
    # Participants' requests are short. A second thread would only take the interpreter from the
    # one that holds the database's lock, unless there is a server elsewhere to wait for.
    is_local = connection.settings_dict["HOST"] in _THIS_MACHINE and storage.is_on_this_disk()
    for_participants = ThreadPoolExecutor(1 if is_local else _THREADS)
    for_researchers = ThreadPoolExecutor(_THREADS)

    def run(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        is_participant = environ["PATH_INFO"].startswith(("/p/", "/s/"))
        pool = for_participants if is_participant else for_researchers
        return pool.submit(application, environ, start_response).result()

    return run


def _exit_with_server() -> None:
    """A server that is killed cannot stop its web processes, which would keep the port."""
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)
