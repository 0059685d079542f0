from argparse import ArgumentParser
from typing import Any

from evalsite.console.command import RecitalCommand
from evalsite.core.processes import exit_with_parent
from evalsite.jobs.models import Job
from evalsite.jobs.worker import work


class Command(RecitalCommand):
    help = "Run the job worker alone"

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--queue", choices=Job.Size.values, help="take only these jobs; by default, one of each"
        )
        parser.add_argument(
            "--until-input-closes",
            action="store_true",
            help="stop with the process that started it",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if options["until_input_closes"]:
            exit_with_parent()
        work([options["queue"]] if options["queue"] else Job.Size.values)
