"""Trills, turns, mordents, slides and tremolos, played out within their written note."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats
from rendering.models.keyboard.note_timing import NoteTimes
from rendering.models.keyboard.onsets import Onsets

# The medians in the trills of the Batik and ASAP corpora: 12 strokes a second, each held for 80%.
_STROKE_SECONDS, _HELD_SHARE = 0.082, 0.8
_QUICKEST_SECONDS = 0.05
_AUXILIARY_VELOCITY = 0.92
# In steps of the scale from the written note.
_FIGURES = {
    "mordent": (0, -1, 0),
    "inverted-mordent": (0, 1, 0),
    "turn": (1, 0, -1, 0),
    "inverted-turn": (-1, 0, 1, 0),
    "slide": (-2, -1, 0),
}
_MAJOR_SCALE = (0, 2, 4, 5, 7, 9, 11)
_NEIGHBOUR_BARS = 1


def with_ornaments(onsets: Onsets, keys: NoteTimes, played: pd.DataFrame) -> pd.DataFrame:
    """``played`` has a row for each score note. Its first stroke at the written pitch keeps it."""
    marked = np.flatnonzero(
        (onsets.column("ornament") != "") & (onsets.column("grace_order") == 0)
    ).tolist()
    strokes = [stroke for row in marked for stroke in _strokes(onsets, keys, played, row)]
    plain = played.drop(index=marked).assign(ornament_of="")
    added = pd.DataFrame(strokes, columns=plain.columns).astype(plain.dtypes)
    return pd.concat([plain, added], ignore_index=True)


def _strokes(
    onsets: Onsets, keys: NoteTimes, played: pd.DataFrame, row: int
) -> Iterator[tuple[float, float, int, int, str, str]]:
    start, end = keys.down[row], _end(onsets, keys, row)
    steps, times = _figure(onsets.score.notes["ornament"].iloc[row], end - start)
    written, velocity, name = (played[c].iloc[row] for c in ("pitch", "velocity", "score_id"))
    above, below = (neighbour(onsets, row, written, way) for way in (1, -1))
    pitches = {0: written, 1: above, -1: below, -2: neighbour(onsets, row, below, -1)}
    last = max(min(keys.up[row], end) - start - times[-1], _QUICKEST_SECONDS)
    lengths = np.append(np.diff(times) * _HELD_SHARE, last)
    for number, (step, time, length) in enumerate(zip(steps, times, lengths, strict=True)):
        if number == steps.index(0):
            yield start + time, length, written, velocity, name, ""
        else:
            softer = round(velocity * _AUXILIARY_VELOCITY)
            yield start + time, length, pitches[step], softer, "", name


def _end(onsets: Onsets, keys: NoteTimes, row: int) -> float:
    """The note's written end, unless grace notes close it or its key is needed before."""
    ends = onsets.note_ends[row]
    follows = np.isclose(onsets.column("onset_quarters"), ends)
    for name in ("part", "staff"):
        follows &= onsets.column(name) == onsets.column(name)[row]
    pitches = onsets.column("pitch")
    follows |= (pitches == pitches[row]) & (onsets.of_note > onsets.of_note[row])
    return float(keys.down[follows].min(initial=float(keys.clock.to_seconds(ends))))


def _figure(kind: str, seconds: float) -> tuple[list[int], Floats]:
    """The steps, and their times from the note's start. A note too short for them stays plain."""
    fitting = int(seconds / _STROKE_SECONDS + 0.5)
    if kind == "tremolo":
        steps = [0] * max(int(seconds / (1.5 * _STROKE_SECONDS)), 1)
    elif kind == "trill":
        # An odd number, to end on the written note.
        steps = [number % 2 for number in range(max(fitting - 1 + fitting % 2, 3))]
    else:
        steps = list(_FIGURES[kind])
    if seconds < len(steps) * _QUICKEST_SECONDS:
        return [0], np.zeros(1)
    step = seconds / len(steps)
    if kind in _FIGURES or len(steps) == 3:
        step = min(step, _STROKE_SECONDS)
    times = np.arange(len(steps), dtype=np.float64) * step
    if kind.endswith("turn") and fitting > 5:
        # On a long note the turn comes at the end, and leads on to the next.
        return [0, *steps], np.append(0.0, times + seconds - len(steps) * step)
    return steps, times


def neighbour(onsets: Onsets, row: int, pitch: int, way: int) -> int:
    """A semitone or a tone away: whichever is written closer by, or else is in the key."""
    bars, places = onsets.column("bar_index"), onsets.column("onset_quarters")
    nearby = np.flatnonzero(np.abs(bars - bars[row]) <= _NEIGHBOUR_BARS)
    classes, distances = onsets.column("pitch")[nearby] % 12, np.abs(places[nearby] - places[row])
    tonic = 7 * onsets.column("key_fifths")[row]

    def strangeness(candidate: int) -> float:
        distance = distances[classes == candidate % 12].min(initial=1e6)
        return float(distance + 1) * (1 if (candidate - tonic) % 12 in _MAJOR_SCALE else 2)

    return min(max(min((pitch + way, pitch + 2 * way), key=strangeness), 0), 127)
