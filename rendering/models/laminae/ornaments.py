"""Pitch shift and key strokes: the several strokes of one written note (Okumura et al., §2)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats
from rendering.music.alignment import Alignment
from rendering.music.note_tables import (
    NOTE_COLUMNS,
    release_before_restrike,
    sort_by_onset,
    with_parts,
)
from rendering.music.performance import Performance
from rendering.music.score import Score

# A stroke's row. Times and velocity are relative to the first stroke at the written pitch.
PITCH_SHIFT, ONSET, DURATION, VELOCITY_RATIO = range(4)
_QUICKEST_SECONDS = 0.05
_SHORTEST_SECONDS = 0.01
_MOST_STRETCH = 1.25
_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)


def measure_strokes(alignment: Alignment) -> dict[int, Floats]:
    """By score row, the XKS strokes of each note that took more than one, with their XPS."""
    played, owners = alignment.performance.notes, alignment.ornament_rows
    found = {}
    for row in np.intersect1d(owners, alignment.matched.index):
        strokes = played.iloc[[alignment.played_rows[row], *np.flatnonzero(owners == row)]]
        strokes = strokes.sort_values("onset_seconds")
        shifts = strokes["pitch"] - alignment.score.notes["pitch"].iloc[row]
        if (shifts == 0).any():
            main = strokes[shifts == 0].iloc[0]
            found[int(row)] = np.column_stack(
                [
                    shifts,
                    strokes["onset_seconds"] - main["onset_seconds"],
                    strokes["duration_seconds"],
                    strokes["velocity"] / max(main["velocity"], 1),
                ]
            )
    return found


def realise(score: Score, plain: Performance, ornaments: Mapping[int, Floats]) -> Performance:
    """Adds the strokes for these score rows. The first at the written pitch stays the note."""
    notes = plain.notes[[*NOTE_COLUMNS, "score_id"]].assign(ornament_of="")
    places = pd.Index(notes["score_id"]).get_indexer(pd.Index(score.notes["id"]))
    durations, added = notes["duration_seconds"].to_numpy(copy=True), []
    for row, case in ornaments.items():
        note = notes.iloc[places[row]]
        strokes = _fit_to_duration(case, note["duration_seconds"])
        main = _main_stroke(strokes)
        durations[places[row]] = strokes[main, DURATION]
        pitches = _neighbours(score, row, strokes[:, PITCH_SHIFT])
        for shift, onset, duration, ratio in np.delete(strokes, main, axis=0):
            velocity = int(np.clip(round(ratio * note["velocity"]), 1, 127))
            start = note["onset_seconds"] + onset
            added.append((start, duration, pitches[shift], velocity, "", note["score_id"]))
    if not added:
        return plain
    further = pd.DataFrame(added, columns=notes.columns).astype(notes.dtypes)
    notes = pd.concat([notes.assign(duration_seconds=durations), further], ignore_index=True)
    notes["onset_seconds"] -= min(notes["onset_seconds"].min(), 0.0)
    return Performance(sort_by_onset(release_before_restrike(with_parts(notes, score.notes))))


def _main_stroke(strokes: Floats) -> int:
    return int(np.argmax(strokes[:, PITCH_SHIFT] == 0))


def _fit_to_duration(case: Floats, seconds: float) -> Floats:
    """The case's strokes in the time that the note has, at a speed that fingers can play."""
    strokes, main = case.copy(), _main_stroke(case)
    while seconds < min(_QUICKEST_SECONDS * (len(strokes) - main), _span(strokes)):
        shifts = strokes[main:, PITCH_SHIFT]
        returns = np.flatnonzero(shifts[:-3] == shifts[2:-1])
        if not len(returns):
            break
        # One alternation goes, and the strokes after it close the gap.
        cut = main + 1 + returns[0]
        strokes[cut + 2 :, ONSET] -= strokes[cut + 2, ONSET] - strokes[cut, ONSET]
        strokes = np.delete(strokes, [cut, cut + 1], axis=0)
    least = min(_QUICKEST_SECONDS * (len(strokes) - main) / _span(strokes), 1.0)
    strokes[:, [ONSET, DURATION]] *= np.clip(seconds / _span(strokes), least, _MOST_STRETCH)
    strokes[-1, DURATION] = max(strokes[-1, DURATION], seconds - strokes[-1, ONSET])
    strokes[:, DURATION] = np.maximum(strokes[:, DURATION], _SHORTEST_SECONDS)
    return strokes


def _span(strokes: Floats) -> float:
    return float(max((strokes[:, ONSET] + strokes[:, DURATION]).max(), _SHORTEST_SECONDS))


def _neighbours(score: Score, row: int, shifts: Floats) -> dict[float, int]:
    """The pitch for each shift. A step is a tone or a semitone as the bar, or the key, has it."""
    written, bars, fifths = (
        score.notes[name].to_numpy() for name in ("pitch", "bar_index", "key_fifths")
    )
    in_bar = set(written[bars == bars[row]] % 12)

    def fit(pitch: int) -> tuple[bool, bool]:
        return pitch % 12 in in_bar, (pitch - 7 * fifths[row]) % 12 in _MAJOR_SCALE

    pitches = {}
    for shift in set(shifts):
        steps = [shift, 3 * np.sign(shift) - shift] if abs(shift) in (1, 2) else [shift]
        pitch = max((int(written[row] + step) for step in steps), key=fit)
        pitches[shift] = min(max(pitch, 0), 127)
    return pitches
