"""The one exception family of this package."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class RenderingError(Exception):
    """Something a user can put right. The message names the file, the place and the remedy."""


@contextmanager
def error_context(subject: object) -> Iterator[None]:
    """Puts the file or excerpt in front of any error raised within."""
    try:
        yield
    except RenderingError as error:
        raise RenderingError(f"{subject}: {error}") from None


def suggest(given: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    names = list(known)
    by_lower_case = {name.lower(): name for name in names}
    nearest = difflib.get_close_matches(given.lower(), by_lower_case, n=1, cutoff=0.7)
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    if not names:
        return "There are none to choose from."
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return f"Choose from: {', '.join(names[:12])}{more}."
