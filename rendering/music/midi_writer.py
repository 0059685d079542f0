"""Writes note and pedal tables as a MIDI file or as a PrettyMIDI object."""

import io
from typing import TYPE_CHECKING, Any

import mido
import numpy as np
import pandas as pd

from rendering.base.arrays import Floats
from rendering.errors import RenderingError
from rendering.music.instruments import PEDALLED, PIANO, program_name
from rendering.music.note_tables import PEDAL_CONTROLLERS, player_ids, programs, sort_by_onset

if TYPE_CHECKING:
    from pretty_midi import PrettyMIDI

DRUM_CHANNEL = 9
_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]
DEFAULT_MICROSECONDS_PER_QUARTER = 500_000
# At the default tempo a tick is 0.52 ms.
_TICKS_PER_QUARTER = 960
_TICKS_PER_SECOND = 2 * _TICKS_PER_QUARTER


def encode_midi(notes: pd.DataFrame, pedals: pd.DataFrame) -> bytes:
    """Encode a type 0 file, with no name or text that could tell its origin."""
    notes = sort_by_onset(notes)
    onsets = notes["onset_seconds"].to_numpy()
    starts = _ticks(onsets)
    ends = np.maximum(_ticks(onsets + notes["duration_seconds"].to_numpy()), starts + 1)
    # (tick, rank, message): at one tick, releases come first and strikes last.
    events: list[tuple[int, int, list[int]]] = []
    voices = list(zip(player_ids(notes).tolist(), programs(notes).tolist(), strict=True))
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

    track = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=DEFAULT_MICROSECONDS_PER_QUARTER)])
    now = 0
    for tick, _, message in sorted(events, key=lambda event: event[:2]):
        track.append(mido.Message.from_bytes(message, time=tick - now))
        now = tick
    buffer = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_QUARTER, tracks=[track]).save(file=buffer)
    return buffer.getvalue()


def as_pretty_midi(notes: pd.DataFrame, pedals: pd.DataFrame) -> "PrettyMIDI":
    """Make an object with an instrument for each part, at the part's index."""
    # Imported late, because writing a file does not need it.
    from pretty_midi import ControlChange, Instrument, Note, PrettyMIDI

    notes = sort_by_onset(notes.assign(part=notes.get("part", 0), program=programs(notes)))
    starts = notes["onset_seconds"].to_numpy()
    # pretty_midi would write a note shorter than a tick as one that never ends.
    ends = starts + np.maximum(notes["duration_seconds"].to_numpy(), 1 / _TICKS_PER_SECOND)
    _check_times(np.concatenate([starts, ends, pedals["time_seconds"]]))
    # Its default resolution would round times to 2.3 ms on writing.
    midi = PrettyMIDI(resolution=_TICKS_PER_QUARTER, initial_tempo=120.0)
    midi.instruments += [Instrument(PIANO) for _ in range(max(notes["part"], default=-1) + 1)]
    columns = notes[["velocity", "pitch"]].assign(start=starts, end=ends)
    for part, program in sorted(set(zip(notes["part"], notes["program"], strict=True))):
        played = columns[(notes["part"] == part) & (notes["program"] == program)]
        instrument = Instrument(program, name=program_name(program))
        instrument.notes += [Note(*row) for row in played.itertuples(index=False)]
        # An instrument has one program, so a part's second one comes after the other parts.
        if midi.instruments[part].notes:
            midi.instruments.append(instrument)
        else:
            midi.instruments[part] = instrument
    pedalled = [one for one in midi.instruments if one.notes and one.program < PEDALLED]
    if len(pedals) and not pedalled:
        # On an instrument of their own they are kept, but hold no violin's notes.
        pedalled = [Instrument(PIANO, name="pedals")]
        midi.instruments += pedalled
    moves = pedals[["pedal", "value", "time_seconds"]]
    for instrument in pedalled:
        instrument.control_changes += [
            ControlChange(PEDAL_CONTROLLERS[pedal], value, seconds)
            for pedal, value, seconds in moves.itertuples(index=False)
        ]
    return midi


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


def _check_times(seconds: Floats) -> None:
    if not np.all((seconds >= 0) & (seconds * _TICKS_PER_SECOND < 2**28)):
        raise RenderingError(
            "MIDI holds only times from 0 to 38 hours. Check the tempo and the note lengths."
        )


def _ticks(seconds: Floats) -> Any:
    _check_times(seconds)
    return np.rint(seconds * _TICKS_PER_SECOND).astype(int)
