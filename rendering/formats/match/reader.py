"""Match files, versions 1.0 and 5.0: a score, a performance and their alignment in one text."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from rendering.base import limits
from rendering.base.files import decode_text
from rendering.errors import RenderingError
from rendering.formats.notation.parsed_score import STEPS
from rendering.music.note_tables import note_table, pedal_table
from rendering.music.performance import Performance

_ALTERATIONS = {"n": 0, "": 0, "#": 1, "b": -1, "x": 2, "##": 2, "bb": -2}
_NUMBER = r"-?\d{1,12}(?:\.\d+)?(?:e-\d+)?"
_SPELLING = r"\[(?P<step>[A-Ga-gRr]),(?P<alteration>[^\]]*)\],(?P<octave>-?\d|-)"
_SCORE_NOTE = re.compile(
    rf"snote\((?P<id>[^,]+),{_SPELLING},(?P<bar>-?\d{{1,6}}):(?P<beat>-?\d{{1,6}}),"
    rf"(?P<offset>[^,]+),[^,]+,(?P<start>{_NUMBER}),(?P<end>{_NUMBER}),\[(?P<marks>.*?)\]\)"
    r"-(?P<rest>.+)"
)
_TIMES = rf"(?P<onset>{_NUMBER}),(?P<release>{_NUMBER})"
# 5.0 spells the pitch and adds the release as the pedal prolongs it; 1.0 gives a MIDI pitch.
_PLAYED_5 = re.compile(
    rf"note\([^,]+,{_SPELLING},{_TIMES},(?:{_NUMBER},)?(?P<velocity>\d{{1,3}})\)\.?"
)
_PLAYED_1 = re.compile(
    rf"note\([^,]+,(?P<pitch>\d{{1,3}}),{_TIMES},(?P<velocity>\d{{1,3}})(?:,\d+)*\)\.?"
)
_PEDAL = re.compile(rf"(sustain|soft|sostenuto)\(({_NUMBER}),(\d{{1,3}})\)\.?")
_PROPERTY = re.compile(r"(info|meta|scoreprop)\((\w+),(.*)\)\.?")
_UNALIGNED = re.compile(r"(insertion|hammer_bounce|trailing_played_note)-(.+)")
_ORNAMENT = re.compile(r"(?:ornament|trill)\(([^,)]+).*?\)-(.+)")
# Lines of the format that say nothing about notes.
_IGNORED = ("%", "section(", "stime(", "ptime(")


@dataclass
class ScoreLine:
    """Positions are in beats of the time signature, from the first downbeat."""

    id: str
    pitch: int
    bar: int
    beat: int
    offset_wholes: float
    start_beats: float
    end_beats: float
    marks: list[str]
    # The row of the played note, or -1.
    played: int


@dataclass
class MatchFile:
    score_lines: list[ScoreLine] = field(default_factory=list)
    # Onset and duration in ticks, pitch, velocity.
    played: list[tuple[float, float, int, int]] = field(default_factory=list)
    pedals: list[tuple[float, str, int]] = field(default_factory=list)
    # The score id that each played ornament note belongs to, by its row.
    ornaments: dict[int, str] = field(default_factory=dict)
    info: dict[str, str] = field(default_factory=dict)
    # Name, position in beats, value.
    properties: list[tuple[str, float, str]] = field(default_factory=list)

    def performance(self) -> tuple[Performance, pd.Index]:
        """The performance in playing order, and the row in the file of each of its notes."""
        if not self.played:
            raise RenderingError("the match file has no played notes. Check that it is whole.")
        tick = self._clock("midiClockRate") / 1e6 / self._clock("midiClockUnits")
        notes = note_table((on * tick, length * tick, *rest) for on, length, *rest in self.played)  # type: ignore[misc]
        notes = notes.sort_values(["onset_seconds", "pitch"], kind="stable")
        pedals = pedal_table((time * tick, pedal, value) for time, pedal, value in self.pedals)
        return Performance(notes.reset_index(drop=True), pedals), notes.index

    def _clock(self, name: str) -> float:
        value = self.info.get(name, "")
        if not re.fullmatch(_NUMBER, value) or float(value) <= 0:
            raise RenderingError(
                f"the match file needs a line info({name},N). with N above 0 to give its times."
            )
        return float(value)


def is_match(text: str) -> bool:
    return bool(re.search(r"^\s*(info\(\w+,|snote\()", text, re.MULTILINE))


def read_match(content: bytes) -> MatchFile:
    file = MatchFile()
    for number, line in enumerate(decode_text(content).split("\n"), start=1):
        line = line.strip()
        if not line or line.startswith(_IGNORED):
            continue
        try:
            _read_line(file, line if line.startswith("info") else "".join(line.split()))
        except (ValueError, ArithmeticError) as error:
            raise RenderingError(
                f"line {number}: {error}: '{line[:80]}'. Correct the line, or copy the file again."
            ) from None
        limits.check_note_count(max(len(file.played), len(file.score_lines)))
    version = file.info.get("matchFileVersion", "1.0")
    if not re.match(r"(1|5|0\.5)(\.0|$)", version):
        raise RenderingError(
            f"match version {version} is not supported. Convert the file to version 1.0 or 5.0."
        )
    return file


def _read_line(file: MatchFile, line: str) -> None:
    if found := _PEDAL.fullmatch(line):
        file.pedals.append(
            (max(float(found[2]), 0), found[1], _seven_bits(found[3], "pedal value"))
        )
    elif found := _SCORE_NOTE.fullmatch(line):
        _read_score_note(file, found)
    elif found := _UNALIGNED.fullmatch(line):
        _read_played(file, found[2])
    elif found := _ORNAMENT.fullmatch(line):
        file.ornaments[_read_played(file, found[2])] = found[1]
    elif found := _PROPERTY.fullmatch(line):
        kind, name, value = found.groups()
        if kind == "info":
            file.info[name] = value.strip()
        elif re.fullmatch(_NUMBER, position := value.rpartition(",")[2]):
            file.properties.append((name, float(position), value.partition(",")[0]))
        else:
            raise ValueError("the position is not a number")
    else:
        raise ValueError("not a line of a match file, or cut short")


def _read_score_note(file: MatchFile, found: re.Match[str]) -> None:
    unplayed = re.fullmatch(r"(deletion|no_played_note|trailing_score_note)\.?", found["rest"])
    played = -1 if unplayed else _read_played(file, found["rest"])
    if found["step"].upper() == "R":
        return
    if float(found["end"]) < float(found["start"]):
        raise ValueError("the score note ends before it starts")
    file.score_lines.append(
        ScoreLine(
            id=found["id"],
            pitch=_spelled_pitch(found.group),
            bar=int(found["bar"]),
            beat=int(found["beat"]),
            offset_wholes=_sum_of_fractions(found["offset"]),
            start_beats=float(found["start"]),
            end_beats=float(found["end"]),
            marks=found["marks"].split(","),
            played=played,
        )
    )


def _read_played(file: MatchFile, text: str) -> int:
    if found := _PLAYED_1.fullmatch(text):
        pitch = _seven_bits(found["pitch"], "pitch")
    elif found := _PLAYED_5.fullmatch(text):
        pitch = _spelled_pitch(found.group)
    else:
        raise ValueError("the played note is malformed or cut short")
    onset, release = float(found["onset"]), float(found["release"])
    if onset < 0 or release < onset:
        raise ValueError("the played note ends before it starts, or starts before 0")
    velocity = max(_seven_bits(found["velocity"], "velocity"), 1)
    file.played.append((onset, release - onset, pitch, velocity))
    return len(file.played) - 1


def _spelled_pitch(part: Callable[[str], str]) -> int:
    step, alteration = part("step").upper(), part("alteration")
    if step not in STEPS or alteration not in _ALTERATIONS or part("octave") == "-":
        raise ValueError(f"[{step},{alteration}] is not a pitch")
    return _seven_bits(
        12 * (int(part("octave")) + 1) + STEPS[step] + _ALTERATIONS[alteration], "pitch"
    )


def _seven_bits(value: str | int, name: str) -> int:
    if not 0 <= int(value) <= 127:
        raise ValueError(f"{name} {value} lies outside 0 to 127")
    return int(value)


def _sum_of_fractions(text: str) -> float:
    """``1/8+1/16/3`` is an eighth plus a third of a sixteenth."""
    if not re.fullmatch(rf"{_NUMBER}([/+]{_NUMBER})*", text):
        raise ValueError(f"'{text}' is not a fraction")
    total = 0.0
    for term in text.split("+"):
        value, *divisors = map(float, term.split("/"))
        for divisor in divisors:
            value /= divisor
        total += value
    return total
