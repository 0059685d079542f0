"""What a command would print as warnings, for a page to show."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from evalsite.core.errors import StudyError
from evalsite.core.storage import without_local_folders
from rendering.errors import RenderingError


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(without_local_folders(record.getMessage()))


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """An error is given the warnings that led up to it."""
    collector, logger = _Collector(), logging.getLogger("rendering")
    logger.addHandler(collector)
    try:
        yield collector.messages
    except RenderingError as error:
        raise StudyError("\n".join([*collector.messages, str(error)])) from None
    finally:
        logger.removeHandler(collector)
