"""Reads files of responses, whatever wrote them, into the tables that a report takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from analysis.errors import AnalysisError, RowError, list_available
from analysis.importing import webmushra
from analysis.importing.headers import Headers
from analysis.importing.sheets import Sheet, read_sheets
from analysis.importing.values import normalise_values
from analysis.settings import Rule, Settings
from analysis.tasks.registry import TASKS_BY_TABLE
from analysis.wording import counted, listed


@dataclass
class Imported:
    """The tables that were read. `notes` say what was assumed or left out."""

    ratings: pd.DataFrame | None = None
    pairwise: pd.DataFrame | None = None
    participants: pd.DataFrame | None = None
    notes: list[str] = field(default_factory=list)
    sliders: pd.DataFrame | None = None
    ranking: pd.DataFrame | None = None
    abx: pd.DataFrame | None = None

    @property
    def responses(self) -> dict[str, pd.DataFrame | None]:
        """Every task's table, under the name by which `analyse` takes it."""
        return {name: getattr(self, name) for name in TASKS_BY_TABLE}


def read_responses(
    *paths: Path | str,
    columns: Mapping[str, str] | None = None,
    levels: Sequence[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
    settings: Settings | None = None,
) -> Imported:
    """Read CSV files and workbooks into the tables that `analyse` takes.

    Each file or sheet holds one task's responses, or participants; its columns tell which.
    `columns` maps Recital's names to the files' headings. `levels` are the words of a rating
    scale, lowest first. The columns that the subgroups of `settings` name are found in any case.
    """
    rules = [Rule.parse(rule) for rule in (settings or Settings()).subgroups.values()]
    headers = Headers(columns or {}, [rule.column for rule in rules])
    numeric = [rule.column for rule in rules if rule.is_numeric]
    imported = Imported()
    files = [
        _tables(path, read_sheets(path, headers.score, encoding, sheet), headers)
        for path in map(Path, paths)
    ]
    headers.require_mapped(", ".join(map(str, paths)))
    origins: dict[str, str] = {}
    for source, frame in (table for tables in files for table in tables):
        imported.notes += source.notes
        if webmushra.recognises(frame):
            frame = webmushra.as_ratings(frame, source.name, imported.notes)
        kind = _table_name(frame, source.name, alone=sum(map(len, files)) == 1)
        if kind in origins:
            raise AnalysisError(
                f"Both {origins[kind]} and {source.name} hold {kind}. Join them into one table, "
                "or give one of them; --sheet chooses from a workbook."
            )
        origins[kind] = source.name
        frame = normalise_values(frame, source.name, levels, numeric, imported.notes)
        setattr(imported, kind, _validate(kind, frame, source.name, imported.notes))
    return imported


def _tables(
    path: Path, sheets: Sequence[Sheet], headers: Headers
) -> list[tuple[Sheet, pd.DataFrame]]:
    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        raise AnalysisError(f"{path} is empty. It needs a header and a row for each response.")
    relevant = list(filter(headers.is_table, filled))
    return [(sheet, headers.table(sheet)) for sheet in relevant or filled[:1]]


def _table_name(frame: pd.DataFrame, name: str, *, alone: bool) -> str:
    """Tell from its columns which table a sheet holds. The most specific match wins."""
    columns = set(frame.columns)
    matches = {
        table: len(task.identifying_columns)
        for table, task in TASKS_BY_TABLE.items()
        if columns.issuperset(task.identifying_columns)
    }
    if {"ratings", "pairwise"} <= set(matches):
        raise AnalysisError(
            f"{name} has the columns of both ratings and pairwise choices. Split it in two."
        )
    if matches:
        return max(matches, key=matches.__getitem__)
    ratings, choices, rankings = (
        TASKS_BY_TABLE[table].required_columns for table in ("ratings", "pairwise", "ranking")
    )
    # In the site's table of participants, a questionnaire may have given a column any name.
    has_answers = not {"answered", "finished"} <= columns and columns & {*ratings[1:], *choices[1:]}
    if "participant" in columns and not (alone or has_answers):
        return "participants"
    candidates = [ratings, choices, rankings] if "rank" in columns else [ratings, choices]
    nearest = min(candidates, key=lambda required: len(set(required) - columns) / len(required))
    lacking = [column for column in nearest if column not in columns]
    raise AnalysisError(
        f"{name} has no column {listed(lacking, 'or')}. "
        f"{list_available(lacking[0], frame.columns)} "
        f"Name the right one, like --column {lacking[0]}=HEADING. Each row is one response: "
        f"ratings need {listed(ratings)}; choices need {listed(choices)}; "
        f"rankings need {listed(rankings)}."
    )


def _validate(kind: str, frame: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    """Runs the analysis's own checks here, where a row's number in the file is still known."""
    if kind != "participants":
        try:
            usable = TASKS_BY_TABLE[kind].tidy(frame)
        except RowError as error:
            advice = ""
            if kind == "ratings" and error.problem.startswith("rating is"):
                advice = " For a scale of words, list them lowest first: --levels bad,fair,good."
            row = frame.index[error.index]
            raise AnalysisError(f"{name}, row {row}: {error.problem}{advice}") from None
        if unanswered := len(frame) - len(usable):
            notes.append(f"Left out: {counted(unanswered, 'row')} with no rating.")
    return frame.reset_index(drop=True)
