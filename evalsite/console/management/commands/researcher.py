import secrets
from argparse import ArgumentParser
from typing import Any

from evalsite.accounts.researchers import set_researcher
from evalsite.console.command import RecitalCommand


class Command(RecitalCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="the user name")

    def handle(self, *args: Any, **options: Any) -> None:
        name, password = options["name"], secrets.token_urlsafe(12)
        done = "Created" if set_researcher(name, password) else "Reset"
        self.say(f"{done} '{name}'. Password: {password}")
