"""A Django view with no middleware that makes one durable write, on Recital's server."""

import gc
import sys

import django
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection, models, transaction
from django.http import HttpRequest, JsonResponse
from django.urls import path
from waitress.server import create_server

from evalsite.ops.event_loop import EventLoop

DURABLE = {
    "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    "transaction_mode": "IMMEDIATE",
    "timeout": 20,
}
DATABASE = {"ENGINE": "django.db.backends.sqlite3", "NAME": "bare.sqlite3", "CONN_MAX_AGE": 600}
settings.configure(
    ROOT_URLCONF=__name__,
    ALLOWED_HOSTS=["127.0.0.1"],
    DATABASES={"default": DATABASE | {"OPTIONS": DURABLE}},
    LOGGING={"version": 1, "loggers": {"waitress.queue": {"level": "ERROR"}}},
)
django.setup()


class Answer(models.Model):  # noqa: DJ008
    value = models.TextField()

    class Meta:
        app_label = "bare"


@transaction.atomic
def save(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"id": Answer.objects.create(value=request.POST["q0"]).pk})


urlpatterns = [path("", save)]

if __name__ == "__main__":
    with connection.schema_editor() as editor:
        editor.create_model(Answer)
    gc.freeze()
    dispatchers: dict[int, object] = {}
    server = create_server(
        get_wsgi_application(),
        host="127.0.0.1",
        port=sys.argv[-1],
        threads=4,
        map=dispatchers,
    )
    print(f"Serving at http://127.0.0.1:{server.effective_port}", flush=True)
    EventLoop(dispatchers).run()
