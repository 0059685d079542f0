"""Reads a performance from a PrettyMIDI object. Its seconds are taken as they are, not as ticks."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rendering.base.arrays import Floats
from rendering.base.limits import check_note_count
from rendering.errors import RenderingError, error_context
from rendering.formats.midi.performance import PEDAL_NAMES, without_copies
from rendering.music.instruments import PIANO
from rendering.music.note_tables import note_table, pedal_table, sort_by_onset
from rendering.music.performance import Performance

if TYPE_CHECKING:
    from pretty_midi import Instrument, PrettyMIDI


def read_pretty_midi(midi: "PrettyMIDI") -> Performance:
    """Read the notes and pedals. A note's part is the index of its instrument."""
    check_note_count(sum(len(one.notes) for one in midi.instruments if not one.is_drum))
    rows, parts, programs, moves = [], [], [], []
    for part, instrument in enumerate(midi.instruments):
        with error_context(f"instruments[{part}]"):
            moves += [(move, part) for move in _pedal_moves(instrument)]
            if not instrument.is_drum:
                played = _notes(instrument)
                rows += played
                parts += [part] * len(played)
                programs += _midi_values([instrument.program], "program") * len(played)
    if not rows:
        if any(one.is_drum and one.notes for one in midi.instruments):
            raise RenderingError("it holds only percussion. Add an instrument that is no drum.")
        raise RenderingError("it holds no notes. Add an instrument with notes to it.")
    notes = note_table(rows)
    if set(programs) != {PIANO}:
        notes = notes.assign(part=parts, program=programs)
    return Performance(sort_by_onset(notes), pedal_table(without_copies(moves)))


def _notes(instrument: "Instrument") -> list[tuple[float, float, int, int]]:
    notes = instrument.notes
    starts = _seconds([note.start for note in notes], "note's start")
    durations = _seconds([note.end for note in notes], "note's end") - starts
    if (durations < 0).any():
        raise RenderingError(
            f"the note at {starts[durations.argmin()]:g} s ends before it starts. Correct its end."
        )
    pitches = _midi_values([note.pitch for note in notes], "pitch")
    velocities = _midi_values([note.velocity for note in notes], "velocity")
    # As in a file, a velocity of 0 strikes nothing.
    return [row for row in zip(starts, durations, pitches, velocities, strict=True) if row[3]]


def _pedal_moves(instrument: "Instrument") -> list[tuple[float, str, int]]:
    changes = [change for change in instrument.control_changes if change.number in PEDAL_NAMES]
    times = _seconds([change.time for change in changes], "pedal's time")
    values = _midi_values([change.value for change in changes], "pedal's value")
    return list(zip(times, [PEDAL_NAMES[change.number] for change in changes], values, strict=True))


def _seconds(values: Sequence[object], what: str) -> Floats:
    return _within(values, what, np.inf, "a number of seconds from 0")


def _midi_values(values: Sequence[object], what: str) -> list[int]:
    return [round(value) for value in _within(values, what, 127, "from 0 to 127").tolist()]


def _within(values: Sequence[object], what: str, most: float, allowed: str) -> Floats:
    """pretty_midi checks nothing that is assigned to its objects."""
    try:
        numbers = np.array(values, dtype=float).reshape(len(values))
    except (TypeError, ValueError):
        raise RenderingError(f"a {what} is not a number. It must be {allowed}.") from None
    wrong = numbers[~(np.isfinite(numbers) & (numbers >= 0) & (numbers <= most))]
    if len(wrong):
        raise RenderingError(f"a {what} is {wrong[0]:g}. It must be {allowed}.")
    return numbers
