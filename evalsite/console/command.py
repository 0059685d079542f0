"""What Recital's commands share."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from evalsite.console.summaries import COMMANDS
from evalsite.core.errors import StudyError


class RecitalCommand(BaseCommand):
    requires_system_checks = []
    suppressed_base_arguments = {
        "--version", "--verbosity", "--settings", "--pythonpath", "--traceback",
        "--no-color", "--force-color",
    }  # fmt: skip

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        self.help = self.help or COMMANDS[subcommand]
        parser = super().create_parser(prog_name, subcommand, **kwargs)
        # Django's own options would bury the few that matter.
        for action in parser._actions:
            if self.suppressed_base_arguments.intersection(action.option_strings):
                action.help = SUPPRESS
        return parser

    def say(self, text: str = "") -> None:
        self.stdout.write(text or "\n")
        self.stdout.flush()

    def warn(self, text: str) -> None:
        self.stderr.write(f"Warning: {text}")


def key_and_value(text: str) -> tuple[str, str]:
    key, separator, value = text.partition("=")
    if not (key and separator):
        raise ArgumentTypeError(f"'{text}' should be written NAME=VALUE")
    return key.strip(), value.strip()


def within(kind: type[float], low: float, high: float) -> Callable[[str], float]:
    """An argument type for a number in a range."""

    def number(text: str) -> float:
        if not low <= kind(text) <= high:
            raise ArgumentTypeError(f"give a number from {low:g} to {high:g}, not {text}")
        return kind(text)

    return number


def refuse_overwriting(output: Path, *inputs: Path) -> None:
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise StudyError(f"{output} is also an input, and would be lost. Choose another name.")


def add_model_option(parser: ArgumentParser, help: str) -> None:
    parser.add_argument(
        "--option",
        action="append",
        default=[],
        type=key_and_value,
        metavar="K=V",
        help=f"{help}; repeatable",
    )
