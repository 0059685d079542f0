"""Finds a sheet's header, and gives its columns Recital's names."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain

import pandas as pd

from analysis.data.participants import SCREENING_COLUMNS
from analysis.data.tables import DEFAULTS, TRIAL_COLUMNS
from analysis.errors import AnalysisError, list_available
from analysis.importing import webmushra
from analysis.importing.sheets import Sheet
from analysis.tasks.registry import TASK_TYPES

COLUMNS = tuple(
    dict.fromkeys(
        chain(
            *(task.required_columns for task in TASK_TYPES.values()),
            DEFAULTS,
            TRIAL_COLUMNS,
            *(task.optional_columns for task in TASK_TYPES.values()),
            SCREENING_COLUMNS,
        )
    )
)
_KNOWN = {*COLUMNS, *webmushra.COLUMNS, "simulated"}


def normalise_heading(heading: str) -> str:
    """Drop case and punctuation, so that `Condition A` and `condition-a` are one name."""
    return re.sub(r"[\W_]+", "", heading.casefold()) or heading


class Headers:
    """Matches a file's headings to Recital's columns."""

    def __init__(self, mapping: Mapping[str, str], others: Sequence[str] = ()) -> None:
        """`mapping` gives the file's heading for some columns; `others` are further columns."""
        ours = {normalise_heading(name): name for name in COLUMNS}
        for name, heading in mapping.items():
            if normalise_heading(name) not in ours:
                swapped = f"Did you mean {heading}={name}? " * (normalise_heading(heading) in ours)
                raise AnalysisError(
                    f"--column {name}={heading}: Recital has no column '{name}'. {swapped}"
                    f"The name before '=' is one of: {', '.join(COLUMNS)}."
                )
        self.mapping = {ours[normalise_heading(name)]: heading for name, heading in mapping.items()}
        self._names = {normalise_heading(name): name for name in [*others, *_KNOWN]}
        self._wanted = {
            *map(normalise_heading, _KNOWN),
            *map(normalise_heading, self.mapping.values()),
        }
        self._seen: set[str] = set()

    def score(self, row: Sequence[str]) -> int:
        return len(self._wanted.intersection(map(normalise_heading, row)))

    def is_table(self, sheet: Sheet) -> bool:
        """Whether the sheet has rows about participants, and so is not a note or a summary."""
        who = {
            normalise_heading(self.mapping.get("participant", "participant")),
            normalise_heading("session_test_id"),
        }
        rows = (row for row in sheet.top().values() if sum(map(bool, row)) > 1)
        return any(who.intersection(map(normalise_heading, row)) for row in rows)

    def table(self, sheet: Sheet) -> pd.DataFrame:
        """The rows under the header, indexed by their numbers in the file."""
        top = sheet.top()
        start = max(top, key=lambda number: (self.score(top[number]), sum(map(bool, top[number]))))
        header = sheet.rows[start]
        self._seen.update(filter(None, header))
        names = [self._names.get(normalise_heading(heading), heading) for heading in header]
        for name in set(names):
            if names.count(name) > 1 and normalise_heading(name) in {*self._names, *self._wanted}:
                raise AnalysisError(
                    f"{sheet.name}, row {start}: two columns are called '{name}'. Rename one."
                )
        needed = [
            i for i, heading in enumerate(header) if normalise_heading(heading) in self._wanted
        ]
        body = {
            number: _pad_row(
                row, len(header), max(needed, default=0), f"{sheet.name}, row {number}"
            )
            for number, row in sheet.rows.items()
            # Files that were joined end to end repeat their header.
            if number > start and row != header and not _is_comment(row)
        }
        frame = pd.DataFrame(list(body.values()), list(body), columns=names, dtype="str")
        frame = frame.loc[:, ~frame.columns.duplicated() & (frame.columns != "")]
        found = {normalise_heading(name): name for name in frame.columns}
        mapped = {
            name: frame[found[normalise_heading(heading)]]
            for name, heading in self.mapping.items()
            if normalise_heading(heading) in found
        }
        return frame.assign(**mapped)

    def require_mapped(self, files: str) -> None:
        for name, heading in self.mapping.items():
            if normalise_heading(heading) not in map(normalise_heading, self._seen):
                raise AnalysisError(
                    f"{files}: there is no column '{heading}' for --column {name}={heading}. "
                    + list_available(heading, sorted(self._seen))
                )


def _is_comment(row: Sequence[str]) -> bool:
    return row[0].startswith("#") and not any(row[1:])


def _pad_row(row: list[str], width: int, last_needed: int, place: str) -> list[str]:
    if any(row[width:]):
        raise AnalysisError(
            f"{place}: found {len(row)} cells under {width} headings. Put double quotes around "
            "text or a decimal comma that holds the separator."
        )
    # Padding a row that was cut off would turn a lost choice into a tie.
    if len(row) <= last_needed:
        raise AnalysisError(
            f"{place}: found only {len(row)} of {width} cells. Complete the row, or remove it."
        )
    return row[:width] + [""] * (width - len(row))
