import logging
import sys
from argparse import ArgumentParser
from typing import Any

from evalsite.console.command import RecitalCommand
from evalsite.core.processes import exit_with_parent
from evalsite.jobs.execution import execute, limit_memory
from evalsite.jobs.models import Job


class Command(RecitalCommand):
    help = "Do one job. The worker starts this"

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("id")

    def handle(self, *args: Any, **options: Any) -> None:
        exit_with_parent(own_group=True)
        job = Job.objects.get(pk=options["id"])
        limit_memory(job)
        try:
            execute(job)
        except Exception:
            # Through the log, which leaves out what the exception quotes.
            logging.getLogger(__name__).exception("The job %s failed", job.function)
            sys.exit(1)
