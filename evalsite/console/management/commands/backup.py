from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from analysis.wording import counted
from evalsite.console.command import RecitalCommand
from evalsite.core.errors import StudyError
from evalsite.ops.backup import back_up


class Command(RecitalCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.zip")

    def handle(self, *args: Any, **options: Any) -> None:
        lacking = back_up(options["output"])
        self.say(f"Wrote {options['output']}. It holds personal data and the site's secret key.")
        if lacking:
            raise StudyError(
                f"it has every answer, but the storage lacked {counted(len(lacking), 'file')}, "
                f"such as {lacking[0]}. Keep your earlier backups."
            )
