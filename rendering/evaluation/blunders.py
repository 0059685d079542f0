"""Faults that a listener would notice at once, found in the notes and pedal as they were played.

The same tests apply to a human's performance, which shows how strict they are.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats
from rendering.models.keyboard.chords import recognise_chords
from rendering.models.keyboard.onsets import Onsets, changes
from rendering.music.alignment import Alignment
from rendering.music.voices import melody_rows

KINDS = ("stall", "lurch", "inaudible melody", "blurred pedal", "hanging note")

_CONTEXT_SECONDS = 4.0
_STALL_FACTOR, _STALL_SECONDS, _LONGEST_WAIT_SECONDS = 2.5, 0.3, 4.0
_LURCH_FACTOR, _LURCH_SECONDS = 1.6, 0.15
_SOFTEST, _MASKING, _SHORTEST_SECONDS = 25, 15, 0.02
_MOST_CHORDS = 3
_HANGING_SECONDS = 0.5


def find_blunders(played: Alignment, tempo_qpm: Floats) -> pd.DataFrame:
    """The ``kind`` and ``bar`` of each. ``tempo_qpm`` is the basic tempo at each score note."""
    onsets = Onsets(played.score, tempo_qpm)
    found = [*_in_tempo(played, onsets), *_in_notes(played, onsets), *_in_pedal(played, onsets)]
    bars = played.score.bars["number"].to_numpy()[onsets.bar]
    return pd.DataFrame([(kind, bars[onset]) for kind, onset in found], columns=["kind", "bar"])


def _in_tempo(played: Alignment, onsets: Onsets) -> Iterator[tuple[str, int]]:
    times = played.time_map.to_seconds(onsets.quarters)
    gaps, written = np.diff(times), onsets.gap_seconds[:-1]
    usual = onsets.median_around(np.append(gaps / written, np.nan), _CONTEXT_SECONDS)[:-1]
    due = written * usual
    graces = onsets.highest(onsets.column("grace_order"))[1:]
    # A pause is expected at a fermata, before grace notes, between sections and at the end.
    may_wait = onsets.is_held[:-1] | (graces > 0) | onsets.starts_section[1:]
    may_wait |= onsets.bar[1:] == onsets.bar[-1]
    is_late = (gaps > _STALL_FACTOR * due) & (gaps - due > _STALL_SECONDS) & ~may_wait
    is_late |= gaps - due > _LONGEST_WAIT_SECONDS + 0.1 * graces
    yield from (("stall", int(onset)) for onset in np.flatnonzero(is_late))
    # Over half a second, so that a rushed group of short notes counts too.
    until = np.searchsorted(onsets.seconds, onsets.seconds[:-1] + 0.5).clip(max=len(gaps))
    taken, allowed = (
        times[until] - times[:-1],
        (onsets.seconds[until] - onsets.seconds[:-1]) * usual,
    )
    is_early = (taken * _LURCH_FACTOR < allowed) & (allowed - taken > _LURCH_SECONDS)
    yield from (
        ("lurch", int(onset))
        for onset in np.flatnonzero(is_early & np.diff(is_early, prepend=False))
    )


def _in_notes(played: Alignment, onsets: Onsets) -> Iterator[tuple[str, int]]:
    notes = played.matched
    # A unison is one stroke, as loud and as long as the stronger of its notes.
    strokes = notes.groupby(["onset_quarters", "grace_order", "pitch"])
    velocity, seconds = (
        strokes[name].transform("max") for name in ("velocity", "duration_seconds")
    )
    loudest = notes.groupby(["onset_quarters", "grace_order"])["velocity"].transform("max")
    is_lost = (
        (velocity < _SOFTEST) | (velocity < loudest - _MASKING) | (seconds < _SHORTEST_SECONDS)
    )
    for row in notes.index[is_lost].intersection(pd.Index(melody_rows(played.score))):
        yield "inaudible melody", onsets.of_note[row]
    # The last chord may ring for as long as the player likes.
    ends = onsets.note_ends[notes.index]
    overdue = notes["onset_seconds"] + notes["duration_seconds"] - played.time_map.to_seconds(ends)
    for row in notes.index[(overdue > _HANGING_SECONDS) & (ends <= onsets.quarters[-1])]:
        yield "hanging note", onsets.of_note[row]


def _in_pedal(played: Alignment, onsets: Onsets) -> Iterator[tuple[str, int]]:
    moves = played.performance.pedals
    moves = moves[moves["pedal"] == "sustain"]
    is_down = (moves["value"] >= 64).to_numpy()
    edges = moves["time_seconds"].to_numpy()[np.diff(is_down, prepend=False)]
    if len(edges) % 2:
        yield "hanging note", len(onsets) - 1
    # A chord struck just before the pedal rises is no blur: that is how the pedal is changed.
    times = played.time_map.to_seconds(onsets.quarters)
    chords = np.cumsum(changes(recognise_chords(onsets)))
    for down, up in zip(edges[::2], edges[1::2], strict=False):
        first, last = (np.searchsorted(times, [down, up - 0.15]) - 1).clip(min=0)
        if chords[last] - chords[first] >= _MOST_CHORDS:
            yield "blurred pedal", first
