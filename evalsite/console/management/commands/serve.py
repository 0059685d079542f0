from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User
from django.urls import reverse

from evalsite.accounts.researchers import first_account_key
from evalsite.console.command import RecitalCommand, within
from evalsite.ops import server


class Command(RecitalCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="0.0.0.0 admits other devices")
        parser.add_argument("--port", type=int, default=server.DEFAULT_PORT)
        parser.add_argument(
            "--workers",
            type=within(int, 1, 64),
            metavar="N",
            help=f"web processes; {server.default_workers()} on this machine by default",
        )
        parser.add_argument(
            "--no-worker", action="store_true", help="run no job worker, when those run elsewhere"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        reserved = server.reserve_port(options["host"], options["port"])
        server.serve(
            options["host"],
            reserved,
            self._announce,
            workers=options["workers"],
            job_worker=not options["no_worker"],
        )

    def _announce(self, site: str) -> None:
        if not User.objects.exists():
            path = reverse("first-account", args=[first_account_key()])
            self.say(f"Make the first account at {site}{path}")
        self.say(f"Serving at {site}/ until Ctrl-C.")
