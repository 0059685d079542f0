from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from evalsite.console.command import RecitalCommand
from evalsite.listening.models import Response
from evalsite.ops.backup import restore
from evalsite.studies.models import Study


class Command(RecitalCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="what 'recital backup' wrote")

    def handle(self, *args: Any, **options: Any) -> None:
        restore(options["file"])
        studies, answers = Study.objects.count(), Response.objects.count()
        self.say(f"Restored. Studies: {studies:,}. Answered trials: {answers:,}.")
