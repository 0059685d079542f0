"""Performances as Standard MIDI Files. Times are never quantised.

Read with mido: pretty_midi ignores tempo events outside the first track, and ends overlapping
notes of one pitch together.
"""

import io
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import mido
import numpy as np

from rendering.base import limits
from rendering.base.arrays import Floats
from rendering.errors import RenderingError
from rendering.music.instruments import PEDALLED
from rendering.music.performance import (
    PEDAL_CONTROLLERS,
    Performance,
    in_playing_order,
    note_table,
    pedal_table,
    players,
    programs,
)

MIDI_SIGNATURE = b"MThd"
_DRUM_CHANNEL = 9
_CHANNELS = [channel for channel in range(16) if channel != _DRUM_CHANNEL]
_DEFAULT_MICROSECONDS_PER_QUARTER = 500_000
# At the default tempo a tick is 0.52 ms.
_TICKS_PER_QUARTER = 960
_TICKS_PER_SECOND = 2 * _TICKS_PER_QUARTER
_PEDALS = {controller: name for name, controller in PEDAL_CONTROLLERS.items()}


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
        changes = [(0, _DEFAULT_MICROSECONDS_PER_QUARTER)]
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
        pitched = [note for note in notes if note.channel != _DRUM_CHANNEL]
        if not pitched:
            kind = "only percussion (channel 10)" if notes else "no notes"
            raise RenderingError(f"the MIDI file holds {kind}. Check the export.")
        limits.check_note_count(len(pitched))
        return pitched


def _is_strike(message: Any) -> bool:
    return bool(message.type == "note_on" and message.velocity > 0)


def decode_midi(content: bytes) -> Performance:
    file = MidiFile(content)
    starts, ends, pitches, velocities, _, _ = zip(*file.notes(), strict=True)
    onsets = file.seconds(starts)
    notes = note_table(zip(onsets, file.seconds(ends) - onsets, pitches, velocities, strict=True))

    # One pedal is often copied to each channel of the instrument: keep a single copy.
    moves = []
    source: dict[tuple[int, int, int], tuple[int, int]] = {}
    for tick, track, message in file.of_type("control_change"):
        if message.control in _PEDALS:
            move, origin = (tick, message.control, message.value), (track, message.channel)
            if source.setdefault(move, origin) == origin:
                moves.append(move)
    times = file.seconds([tick for tick, _, _ in moves])
    pedals = pedal_table(
        (time, _PEDALS[control], value)
        for time, (_, control, value) in zip(times, moves, strict=True)
    )
    return Performance(in_playing_order(notes), pedals)


def encode_midi(performance: Performance) -> bytes:
    """Type 0, with no name or text that could tell its origin."""
    notes = in_playing_order(performance.notes)
    onsets = notes["onset_seconds"].to_numpy()
    starts = _ticks(onsets)
    ends = np.maximum(_ticks(onsets + notes["duration_seconds"].to_numpy()), starts + 1)
    # (tick, rank, message): at one tick, releases come first and strikes last.
    events: list[tuple[int, int, list[int]]] = []
    voices = list(zip(players(notes).tolist(), programs(notes).tolist(), strict=True))
    choices = _channel_choices(voices)
    free_from: dict[tuple[int, int], int] = {}
    first_programs: dict[int, int] = {}
    last_programs: dict[int, int] = {}
    for start, end, pitch, velocity, voice in zip(
        starts.tolist(), ends.tolist(), notes["pitch"], notes["velocity"], voices, strict=True
    ):
        # On one channel, overlapping notes of a pitch could not be told apart again.
        free = (c for c in choices[voice] if free_from.get((c, pitch), 0) <= start)
        channel, program = next(free, choices[voice][0]), voice[1]
        free_from[channel, pitch] = end
        first_programs.setdefault(channel, program)
        if last_programs.get(channel, program) != program:
            events.append((start, 2, [0xC0 | channel, program]))
        last_programs[channel] = program
        events += [
            (start, 2, [0x90 | channel, pitch, velocity]),
            (end, 0, [0x80 | channel, pitch, 0]),
        ]
    pedals = performance.pedals
    moves = list(
        zip(
            _ticks(pedals["time_seconds"].to_numpy()), pedals["pedal"], pedals["value"], strict=True
        )
    )
    for channel, program in sorted(first_programs.items()):
        events.append((0, -1, [0xC0 | channel, program]))
        events += [
            (int(tick), 1, [0xB0 | channel, PEDAL_CONTROLLERS[pedal], value])
            for tick, pedal, value in moves
            if program < PEDALLED
        ]

    track = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=_DEFAULT_MICROSECONDS_PER_QUARTER)])
    now = 0
    for tick, _, message in sorted(events, key=lambda event: event[:2]):
        track.append(mido.Message.from_bytes(message, time=tick - now))
        now = tick
    buffer = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_QUARTER, tracks=[track]).save(file=buffer)
    return buffer.getvalue()


def _channel_choices(voices: list[tuple[int, int]]) -> dict[tuple[int, int], list[int]]:
    """For each player and program: its own channel, then its share of those that are spare.

    Players beyond the channels share one, which changes its program as their notes need.
    """
    distinct = sorted(set(voices), key=lambda voice: (voice[1] >= PEDALLED, voice))
    count = min(len(distinct), len(_CHANNELS))
    # A pedal would hold the notes of whoever shared its channel.
    pedalled = min(sum(program < PEDALLED for _, program in distinct), count - 1)
    shared = _CHANNELS[pedalled:]
    return {
        voice: _CHANNELS[n::count] if n < count else [shared[(n - count) % len(shared)]]
        for n, voice in enumerate(distinct)
    }


def _ticks(seconds: Floats) -> Any:
    if not np.all((seconds >= 0) & (seconds * _TICKS_PER_SECOND < 2**28)):
        raise RenderingError(
            "MIDI holds only times from 0 to 38 hours. Check the tempo and the note lengths."
        )
    return np.rint(seconds * _TICKS_PER_SECOND).astype(int)
