"""Humdrum kern scores, with their **dynam spines.

Read here because music21 drops kern's slurs, swaps its hairpins and skips what it cannot parse.
"""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

from rendering.base import limits
from rendering.errors import RenderingError
from rendering.formats.kern.sections import mark_sections
from rendering.formats.notation.parsed_score import (
    STEPS,
    Bar,
    Direction,
    Instrument,
    Kind,
    Note,
    ParsedScore,
)

_ARTICULATIONS = {
    "'": "staccato",
    "`": "staccatissimo",
    "~": "tenuto",
    "^^": "marcato",
    "^": "accent",
    ";": "fermata",
    ":": "arpeggio",
}
_ORNAMENTS = {
    "tT": "trill",
    "mM": "mordent",
    "wW": "inverted-mordent",
    "S": "turn",
    "$": "inverted-turn",
}
_WEDGES = {"<": "crescendo", ">": "diminuendo"}
# General MIDI programs of Humdrum's instrument codes.
_PROGRAMS = {
    "piano": 0, "cemba": 6, "organ": 19, "guitr": 24, "violn": 40, "viola": 41, "cello": 42,
    "cbass": 43, "tromp": 56, "tromb": 57, "cor": 60, "oboe": 68, "fagot": 70, "clars": 71,
    "flt": 73, "vox": 52, "soprn": 52, "alto": 52, "tenor": 52, "bass": 52,
}  # fmt: skip


@dataclass
class _Spine:
    kind: str
    # The kern column of the file that this one belongs to, counted from the top staff.
    staff: int
    voice: int = 0
    busy_until: Fraction = Fraction(0)
    in_wedge: bool = False


def read_kern(text: str) -> ParsedScore:
    reader = _Reader()
    for number, line in enumerate(text.split("\n"), start=1):
        try:
            reader.read(line.strip())
        except (ValueError, ArithmeticError) as error:
            raise RenderingError(f"line {number}: {error}. Correct the kern file.") from None
    if reader.spines:
        raise RenderingError("the kern file is cut short: its spines do not end in '*-'.")
    return reader.finished()


class _Reader:
    def __init__(self) -> None:
        self.parsed = ParsedScore()
        self.spines: list[_Spine] = []
        self.bar = Bar(0, Fraction(0))
        self.now = self.bar_start = Fraction(0)
        # The bar at which each section begins, and the order in which they are played.
        self.sections: dict[str, int] = {}
        self.expansion: list[str] = []

    def read(self, line: str) -> None:
        if found := re.match(r"!!!OMD[^:]*:(.*)|!.*?LO:TX.*?:t=([^:\t]*)", line):
            self._direct("words", (found[1] or found[2] or "").strip(), _Spine("", 0))
        if not line or line.startswith("!"):
            return
        tokens = [token.strip() for token in re.split(r"\t+", line)]
        if not self.spines:
            self._begin(tokens)
        elif len(tokens) != len(self.spines):
            raise ValueError(f"{len(tokens)} columns stand under {len(self.spines)} spines")
        elif line.startswith("*"):
            self._interpret(tokens)
        elif line.startswith("="):
            self._barline(tokens[0])
        else:
            self._sound(tokens)

    def _begin(self, tokens: list[str]) -> None:
        if self.parsed.instruments or not all(token.startswith("**") for token in tokens):
            raise ValueError("this stands outside the spines; a file holds one piece")
        staff = tokens.count("**kern")
        self.parsed.instruments = [Instrument() for _ in range(staff)]
        for token in tokens:
            staff -= token == "**kern"
            self.spines.append(_Spine(token, min(staff, len(self.parsed.instruments) - 1)))

    def _interpret(self, tokens: list[str]) -> None:
        spines: list[_Spine] = []
        for index, (token, spine) in enumerate(zip(tokens, self.spines, strict=True)):
            if token == "*+":
                raise ValueError("a spine that is added midway ('*+') is not supported")
            if token == "*v" and tokens[index - 1 : index] == ["*v"]:
                spines[-1].busy_until = max(spines[-1].busy_until, spine.busy_until)
            elif token != "*-":
                spines.append(spine)
            if token == "*^":
                taken = {s.voice for s in (*self.spines, *spines) if s.staff == spine.staff}
                spines.append(replace(spine, voice=max(taken) + 1))
            if spine.kind == "**kern":
                self._tandem(token, spine)
        if tokens.count("*x") == 2 and len(spines) == len(tokens):
            left, right = (index for index, token in enumerate(tokens) if token == "*x")
            spines[left], spines[right] = spines[right], spines[left]
        self.spines = spines

    def _tandem(self, token: str, spine: _Spine) -> None:
        instrument = self.parsed.instruments[spine.staff]
        if found := re.match(r"\*M([1-9]\d{0,2})/([1-9]\d{0,2})", token):
            self.bar.time_numerator, self.bar.time_denominator = int(found[1]), int(found[2])
        elif found := re.match(r"\*MM(\d{1,4}(\.\d+)?)", token):
            self._direct("tempo", found[1], spine)
        elif token.startswith("*k["):
            self.bar.key_fifths = token.count("#") - token.count("-")
        elif found := re.fullmatch(r"\*([A-Ga-g])[#-]?:", token):
            self.bar.key_mode = "major" if found[1].isupper() else "minor"
        elif found := re.fullmatch(r'\*I"(.+)', token):
            instrument.name = found[1]
        elif found := re.fullmatch(r"\*I([a-z]+)", token):
            instrument.program = _PROGRAMS.get(found[1], 0)
            instrument.name = (
                found[1] if instrument.program and instrument.name == "Piano" else instrument.name
            )
        elif found := re.fullmatch(r"\*>\[(.*)\]", token):
            self.expansion = found[1].split(",")
        elif found := re.fullmatch(r"\*>([^\[\]]+)", token):
            self._close_bar()
            self.sections[found[1]] = len(self.parsed.bars)

    def _close_bar(self) -> None:
        if self.now > self.bar_start:
            self.bar.length_quarters = self.now - self.bar_start
            self.parsed.bars.append(self.bar)
            self.bar, self.bar_start = self.bar.following(), self.now

    def _barline(self, token: str) -> None:
        self._close_bar()
        if found := re.match(r"=+(\d{1,9})", token):
            self.bar.number = int(found[1])
            # A first barline numbered 2 follows bar 1, not an upbeat.
            if len(self.parsed.bars) == 1 and not self.parsed.bars[0].number:
                self.parsed.bars[0].number = max(self.bar.number - 1, 0)
        elif token == "=":
            self.bar.number += 1
        self.bar.repeat_start |= bool(re.search(r"[|!]:", token))
        if self.parsed.bars:
            closed = self.parsed.bars[-1]
            closed.section_end |= bool(re.search(r"==|\|\||\|!", token))
            closed.repeat_times = 2 if re.search(r":[|!]", token) else closed.repeat_times

    def _sound(self, tokens: list[str]) -> None:
        takes_time = False
        for token, spine in zip(tokens, self.spines, strict=True):
            if token != "." and spine.kind == "**dynam":
                self._dynamics(token, spine)
            elif token != "." and spine.kind == "**kern":
                length = Fraction(0)
                for index, part in enumerate(token.split()):
                    duration = self._note(part, spine, length, in_chord=index > 0)
                    length = length if index else duration
                if length:
                    spine.busy_until, takes_time = self.now + length, True
        if takes_time:
            self.now = min(s.busy_until for s in self.spines if s.busy_until > self.now)
        limits.check_note_count(len(self.parsed.notes))

    def _note(self, token: str, spine: _Spine, chord_length: Fraction, in_chord: bool) -> Fraction:
        is_grace = "q" in token.lower()
        duration = Fraction(0) if is_grace else _duration(token) or chord_length
        letters = re.search(r"([a-gA-G])\1*", token)
        if not (is_grace or duration) or not (letters or "r" in token):
            raise ValueError(f"'{token[:30]}' is not a note or rest with a length")
        for sign, value in (("(", "start"), (")", "stop")):
            for _ in range(token.count(sign)):
                self._direct("slur", value, spine)
        if "r" in token and ";" in token:
            self._direct("held-rest", "", spine)
        if "z" in token:
            self._direct("dynamic", "sf", spine)
        if letters and "r" not in token:
            octave = 3 + len(letters[0]) if letters[0].islower() else 4 - len(letters[0])
            pitch = (
                12 * (octave + 1) + STEPS[letters[1].upper()] + token.count("#") - token.count("-")
            )
            marks = {name for sign, name in _ARTICULATIONS.items() if sign in token}
            self.parsed.notes.append(
                Note(
                    len(self.parsed.bars),
                    self.now - self.bar_start,
                    duration,
                    pitch,
                    part=spine.staff,
                    voice=spine.voice + 1,
                    is_grace=is_grace,
                    in_chord=in_chord,
                    tie_start="[" in token or "_" in token,
                    tie_stop="]" in token or "_" in token,
                    ornament=next((n for s, n in _ORNAMENTS.items() if set(s) & set(token)), ""),
                    articulations=marks - {"accent"} if "marcato" in marks else marks,
                )
            )
        return duration

    def _dynamics(self, token: str, spine: _Spine) -> None:
        for mark in re.findall(r"[pmfsrz]+|[<>\[\]]", token):
            # A hairpin with no end sign lasts until the next mark.
            if spine.in_wedge:
                self._direct("wedge", "stop", spine)
            spine.in_wedge = mark in "<>"
            if mark not in "[]":
                self._direct(
                    "wedge" if spine.in_wedge else "dynamic", _WEDGES.get(mark, mark), spine
                )

    def _direct(self, kind: Kind, value: str, spine: _Spine) -> None:
        place = len(self.parsed.bars), self.now - self.bar_start
        self.parsed.directions.append(
            Direction(*place, kind, value, part=spine.staff, voice=spine.voice + 1)
        )

    def finished(self) -> ParsedScore:
        self._close_bar()
        mark_sections(self.parsed.bars, self.sections, self.expansion)
        self.parsed.tidy()
        return self.parsed


def _duration(token: str) -> Fraction | None:
    """4 is a quarter, 12 a triplet eighth, 3%2 two thirds of a whole note, and 0 a breve."""
    found = re.search(r"(\d{1,6})(?:%(\d{1,6}))?", token)
    if not found:
        return None
    wholes = (
        Fraction(int(found[2] or 1), int(found[1]))
        if int(found[1])
        else Fraction(2 ** len(found[1]))
    )
    return 4 * wholes * (2 - Fraction(1, 2 ** token.count(".")))
