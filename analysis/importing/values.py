"""Brings the ways in which people write numbers, names and choices to one spelling."""

import re
import unicodedata
from collections.abc import Sequence

import pandas as pd

from analysis.data.tables import PROFICIENCY_LABELS, TRIAL_COLUMNS
from analysis.errors import AnalysisError
from analysis.tasks.registry import TASK_TYPES

_NO_ANSWER = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "."}
_TIES = {"tie", "no preference"}
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_CONDITIONS = ("condition", "condition_a", "condition_b", "choice", "condition_x", "reference")
# Columns that name one of a pair, perhaps by its letter.
_CHOICE_COLUMNS = ("choice", "condition_x")
_NUMBERS = (
    *(column for task in TASK_TYPES.values() for column in task.numeric_columns),
    "attention_failures",
)
_FLAGS = ("finished", "headphones_passed", "simulated")


def normalise_values(
    frame: pd.DataFrame, name: str, levels: Sequence[str], numeric: Sequence[str], notes: list[str]
) -> pd.DataFrame:
    """Give a table's values one spelling, and add to `notes` what was assumed.

    `levels` are a scale's words from lowest to highest; `numeric` are further columns of numbers.
    """
    frame = frame.copy()
    if levels and "rating" in frame:
        points = {word.casefold(): str(point) for point, word in enumerate(levels, start=1)}
        frame["rating"] = frame["rating"].str.casefold().map(points).fillna(frame["rating"])
    for column in dict.fromkeys((*_NUMBERS, *TRIAL_COLUMNS, *numeric, *_FLAGS)):
        if column in frame:
            frame[column] = _numbers(frame[column], name)
    if "proficiency" in frame:
        known = {label.casefold(): level for level, label in PROFICIENCY_LABELS.items()}
        known |= dict.fromkeys(_NO_ANSWER, "") | {level: level for level in PROFICIENCY_LABELS}
        stated = frame["proficiency"]
        frame["proficiency"] = stated.str.casefold().map(known).fillna(stated)
    for columns in (_CONDITIONS, ["item"], ["question"], ["proficiency"]):
        _merge_spellings(frame, [column for column in columns if column in frame], notes)
    if {"condition_a", "condition_b", "choice"} <= set(frame.columns):
        for column in set(_CHOICE_COLUMNS) & set(frame.columns):
            frame[column] = _choices(frame, column)
        if len(frame) and (frame["choice"] == "").all():
            notes.append("No row has a choice, so every row was read as a tie.")
    return frame


def _numbers(cells: "pd.Series[str]", name: str) -> "pd.Series[str]":
    spellings = {
        cell: unicodedata.normalize("NFKC", cell).replace("−", "-").removeprefix("'")
        for cell in cells.unique()
    }
    commas = [cell for cell, text in spellings.items() if _DECIMAL_COMMA.fullmatch(text)]
    if commas and all(_THOUSANDS.fullmatch(spellings[cell]) for cell in commas):
        row = cells.index[cells == commas[0]][0]
        raise AnalysisError(
            f"{name}, row {row}: {cells.name} is '{commas[0]}', whose comma could mark "
            "decimals or thousands. Write it with a decimal point, or with no separator."
        )
    spellings |= {cell: spellings[cell].replace(",", ".") for cell in commas}
    spellings |= {cell: "" for cell in spellings if cell.casefold() in _NO_ANSWER}
    return cells.map(spellings).astype("str")


def _canonical_name(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().removesuffix(".") or name


def _merge_spellings(frame: pd.DataFrame, columns: Sequence[str], notes: list[str]) -> None:
    """Names that differ only in case, letter width or a last full stop get one spelling."""
    names = [frame[column] for column in columns if column not in _CHOICE_COLUMNS]
    if not names:
        return
    counts = pd.concat(names).value_counts()
    usual = {_canonical_name(str(name)): str(name) for name in reversed(counts.index)}
    changes = {name: usual[_canonical_name(name)] for name in map(str, counts.index)}
    changes = {name: spelling for name, spelling in changes.items() if name != spelling}
    if not changes:
        return
    merged = frame.replace(dict.fromkeys(columns, changes))
    # If one participant met both spellings in one place, they are different things.
    keys = [key for key in ("participant", "item", "question", *_CONDITIONS[:3]) if key in frame]
    collides = merged.duplicated(keys).sum() > frame.duplicated(keys).sum()
    if collides or (
        "condition_a" in columns and merged["condition_a"].eq(merged["condition_b"]).any()
    ):
        return
    frame[list(columns)] = merged[list(columns)]
    notes += [f"“{name}” was read as “{spelling}”." for name, spelling in changes.items()]


def _choices(frame: pd.DataFrame, column: str) -> "pd.Series[str]":
    """Turn choices into conditions. A condition's name comes before A, B or a word for a tie."""
    first, second, written = frame["condition_a"], frame["condition_b"], frame[column]
    folded = written.str.casefold()
    names = {name.casefold() for name in (*first.unique(), *second.unique())}
    choice = written.mask(folded.isin(_TIES - names), "")
    if not names & {"a", "b"}:
        choice = choice.mask(folded == "a", first).mask(folded == "b", second)
    for side in (first, second):
        choice = choice.mask(folded == side.str.casefold(), side)
    return choice.mask((written == first) | (written == second), written)
