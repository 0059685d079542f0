"""The fifteen groups of basis functions.

C. E. Cancino-Chacón, T. Gadermaier, G. Widmer and M. Grachten, "An Evaluation of Linear and
Non-linear Models of Expressive Dynamics in Classical Piano and Symphonic Music", §3.2.

Departure: inter-onset intervals and durations enter as log(quarters + 1/8). The paper gives no
scale, and on a linear one a single long note outweighs every other function.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats
from rendering.music.harmony import DEGREE_NAMES, KEY_NAMES, keys_and_degrees
from rendering.music.score import Score

Group = Mapping[str, Any]
# Between an instrument class and the name of its function.
CLASS_MARK = ": "


def basis_functions(score: Score) -> pd.DataFrame:
    """Φ of equation 1: a row for each note, and a column for each function that is active."""
    notes = score.notes
    groups = (
        _dynamics(notes),  # 1
        {"pitch": notes["pitch"] / 127},  # 2
        _vertical_neighbours(notes),  # 3
        _inter_onset_intervals(notes),  # 4
        _ramps(notes["tempo_change"], notes["tempo_change_progress"]),  # 5
        _slurs(notes),  # 6
        {"duration": _compress(notes["duration_quarters"].to_numpy())},  # 7
        {"before rest": _precedes_rest(notes)},  # 8
        _metre(notes),  # 9
        _repeats(score),  # 10
        {name: notes[name] for name in ("accent", "marcato")},  # 11
        {"staccato": notes["staccato"] | notes["staccatissimo"]},  # 12
        {"grace": notes["grace_order"] > 0},  # 13
        {"fermata": notes["fermata"], "fermata on rest": notes["before_held_rest"]},  # 14
        _harmony(score),  # 15
    )
    columns = {name: np.asarray(value, float) for group in groups for name, value in group.items()}
    return pd.DataFrame({name: values for name, values in columns.items() if values.any()})


def part_functions(score: Score) -> pd.DataFrame:
    """The same, but a note's neighbours and inter-onset intervals are those of its own part."""
    parts = [
        pd.DataFrame({**_vertical_neighbours(notes), **_inter_onset_intervals(notes)}, notes.index)
        for _, notes in score.notes.groupby("part")
    ]
    own = pd.concat(parts).sort_index().fillna(0.0).astype(float)
    return basis_functions(score).drop(columns=own.columns, errors="ignore").join(own)


def is_category(function: str) -> bool:
    """Whether this is one of a set of indicators: of dynamics, beats, keys or degrees."""
    function = function.rpartition(CLASS_MARK)[2]
    return function.startswith(("dynamic ", "key ", "degree ")) or " beat " in function


def _indicators(labels: Iterable[str], prefix: str = "") -> dict[str, Any]:
    values = np.array(list(labels), dtype=str)
    return {f"{prefix}{label}": values == label for label in np.unique(values) if label}


def _ramps(labels: pd.Series, progress: pd.Series) -> Group:
    return {name: active * progress for name, active in _indicators(labels).items()}


def _compress(quarters: Floats) -> Floats:
    return np.log(quarters + 1 / 8)


def _dynamics(notes: pd.DataFrame) -> Group:
    """Steps for levels, impulses for accents, and a ramp and then a step for hairpins (§3.1)."""
    return {
        **_indicators(notes["dynamic"], "dynamic "),
        **_indicators(notes["dynamic_accent"], "dynamic "),
        "crescendo": notes["crescendo"],
        "diminuendo": notes["diminuendo"],
    }


def _vertical_neighbours(notes: pd.DataFrame) -> Group:
    chords = notes.groupby(["onset_quarters", "grace_order"])["pitch"]
    total = chords.transform("size")
    return {
        "notes below": chords.rank(method="min") - 1,
        "notes above": total - chords.rank(method="max"),
        "notes together": total,
    }


def _inter_onset_intervals(notes: pd.DataFrame) -> Group:
    positions, chord = np.unique(notes["onset_quarters"].to_numpy(), return_inverse=True)
    if len(positions) < 2:
        return {}
    intervals = _compress(np.pad(np.diff(positions), 3, mode="edge"))
    return {
        f"ioi {step:+d}": intervals[chord + column]
        for column, step in enumerate((-3, -2, -1, 1, 2, 3))
    }


def _slurs(notes: pd.DataFrame) -> Group:
    progress = notes["slur_progress"]
    return {"slur incr": progress.fillna(0), "slur decr": (1 - progress).fillna(0)}


def _precedes_rest(notes: pd.DataFrame) -> Floats:
    """No note of the same voice begins by the time that this one ends."""
    onsets = notes["onset_quarters"].to_numpy()
    ends = onsets + notes["duration_quarters"].to_numpy()
    rests = np.zeros(len(notes))
    for rows in notes.groupby(["part", "voice"]).indices.values():
        starts = np.append(onsets[rows], np.inf)
        following = starts[np.searchsorted(starts, onsets[rows], side="right")]
        rests[rows] = following > ends[rows] + 1e-6
    return np.asarray(rests * (notes["grace_order"].to_numpy() == 0))


def _metre(notes: pd.DataFrame) -> Group:
    """a + 1 functions for a/b, so the surplus beats of a cadenza's long bar count as weak."""
    return _indicators(
        f"{top}/{bottom} beat {int(beat) if beat.is_integer() and beat <= top else 'weak'}"
        for top, bottom, beat in zip(
            notes["time_numerator"], notes["time_denominator"], notes["beat"], strict=True
        )
    )


def _repeats(score: Score) -> Group:
    """A ramp over the bar that leads to a repeat sign, or to the end of a section or the piece."""
    bars, index = score.bars, score.notes["bar_index"].to_numpy()
    into_bar = score.notes["onset_quarters"] - bars["onset_quarters"].to_numpy()[index]
    ramp = into_bar / bars["length_quarters"].to_numpy()[index]
    repeat = bars["repeat_times"].to_numpy() > 0
    ending = bars["section_end"].to_numpy() & ~repeat
    ending[index.max()] = True
    return {"repeat barline": ramp * repeat[index], "ending barline": ramp * ending[index]}


def _harmony(score: Score) -> Group:
    keys, degrees = keys_and_degrees(score)
    index = score.notes["bar_index"].to_numpy()
    return {
        **_indicators((KEY_NAMES[key] for key in keys[index]), "key "),
        **_indicators((DEGREE_NAMES[degree] for degree in degrees[index]), "degree "),
    }
