"""Reads files of responses, whatever wrote them, into the tables that a report takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from analysis.data.importing import webmushra
from analysis.data.importing.headers import Headers
from analysis.data.importing.sheets import Sheet, read_sheets
from analysis.data.importing.values import normalised
from analysis.data.responses import OPTIONAL, REQUIRED, TIDIERS
from analysis.errors import AnalysisError, RowError, on_offer
from analysis.settings import Rule, Settings
from analysis.wording import counted, listed


@dataclass
class Imported:
    """`notes` say what was assumed or left out in reading."""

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
        return {name: getattr(self, name) for name in TIDIERS}


def read_responses(
    *paths: Path | str,
    columns: Mapping[str, str] | None = None,
    levels: Sequence[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
    settings: Settings | None = None,
) -> Imported:
    """Each file or sheet holds one task's responses, or participants; its columns tell which.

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
        kind = _kind(frame, source.name, alone=sum(map(len, files)) == 1)
        if kind in origins:
            raise AnalysisError(
                f"Both {origins[kind]} and {source.name} hold {kind}. Join them into one table, "
                "or give one of them; --sheet chooses from a workbook."
            )
        origins[kind] = source.name
        frame = normalised(frame, source.name, levels, numeric, imported.notes)
        setattr(imported, kind, _checked(kind, frame, source.name, imported.notes))
    return imported


def _tables(
    path: Path, sheets: Sequence[Sheet], headers: Headers
) -> list[tuple[Sheet, pd.DataFrame]]:
    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        raise AnalysisError(f"{path} is empty. It needs a header and a row for each response.")
    relevant = list(filter(headers.is_table, filled))
    return [(sheet, headers.table(sheet)) for sheet in relevant or filled[:1]]


def _kind(frame: pd.DataFrame, name: str, *, alone: bool) -> str:
    lacking = {
        kind: [column for column in REQUIRED[kind] if column not in frame]
        for kind in ("ratings", "pairwise")
    }
    if not any(lacking.values()):
        raise AnalysisError(
            f"{name} has the columns of both ratings and pairwise choices. Split it in two."
        )
    if not lacking["ratings"]:
        return "sliders" if all(column in frame for column in OPTIONAL["sliders"]) else "ratings"
    if not lacking["pairwise"]:
        return "abx" if "condition_x" in frame else "pairwise"
    # In the site's table of participants, a questionnaire may have given a column any name.
    has_answers = not {"answered", "finished"} <= set(frame.columns) and any(
        column in frame for kind in lacking for column in REQUIRED[kind][1:]
    )
    if "rank" in frame:
        lacking["ranking"] = [column for column in REQUIRED["ranking"] if column not in frame]
    nearest = min(lacking, key=lambda kind: len(lacking[kind]) / len(REQUIRED[kind]))
    if not lacking[nearest]:
        return nearest
    if "participant" in frame and not (alone or has_answers):
        return "participants"
    first = lacking[nearest][0]
    raise AnalysisError(
        f"{name} has no column {listed(lacking[nearest], 'or')}. {on_offer(first, frame.columns)} "
        f"Name the right one, like --column {first}=HEADING. Each row is one response: ratings "
        f"need {listed(REQUIRED['ratings'])}; choices need {listed(REQUIRED['pairwise'])}; "
        f"rankings need {listed(REQUIRED['ranking'])}."
    )


def _checked(kind: str, frame: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    """Runs the analysis's own checks here, where a row's number in the file is still known."""
    if kind != "participants":
        try:
            usable = TIDIERS[kind](frame)
        except RowError as error:
            advice = ""
            if kind == "ratings" and error.problem.startswith("rating is"):
                advice = " For a scale of words, list them lowest first: --levels bad,fair,good."
            row = frame.index[error.index]
            raise AnalysisError(f"{name}, row {row}: {error.problem}{advice}") from None
        if unanswered := len(frame) - len(usable):
            notes.append(f"Left out: {counted(unanswered, 'row')} with no rating.")
    return frame.reset_index(drop=True)
