"""Turns directions into columns: which dynamic, hairpin, tempo and slur each note lies under.

Marks hold in written order, so a repeated passage returns with the marks it had before.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rendering.base.arrays import Flags, Floats
from rendering.formats.notation import words
from rendering.formats.notation.parsed_score import Direction

# "cresc." and "rit." have no written end. They last until the next mark, or this many bars.
_OPEN_ENDED_BARS = 2
_EPSILON = 1e-6


@dataclass(frozen=True)
class _Mark:
    position: float
    bar_quarters: float
    direction: Direction


@dataclass(frozen=True)
class _Span:
    start: float
    stop: float
    opening: Direction


def marking_columns(
    notes: pd.DataFrame, directions: Sequence[Direction], bar_starts: Floats
) -> pd.DataFrame:
    """``bar_starts`` has one more entry than there are bars: the end of the last."""
    lengths = np.diff(bar_starts)
    marks = sorted(
        (
            _Mark(bar_starts[d.bar_index] + float(d.offset_quarters), lengths[d.bar_index], d)
            for d in directions
        ),
        key=lambda mark: round(mark.position, 6),
    )
    onsets = bar_starts[notes["bar_index"]] + notes["offset_quarters"].to_numpy()
    parts = []
    for part, rows in notes.groupby("part").indices.items():
        own = [mark for mark in marks if mark.direction.part == part]
        columns = _dynamics(onsets[rows], own) | _slurs(onsets[rows], notes.iloc[rows], own)
        parts.append(pd.DataFrame(columns, index=rows))
    table = pd.concat(parts).sort_index()
    return table.assign(**_tempo(onsets, marks), before_held_rest=_before_held_rests(onsets, marks))


def _before_held_rests(onsets: Floats, marks: Iterable[_Mark]) -> Flags:
    """A fermata over a rest lengthens the time after the last onset up to it."""
    positions = np.unique(onsets)
    rests = np.array([mark.position for mark in _of_kind(marks, "held-rest")])
    latest = np.searchsorted(positions, rests + _EPSILON) - 1
    return np.isin(onsets, positions[latest[latest >= 0]])


def _latest_value(onsets: Floats, changes: Sequence[tuple[float, Any]], before: Any) -> Any:
    positions = np.array([position for position, _ in changes], dtype=float)
    values = np.array([before, *(value for _, value in changes)])
    return values[np.searchsorted(positions, onsets + _EPSILON)]


def _of_kind(marks: Iterable[_Mark], *kinds: str) -> list[_Mark]:
    return [mark for mark in marks if mark.direction.kind in kinds]


def _paired(marks: Iterable[_Mark]) -> list[_Span]:
    """Spans from starts and stops. Writers reuse numbers freely, so the nearest start wins."""
    spans: list[_Span] = []
    opened: list[_Mark] = []
    # Stops first: where one span ends and the next begins, they share a position.
    for mark in sorted(marks, key=lambda m: (round(m.position, 6), m.direction.value != "stop")):
        closing = mark.direction
        if closing.value != "stop":
            opened.append(mark)
            continue
        candidates = [start for start in opened if start.direction.number == closing.number]
        if candidates:
            start = max(
                candidates,
                key=lambda m: (
                    (m.direction.staff, m.direction.voice) == (closing.staff, closing.voice),
                    m.position,
                ),
            )
            opened.remove(start)
            spans.append(_Span(start.position, mark.position, start.direction))
    return spans


def _open_ended_stop(mark: _Mark, stoppers: Iterable[float], dashes: Iterable[_Span]) -> float:
    dashed = [span.stop for span in dashes if abs(span.start - mark.position) <= 1]
    latest = max(dashed, default=mark.position + _OPEN_ENDED_BARS * mark.bar_quarters)
    return min([latest, *(stop for stop in stoppers if stop > mark.position + _EPSILON)])


def _progress(onsets: Floats, start: float, stop: float) -> Floats:
    return np.clip((onsets - start) / max(stop - start, _EPSILON), 0.0, 1.0)


def _ramp_columns(
    onsets: Floats, ramps: Iterable[tuple[float, float, str]], name: str
) -> dict[str, Any]:
    kind = np.full(len(onsets), "", dtype=object)
    progress = np.zeros(len(onsets))
    for start, stop, label in sorted(ramps):
        inside = (onsets > start - _EPSILON) & (onsets < stop - _EPSILON)
        kind[inside] = label
        progress[inside] = _progress(onsets[inside], start, stop)
    return {name: kind.astype(str), f"{name}_progress": progress}


def _dynamics(onsets: Floats, marks: Sequence[_Mark]) -> dict[str, Any]:
    levels = []
    accents = np.full(len(onsets), "", dtype=object)
    for mark in _of_kind(marks, "dynamic", "words"):
        level, accent = words.dynamic(mark.direction.value)
        if level:
            levels.append((mark.position, level))
        if accent:
            accents[np.abs(onsets - mark.position) < _EPSILON] = accent
    resets = [position for position, _ in levels]

    ramps = [(s.start, s.stop, s.opening.value) for s in _paired(_of_kind(marks, "wedge"))]
    worded = [m for m in _of_kind(marks, "words", "dynamic") if words.hairpin(m.direction.value)]
    stoppers = resets + [start for start, _, _ in ramps] + [mark.position for mark in worded]
    dashes = _paired(_of_kind(marks, "dashes"))
    ramps += [
        (m.position, _open_ended_stop(m, stoppers, dashes), words.hairpin(m.direction.value))
        for m in worded
    ]

    # A hairpin's effect lasts until the next level (Cancino-Chacón §3.1).
    reached = {"crescendo": np.zeros(len(onsets)), "diminuendo": np.zeros(len(onsets))}
    for start, stop, label in ramps:
        reset = min((place for place in resets if place > start + _EPSILON), default=np.inf)
        lasting = np.where(onsets < reset - _EPSILON, _progress(onsets, start, stop), 0.0)
        reached[label] = np.maximum(reached[label], lasting)
    return {
        "dynamic": _latest_value(onsets, levels, ""),
        "dynamic_accent": accents.astype(str),
        **_ramp_columns(onsets, ramps, "hairpin"),
        **reached,
    }


def _tempo(onsets: Floats, marks: Sequence[_Mark]) -> dict[str, Any]:
    texts = _of_kind(marks, "words")
    numbers = [(m.position, float(m.direction.value)) for m in _of_kind(marks, "tempo")]
    names = [(m.position, name) for m in texts if (name := words.tempo_word(m.direction.value))]
    for mark in texts:
        if words.resumes_first_tempo(mark.direction.value):
            numbers[1:1] = [(mark.position, value) for _, value in numbers[:1]]
            names[1:1] = [(mark.position, name) for _, name in names[:1]]
    stoppers = [position for position, _ in names]
    stoppers += [m.position for m in texts if words.resumes_tempo(m.direction.value)]
    dashes = _paired(_of_kind(marks, "dashes"))
    ramps = [
        (mark.position, _open_ended_stop(mark, stoppers, dashes), change)
        for mark in texts
        if (change := words.tempo_change(mark.direction.value))
    ]
    return {
        "tempo_qpm": _latest_value(onsets, sorted(numbers, key=lambda change: change[0]), np.nan),
        "tempo_word": _latest_value(onsets, sorted(names, key=lambda change: change[0]), ""),
        **_ramp_columns(onsets, ramps, "tempo_change"),
    }


def _slurs(onsets: Floats, notes: pd.DataFrame, marks: Sequence[_Mark]) -> dict[str, Any]:
    voices = notes["voice"].to_numpy()
    progress = np.full(len(onsets), np.nan)
    starts, ends = np.zeros(len(onsets), dtype=bool), np.zeros(len(onsets), dtype=bool)
    # Longest first, so that an inner slur overrides the phrase mark above it.
    for span in sorted(_paired(_of_kind(marks, "slur")), key=lambda s: s.start - s.stop):
        within = (onsets > span.start - _EPSILON) & (onsets < span.stop + _EPSILON)
        inside = np.flatnonzero(within & (voices == span.opening.voice))
        progress[inside] = _progress(onsets[inside], span.start, span.stop)
        starts[inside] |= progress[inside] < _EPSILON
        ends[inside] |= progress[inside] > 1 - _EPSILON
    return {"slur_progress": progress, "slur_start": starts, "slur_end": ends}
