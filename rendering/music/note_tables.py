"""The note and pedal tables of a performance, and operations on them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from rendering.base.arrays import Integers
from rendering.music.instruments import PIANO

NOTE_COLUMNS = {
    "onset_seconds": "float64",
    "duration_seconds": "float64",
    "pitch": "int64",
    "velocity": "int64",
}
PART_COLUMNS = ["part", "program"]
PEDAL_COLUMNS = {"time_seconds": "float64", "pedal": "str", "value": "int64"}
PEDAL_CONTROLLERS = {"sustain": 64, "sostenuto": 66, "soft": 67}

# One key cannot be struck twice within this time: closer notes are a unison of two voices.
UNISON_SECONDS = 0.005


def note_table(rows: Iterable[tuple[float, float, int, int]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(NOTE_COLUMNS)).astype(NOTE_COLUMNS)


def pedal_table(rows: Iterable[tuple[float, str, int]] = ()) -> pd.DataFrame:
    table = pd.DataFrame(list(rows), columns=list(PEDAL_COLUMNS)).astype(PEDAL_COLUMNS)
    return table.sort_values("time_seconds", kind="stable", ignore_index=True)


def sort_by_onset(notes: pd.DataFrame) -> pd.DataFrame:
    return notes.sort_values(["onset_seconds", "pitch"], kind="stable", ignore_index=True)


def programs(notes: pd.DataFrame) -> Integers:
    """Notes that name no program are the piano's."""
    return notes["program"].to_numpy(np.int64) if "program" in notes else np.full(len(notes), PIANO)


def player_ids(notes: pd.DataFrame) -> Integers:
    """Number each note's player: its part, or -1 for the piano that all piano parts share."""
    return np.where(programs(notes) == PIANO, -1, notes.get("part", 0))


def with_parts(played: pd.DataFrame, written: pd.DataFrame) -> pd.DataFrame:
    """With the part and program of the score notes that they stand for, unless all are piano."""
    if (programs(written) == PIANO).all():
        return played
    names = played["score_id"]
    if "ornament_of" in played:
        names = names.mask(names == "", played["ornament_of"])
    # A note that names none goes to the first note's part.
    rows = pd.Index(written["id"]).get_indexer(pd.Index(names)).clip(0)
    return played.assign(**{column: written[column].to_numpy()[rows] for column in PART_COLUMNS})


def release_before_restrike(notes: pd.DataFrame) -> pd.DataFrame:
    """Lift each key by the time it is struck again, so that no release cuts off a later note."""
    durations = notes["duration_seconds"].to_numpy(copy=True)
    onsets = notes["onset_seconds"].to_numpy()
    for rows in notes.groupby([player_ids(notes), "pitch"]).indices.values():
        strikes = np.append(np.sort(onsets[rows]), np.inf)
        following = strikes[np.searchsorted(strikes, onsets[rows] + UNISON_SECONDS)]
        durations[rows] = np.minimum(durations[rows], following - onsets[rows])
    return notes.assign(duration_seconds=durations)


def sort_by_key(notes: pd.DataFrame, seconds: float) -> tuple[pd.DataFrame, pd.Series]:
    """Sort by player, pitch and time, and mark notes that repeat a key within ``seconds``."""
    keys = 128 * player_ids(notes) + notes["pitch"].to_numpy()
    order = np.lexsort((notes["onset_seconds"], keys))
    ordered = notes.iloc[order].reset_index(drop=True)
    is_same_key = pd.Series(keys[order]).diff() == 0
    return ordered, is_same_key & (ordered["onset_seconds"].diff() < seconds)


def merge_unisons(notes: pd.DataFrame) -> pd.DataFrame:
    """Merge each player's unisons into one stroke, held for the longer note."""
    ordered, unison = sort_by_key(notes, UNISON_SECONDS)
    strokes = ordered.groupby((~unison).cumsum())[["duration_seconds", "velocity"]]
    ordered[["duration_seconds", "velocity"]] = strokes.transform("max")
    return sort_by_onset(release_before_restrike(ordered[~unison]))
