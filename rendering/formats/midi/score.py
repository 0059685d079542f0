"""Quantised MIDI as a score. It has notes, signatures and tempi, but no markings."""

import math
from bisect import bisect_right
from collections import defaultdict
from fractions import Fraction
from statistics import mean

from rendering.base import limits
from rendering.errors import RenderingError
from rendering.formats.midi.performance import MidiFile, TickNote
from rendering.formats.notation.parsed_score import Bar, Direction, Instrument, Note, ParsedScore
from rendering.formats.notation.words import key_signature

# Divisions of a quarter note, simplest first.
_GRIDS = (1, 2, 4, 3, 8, 6, 12, 16, 24, 5, 7)
# By chance, about a third of a performance's onsets lie on those grids.
_LEAST_ON_GRID = 0.6
# Notation programs end a note up to a tenth early.
_SHORTENING = Fraction(1, 9)


def read_midi_score(content: bytes) -> ParsedScore:
    file = MidiFile(content)
    played = file.notes()
    resolution = file.division
    if resolution < 0:
        raise RenderingError("this MIDI file counts in timecode, not beats, so it is no score.")
    slack = max(Fraction(1, 2 * resolution), Fraction(1, 480))
    onsets = {
        tick: _quantise(Fraction(tick, resolution), slack, slack)
        for tick in {n.start for n in played}
    }
    if mean(onset is not None for onset in onsets.values()) < _LEAST_ON_GRID:
        raise RenderingError(
            "this MIDI file is not quantised, so it is a performance and not a score. "
            "Give the score as MusicXML, or quantise it."
        )
    parsed = ParsedScore(bars=_bars(file, Fraction(max(note.end for note in played), resolution)))
    starts = [Fraction(0)]
    for bar in parsed.bars:
        starts.append(starts[-1] + bar.length_quarters)

    def place(quarters: Fraction) -> tuple[int, Fraction]:
        index = min(bisect_right(starts, quarters), len(parsed.bars)) - 1
        return index, quarters - starts[index]

    lines = _parts_and_staves(file, played, parsed)
    for note in played:
        onset = onsets[note.start] or Fraction(note.start, resolution)
        end = Fraction(note.end, resolution)
        early = min((end - onset) * _SHORTENING, Fraction(1, 2)) + slack
        duration = (_quantise(end, slack, early) or end) - onset
        part, staff = lines[note.track, note.channel]
        parsed.notes.append(
            Note(
                *place(onset),
                duration,
                note.pitch,
                part=part,
                staff=staff,
                voice=staff,
                is_grace=duration <= 0,
            )
        )
    for tick, _, message in file.of_type("set_tempo"):
        tempo = str(round(60e6 / max(message.tempo, 1), 3))
        parsed.directions.append(Direction(*place(Fraction(tick, resolution)), "tempo", tempo))
    return parsed


def _quantise(quarters: Fraction, back: Fraction, forward: Fraction) -> Fraction | None:
    """The simplest position from ``back`` before to ``forward`` after."""
    for grid in _GRIDS:
        position = Fraction(math.ceil((quarters - back) * grid), grid)
        if position <= quarters + forward:
            return position
    return None


def _bars(file: MidiFile, end: Fraction) -> list[Bar]:
    times = {Fraction(0): (4, 4)}
    for tick, _, message in file.of_type("time_signature"):
        if message.numerator and message.denominator <= 256:
            times[Fraction(tick, file.division)] = (message.numerator, message.denominator)
    keys = {Fraction(0): (0, "")}
    for tick, _, message in file.of_type("key_signature"):
        keys[Fraction(tick, file.division)] = key_signature(message.key)
    time_changes, key_changes = list(times), list(keys)

    bars: list[Bar] = []
    start = Fraction(0)
    while start < end or not bars:
        following = bisect_right(time_changes, start)
        time = times[time_changes[following - 1]]
        stop = min(
            [start + Fraction(4 * time[0], time[1]), *time_changes[following : following + 1]]
        )
        key = keys[key_changes[bisect_right(key_changes, start) - 1]]
        bars.append(Bar(len(bars) + 1, stop - start, *time, *key))
        start = stop
        if len(bars) > limits.UNFOLDED_BARS:
            raise RenderingError(f"longer than the limit of {limits.UNFOLDED_BARS:,} bars.")
    return bars


def _parts_and_staves(
    file: MidiFile, played: list[TickNote], parsed: ParsedScore
) -> dict[tuple[int, int], tuple[int, int]]:
    """The part and staff of each track and channel. Two on one keyboard program are its hands."""
    programs = {
        (track, m.channel): m.program for _, track, m in reversed(file.of_type("program_change"))
    }
    by_channel = {channel: program for (_, channel), program in programs.items()}
    names = {track: message.name.strip() for _, track, message in file.of_type("track_name")}
    pitches = defaultdict(list)
    for note in played:
        pitches[note.track, note.channel].append(note.pitch)
    program_of = {line: programs.get(line, by_channel.get(line[1], 0)) for line in sorted(pitches)}

    lines: dict[tuple[int, int], tuple[int, int]] = {}
    for line, program in program_of.items():
        if line in lines:
            continue
        alike = [other for other in program_of if program_of[other] == program]
        staves = alike if len(alike) == 2 and program < 8 else [line]
        for staff, own in enumerate(sorted(staves, key=lambda s: -mean(pitches[s])), start=1):
            lines[own] = (len(parsed.instruments), staff)
        name = names.get(line[0]) or ("Piano" if program < 8 else f"Program {program + 1}")
        parsed.instruments.append(Instrument(name, program))
    return lines
