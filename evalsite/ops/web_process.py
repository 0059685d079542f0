"""The application of each web process that `serve` starts."""

import gc
import multiprocessing
import os
import threading
from wsgiref.types import WSGIApplication

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import reverse

from evalsite.ops.buffering import BufferedApplication
from rendering.base.limits import MEGABYTE


def create_application() -> WSGIApplication:
    threading.Thread(target=_exit_with_server, daemon=True).start()
    application = get_wsgi_application()
    # Load every view now, and spare the garbage collector from walking all that again.
    reverse("health")
    gc.freeze()
    return BufferedApplication(
        application,
        # More only contend for the interpreter, unless they wait for a database elsewhere.
        threads=4 if connection.vendor == "sqlite" else 8,
        most_bytes=(settings.RECITAL_UPLOAD_MB + 1) * MEGABYTE,
    )


def create_application_for_any_host() -> WSGIApplication:
    settings.ALLOWED_HOSTS = ["*"]
    return create_application()


def _exit_with_server() -> None:
    """A server that is killed cannot stop its web processes, which would keep the port."""
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(0)
