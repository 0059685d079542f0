"""Checks on input tables, and the one tidy form in which the statistics receive them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from analysis.errors import AnalysisError, RowError
from analysis.stats.inference import Codes
from analysis.study import TASKS
from analysis.tasks.measures import GRADES, SLIDER_TOP

PROFICIENCY_LABELS = {
    "none": "No experience",
    "amateur": "Amateur performer",
    "professional": "Professional",
}
REQUIRED = {
    "ratings": ("participant", "condition", "rating"),
    "pairwise": ("participant", "condition_a", "condition_b", "choice"),
    "sliders": ("participant", "condition", "rating"),
    "ranking": ("participant", "condition", "rank"),
    "abx": ("participant", "condition_a", "condition_b", "condition_x", "choice"),
    "participants": ("participant",),
}
# Columns that only some tables may have.
OPTIONAL = {
    "pairwise": ("strength",),
    "sliders": ("reference", "slot"),
    "ranking": ("slot",),
    "abx": ("correct",),
}
# For each task whose rows are about one condition, the column of answers. The others have votes.
ANSWERS = {"rating": "rating", "sliders": "rating", "ranking": "rank"}
# What stands in for a column that is absent.
DEFAULTS = {"proficiency": "", "item": "all", "question": "overall"}
# Optional numbers that describe a trial.
MEASURES = ("position", "response_seconds", "distinction", "repeat_of")

_FLAGS = dict.fromkeys(["true", "yes", "1", "1.0"], 1.0)
_FLAGS |= dict.fromkeys(["false", "no", "0", "0.0"], 0.0)


@cache
def _empty(table: str) -> pd.DataFrame:
    """Shared, because most studies lack most tasks and checking no rows is not free."""
    return TIDIERS[table](None)


@dataclass(frozen=True)
class Responses:
    """Every task's tidy table."""

    ratings: pd.DataFrame
    choices: pd.DataFrame
    sliders: pd.DataFrame = field(default_factory=lambda: _empty("sliders"))
    ranking: pd.DataFrame = field(default_factory=lambda: _empty("ranking"))
    abx: pd.DataFrame = field(default_factory=lambda: _empty("abx"))

    @classmethod
    def of(cls, **tables: pd.DataFrame | None) -> "Responses":
        """From tables as they are exported, under the names of `TIDIERS`."""
        if unknown := set(tables) - set(TIDIERS):
            raise AnalysisError(f"There is no table '{min(unknown)}'. Use {', '.join(TIDIERS)}.")
        given = {name: table for name, table in tables.items() if table is not None and len(table)}
        return cls(*(TIDIERS[n](given[n]) if n in given else _empty(n) for n in TIDIERS))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """By task."""
        tables = (self.ratings, self.choices, self.sliders, self.ranking, self.abx)
        return dict(zip(TASKS, tables, strict=True))

    def __len__(self) -> int:
        return sum(map(len, self.tables.values()))

    def distinct(self, column: str) -> set[str]:
        tables = (table for table in self.tables.values() if column in table)
        return {value for table in tables for value in table[column].unique()}

    def stacked(self, *columns: str) -> pd.DataFrame:
        """Columns that every task has."""
        return pd.concat([table[list(columns)] for table in self.tables.values()])

    def each(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> "Responses":
        return Responses(
            *(change(table) if len(table) else table for table in self.tables.values())
        )

    def without(self, participants: Sequence[str]) -> "Responses":
        return self.each(lambda table: table[~table["participant"].isin(participants)])

    def without_repeats(self) -> "Responses":
        return self.each(lambda table: table[table["repeat_of"].isna()])

    def questions(self) -> Iterator[tuple[str, str, pd.DataFrame]]:
        """Each question's task, id and rows."""
        for task, table in self.tables.items():
            for question, rows in split(table, "question").items():
                yield task, question, rows

    def graded_questions(self) -> Iterator[tuple[str, str, pd.DataFrame]]:
        """The same for the choices that have a strength, with the signed grade as their `vote`."""
        graded = self.choices.dropna(subset="strength")
        for question, rows in split(graded, "question").items():
            yield "graded", question, rows.assign(vote=rows["vote"] * rows["strength"])


def require_columns(frame: pd.DataFrame, columns: Sequence[str], table: str) -> None:
    missing = [column for column in columns if column not in frame.columns]
    if missing:
        raise AnalysisError(
            f"The {table} table has no column {', '.join(missing)}. It needs {', '.join(columns)}."
        )


def tidy_ratings(frame: pd.DataFrame | None) -> pd.DataFrame:
    """Text columns, a float `rating` and `MEASURES`. Rows with no rating are left out."""
    ratings = _tidy(frame, "ratings")
    ratings["rating"] = as_numbers(ratings, "rating", "ratings")
    ratings = ratings[ratings["rating"].notna()]
    _reject(ratings[ratings["condition"] == ""], "ratings", "condition", "Name the condition.")
    return ratings


def tidy_pairwise(frame: pd.DataFrame | None) -> pd.DataFrame:
    """Text columns, the pair sorted as `a` < `b`, and `vote`: 1 for a, -1 for b, 0 for a tie."""
    table = "pairwise"
    choices = _tidy_pairs(frame, table)
    a, b, choice = choices["a"], choices["b"], choices["choice"]
    remedy = "Give the row's condition_a or condition_b, or nothing for a tie."
    _reject(choices[(choice != a) & (choice != b) & (choice != "")], table, "choice", remedy)
    strength = as_numbers(choices, "strength", table)
    fits = strength.isin(range(len(GRADES) + 1)) & ((strength == 0) == (choice == ""))
    remedy = f"Give 0 for a tie, 1 to {len(GRADES)} for a choice, or nothing."
    _reject(choices[strength.notna() & ~fits], table, "strength", remedy)
    vote = (choice == a).astype(float) - (choice == b).astype(float)
    return choices.assign(vote=vote, strength=strength)


def tidy_sliders(frame: pd.DataFrame | None) -> pd.DataFrame:
    """As ratings, with a `slot`, a `reference` and a number for each `trial` and question."""
    sliders = _tidy_versions(frame, "sliders")
    rating = as_numbers(sliders, "rating", "sliders")
    outside = sliders[(rating < 0) | (rating > SLIDER_TOP)]
    _reject(outside, "sliders", "rating", f"Sliders run from 0 to {SLIDER_TOP}.")
    return sliders.assign(rating=rating).dropna(subset="rating")


def tidy_ranking(frame: pd.DataFrame | None) -> pd.DataFrame:
    """A float `rank` and `slot`, and a number for each `trial` and question."""
    ranking = _tidy_versions(frame, "ranking")
    rank = as_numbers(ranking, "rank", "ranking")
    trials = rank.groupby(ranking["trial"])
    remedy = "Rank a trial's versions from 1, with no ties or gaps."
    _reject(ranking[rank != trials.rank(method="first")], "ranking", "rank", remedy)
    remedy = "It is alone in its trial. A trial's rows share participant, item and position."
    _reject(ranking[trials.transform("size") < 2], "ranking", "condition", remedy)
    return ranking.assign(rank=rank)


def tidy_abx(frame: pd.DataFrame | None) -> pd.DataFrame:
    """The pair sorted as `a` < `b`, and `vote`: 1 for a correct answer, -1 for a wrong one."""
    trials = _tidy_pairs(frame, "abx")
    for column in ("condition_x", "choice"):
        neither = trials[(trials[column] != trials["a"]) & (trials[column] != trials["b"])]
        _reject(neither, "abx", column, "Give the row's condition_a or condition_b.")
    correct = (trials["choice"] == trials["condition_x"]).astype(float)
    remedy = "It must say whether choice equals condition_x."
    _reject(trials[as_flags(trials, "correct", "abx") == 1 - correct], "abx", "correct", remedy)
    return trials.assign(vote=2 * correct - 1)


# By the table's name, in the order of `TASKS`.
TIDIERS: dict[str, Callable[[pd.DataFrame | None], pd.DataFrame]] = {
    "ratings": tidy_ratings,
    "pairwise": tidy_pairwise,
    "sliders": tidy_sliders,
    "ranking": tidy_ranking,
    "abx": tidy_abx,
}


def hidden_references(sliders: pd.DataFrame) -> list[str]:
    return sorted(sliders.loc[sliders["condition"] == sliders["reference"], "condition"].unique())


def as_text(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.astype("str").fillna("").reset_index(drop=True)


def as_numbers(text: pd.DataFrame, column: str, table: str) -> "pd.Series[float]":
    """A column of text as floats, NaN where it is empty."""
    numbers = pd.to_numeric(text[column], errors="coerce").astype(float)
    # Squares of larger numbers would overflow.
    unread = text.loc[~(numbers.abs() < 1e50), [column]]
    _reject(unread[unread[column].str.strip() != ""], table, column, "Give a number, or nothing.")
    return numbers


def as_flags(text: pd.DataFrame, column: str, table: str) -> "pd.Series[float]":
    """A column of text as 1 for true and 0 for false, NaN where it is empty."""
    flags = text[column].str.lower().map(_FLAGS).astype(float)
    unread = text[flags.isna() & (text[column] != "")]
    _reject(unread, table, column, "Give true or false, or nothing.")
    return flags


def true_flags(frame: pd.DataFrame | None, column: str) -> int:
    """How many rows are true in a column of booleans, or of their usual spellings."""
    if frame is None or column not in frame.columns:
        return 0
    counts = frame[column].value_counts()
    return sum(count for value, count in counts.items() if _FLAGS.get(str(value).lower()))


def sorted_codes(names: "pd.Series[str]") -> tuple[Codes, list[str]]:
    """Each row's place among the names, and the names in code-point order."""
    known = sorted(names.unique())
    return pd.Index(known).get_indexer(pd.Index(names)), known


def split(responses: pd.DataFrame, column: str) -> dict[str, pd.DataFrame]:
    """The rows for each value of a text column, in code-point order."""
    if responses.empty:
        return {}
    groups = {str(value): rows for value, rows in responses.groupby(column)}
    return {value: groups[value] for value in sorted(groups)}


def split_by_pair(choices: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    for (a, b), rows in choices.groupby(["a", "b"]):
        yield str(a), str(b), rows


def in_proficiency_order(levels: set[str]) -> list[str]:
    """Recital's levels first, then others, then unstated."""
    order = dict.fromkeys([*PROFICIENCY_LABELS, *sorted(filter(None, levels)), ""])
    return [level for level in order if level in levels]


def split_by_proficiency(responses: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Empty if nobody stated one."""
    groups = split(responses, "proficiency")
    return {key: groups[key] for key in in_proficiency_order(set(groups))} if any(groups) else {}


def _tidy(frame: pd.DataFrame | None, table: str) -> pd.DataFrame:
    if frame is None or frame.empty:
        frame = pd.DataFrame(columns=list(REQUIRED[table]))
    require_columns(frame, REQUIRED[table], table)
    optional = OPTIONAL.get(table, ())
    wanted = (*REQUIRED[table], *optional, *DEFAULTS, *MEASURES)
    text = as_text(frame[[column for column in wanted if column in frame]])
    _reject(text[text["participant"] == ""], table, "participant", "Say who answered.")
    for column, default in DEFAULTS.items():
        if column not in text or (text[column] == "").all():
            text[column] = pd.Series(default, index=text.index, dtype="str")
        elif default:
            _reject(text[text[column] == ""], table, column, "Fill it in on every row, or on none.")
    for column in MEASURES:
        text[column] = as_numbers(text, column, table) if column in text else np.nan
    for column in set(optional) - set(text.columns):
        text[column] = pd.Series("", index=text.index, dtype="str")
    return text


def _tidy_pairs(frame: pd.DataFrame | None, table: str) -> pd.DataFrame:
    rows = _tidy(frame, table)
    first, second = rows["condition_a"], rows["condition_b"]
    _reject(rows[first == ""], table, "condition_a", "Name the condition.")
    _reject(rows[second == ""], table, "condition_b", "Name the condition.")
    _reject(rows[first == second], table, "condition_b", "It must differ from condition_a.")
    in_order = first < second
    return rows.assign(a=first.where(in_order, second), b=second.where(in_order, first))


def _tidy_versions(frame: pd.DataFrame | None, table: str) -> pd.DataFrame:
    """Without positions, a condition that comes again on an item starts another trial."""
    rows = _tidy(frame, table)
    _reject(rows[rows["condition"] == ""], table, "condition", "Name the condition.")
    keys = ["participant", "position", "item", "question"]
    rows["turn"] = rows.groupby([*keys, "condition"], dropna=False).cumcount()
    twice = rows[(rows["turn"] > 0) & rows["position"].notna()]
    _reject(twice, table, "condition", "It comes twice in one trial. Remove one of the rows.")
    trial = rows.groupby([*keys, "turn"], dropna=False, sort=False).ngroup()
    return rows.drop(columns="turn").assign(trial=trial, slot=as_numbers(rows, "slot", table))


def _reject(bad_rows: pd.DataFrame, table: str, column: str, remedy: str) -> None:
    if not bad_rows.empty:
        value = bad_rows[column].iloc[0]
        raise RowError(table, bad_rows.index[0], f"{column} is {value!r}. {remedy}")
