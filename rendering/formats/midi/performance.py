"""Reads performances from Standard MIDI Files. Times are never quantised.

Read with mido: pretty_midi ignores tempo events outside the first track, and ends overlapping
notes of one pitch together.
"""

import io
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import mido
import numpy as np

from rendering.base import limits
from rendering.base.arrays import Floats
from rendering.errors import RenderingError
from rendering.music.midi_writer import DEFAULT_MICROSECONDS_PER_QUARTER, DRUM_CHANNEL
from rendering.music.note_tables import (
    PEDAL_CONTROLLERS,
    note_table,
    pedal_table,
    sort_by_onset,
)
from rendering.music.performance import Performance

MIDI_SIGNATURE = b"MThd"
PEDAL_NAMES = {controller: name for name, controller in PEDAL_CONTROLLERS.items()}

Move = TypeVar("Move")


class TickNote(NamedTuple):
    start: int
    end: int
    pitch: int
    velocity: int
    track: int
    channel: int


class MidiFile:
    """The messages of all tracks in order of time, as (tick, track, message)."""

    def __init__(self, content: bytes) -> None:
        if len(content) > limits.MIDI_BYTES:
            raise RenderingError(
                f"larger than the limit of {limits.MIDI_BYTES // limits.MEGABYTE} MB for MIDI. "
                "Split the recording."
            )
        try:
            parsed = mido.MidiFile(file=io.BytesIO(content), clip=True)
        # mido has no exception family of its own.
        except Exception as error:  # noqa: BLE001
            cause = str(error) or "it ends in the middle of a track"
            raise RenderingError(
                f"the MIDI file is damaged or cut short ({cause}). Export it again."
            ) from None
        if parsed.type == 2 and len(parsed.tracks) > 1:
            raise RenderingError("MIDI type 2 holds separate songs. Export one as type 0 or 1.")
        self.division: int = parsed.ticks_per_beat
        if self.division == 0 or (self.division < 0 and self.division & 0xFF == 0):
            raise RenderingError("the MIDI header gives a resolution of 0. Export it again.")
        self.messages: list[tuple[int, int, Any]] = []
        for number, track in enumerate(parsed.tracks):
            tick = 0
            for message in track:
                tick += message.time
                self.messages.append((tick, number, message))
        self.messages.sort(key=lambda entry: entry[0])

    def of_type(self, *types: str) -> list[tuple[int, int, Any]]:
        return [entry for entry in self.messages if entry[2].type in types]

    def seconds(self, ticks: Sequence[int]) -> Floats:
        wanted = np.array(ticks, dtype=float)
        if self.division < 0:
            frames = -(self.division >> 8)
            return np.asarray(wanted / (29.97 if frames == 29 else frames) / (self.division & 0xFF))
        changes = [(0, DEFAULT_MICROSECONDS_PER_QUARTER)]
        changes += [(tick, message.tempo) for tick, _, message in self.of_type("set_tempo")]
        starts, tempos = np.array(changes, dtype=float).T
        per_tick = tempos / 1e6 / self.division
        elapsed = np.concatenate([[0.0], np.cumsum(np.diff(starts) * per_tick[:-1])])
        at = np.searchsorted(starts, wanted, side="right") - 1
        return np.asarray(elapsed[at] + (wanted - starts[at]) * per_tick[at])

    def notes(self) -> list[TickNote]:
        """Pitched notes. A release ends the oldest open note of its key."""
        strokes = self.of_type("note_on", "note_off")
        surplus: Counter[tuple[int, int, int]] = Counter()
        for _, track, message in strokes:
            surplus[track, message.channel, message.note] += 1 if _is_strike(message) else -1
        notes: list[TickNote] = []
        down: dict[tuple[int, int, int], deque[int]] = defaultdict(deque)
        for tick, track, message in strokes:
            key = (track, message.channel, message.note)
            # Where releases are missing, striking a key again ends its last note.
            if down[key] and (not _is_strike(message) or surplus[key] > 0):
                row = down[key].popleft()
                notes[row] = notes[row]._replace(end=tick)
                surplus[key] -= _is_strike(message)
            if _is_strike(message):
                down[key].append(len(notes))
                last_tick = self.messages[-1][0]
                notes.append(
                    TickNote(tick, last_tick, message.note, message.velocity, track, key[1])
                )
        pitched = [note for note in notes if note.channel != DRUM_CHANNEL]
        if not pitched:
            kind = "only percussion (channel 10)" if notes else "no notes"
            raise RenderingError(f"the MIDI file holds {kind}. Check the export.")
        limits.check_note_count(len(pitched))
        return pitched


def _is_strike(message: Any) -> bool:
    return bool(message.type == "note_on" and message.velocity > 0)


def without_copies(moves: Iterable[tuple[Move, object]]) -> list[Move]:
    """Keep each pedal move from the first channel that has it: it is often copied to them all."""
    first: dict[Move, object] = {}
    return [move for move, channel in moves if first.setdefault(move, channel) == channel]


def decode_midi(content: bytes) -> Performance:
    file = MidiFile(content)
    starts, ends, pitches, velocities, _, _ = zip(*file.notes(), strict=True)
    onsets = file.seconds(starts)
    notes = note_table(zip(onsets, file.seconds(ends) - onsets, pitches, velocities, strict=True))

    moves = without_copies(
        ((tick, message.control, message.value), (track, message.channel))
        for tick, track, message in file.of_type("control_change")
        if message.control in PEDAL_NAMES
    )
    times = file.seconds([tick for tick, _, _ in moves])
    pedals = pedal_table(
        (time, PEDAL_NAMES[control], value)
        for time, (_, control, value) in zip(times, moves, strict=True)
    )
    return Performance(sort_by_onset(notes), pedals)
