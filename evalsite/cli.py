"""The entry point. It imports little, so that help comes at once."""

import atexit
import gc
import io
import os
import sys

from evalsite.console.summaries import COMMANDS
from evalsite.core.errors import USER_ERRORS, StudyError
from rendering.errors import suggest

_WITHOUT_DATABASE = {
    "align",
    "analyse",
    "corpus",
    "evaluate",
    "job",
    "render",
    "train",
    "makemigrations",
    "migrate",
}


def _usage() -> str:
    commands = "\n".join(f"  {name:<12}{summary}" for name, summary in COMMANDS.items())
    return (
        "Recital: listening tests for expressive music performance\n\n"
        f"usage: recital COMMAND [OPTIONS]\n\n{commands}\n\n"
        "'recital COMMAND --help' explains a command. Django's commands work too."
    )


def _run(arguments: list[str]) -> None:
    import django
    from django.core.management import execute_from_command_line, get_commands

    from evalsite.ops import home

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "evalsite.settings")
    django.setup()
    command = arguments[0]
    if command not in get_commands() and command != "help":
        raise StudyError(f"there is no command '{command}'. {suggest(command, COMMANDS)}")
    if command in ("makemigrations", "migrate"):
        home.create()
    elif command not in _WITHOUT_DATABASE and not {"-h", "--help", "help"} & set(arguments):
        home.prepare()
    try:
        execute_from_command_line(["recital", *arguments])
    except Exception as error:
        from evalsite.safety.outages import is_outage

        if is_outage(error) and not isinstance(error, BrokenPipeError):
            raise StudyError(f"the database or the storage cannot be used ({error}).") from None
        raise


def main() -> None:
    arguments = sys.argv[1:]
    # A piece's name that the terminal cannot show must not stop the command.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if arguments in ([], ["-h"], ["--help"], ["help"]):
        print(_usage())
        return
    if arguments == ["--version"]:
        from evalsite.version import VERSION

        print(VERSION)
        return
    # Imports make many objects and no garbage. Looking for some takes a fifth of a short command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        _run(arguments)
    except USER_ERRORS as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
