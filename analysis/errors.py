"""The package's exceptions."""

import difflib
from collections.abc import Iterable


class AnalysisError(Exception):
    """A mistake in the input. The message names the place and the remedy."""


class RowError(AnalysisError):
    """A mistake in one row of a table, kept in parts so that a file's reader can name the line."""

    def __init__(self, table: str, index: int, problem: str) -> None:
        # Counted as in a spreadsheet, where the headings are row 1.
        super().__init__(f"The {table} table, row {index + 2}: {problem}")
        self.index, self.problem = index, problem


def list_available(given: str, known: Iterable[str]) -> str:
    """A sentence that lists what there is, the likeliest first."""
    names = sorted(
        known, key=lambda name: -difflib.SequenceMatcher(None, given.lower(), name.lower()).ratio()
    )
    listed = ", ".join(f"'{name}'" for name in names[:12]) + ", …" * (len(names) > 12)
    return f"The data has {listed or 'none'}."
