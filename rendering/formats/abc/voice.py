"""One voice of an ABC tune. It has a method for each kind of token."""

import re
from fractions import Fraction

from rendering.base import limits
from rendering.formats.abc.fields import ACCIDENTALS, Fields
from rendering.formats.notation import words
from rendering.formats.notation.parsed_score import STEPS, Bar, Direction, Kind, Note, ParsedScore

PITCH = r"(?:\^\^?|__?|=)?[A-Ga-g][,']*"
LENGTH = r"\d{0,4}/*\d{0,4}"
_ARTICULATIONS = {
    ".": "staccato", "staccato": "staccato", "wedge": "staccatissimo", "tenuto": "tenuto",
    "L": "accent", ">": "accent", "accent": "accent", "emphasis": "accent", "^": "marcato",
    "marcato": "marcato", "H": "fermata", "fermata": "fermata", "invertedfermata": "fermata",
    "arpeggio": "arpeggio",
}  # fmt: skip
_ORNAMENTS = {
    "T": "trill", "trill": "trill", "trill(": "trill", "~": "turn", "roll": "turn", "turn": "turn",
    "invertedturn": "inverted-turn", "M": "mordent", "mordent": "mordent", "slide": "slide",
    "lowermordent": "mordent", "P": "inverted-mordent", "uppermordent": "inverted-mordent",
    "pralltriller": "inverted-mordent",
}  # fmt: skip
_WEDGES = {
    "<": "crescendo",
    "crescendo": "crescendo",
    ">": "diminuendo",
    "diminuendo": "diminuendo",
}
_WORDS = {"dacapo": "D.C.", "dacoda": "To Coda", "O": "Coda"}


class Voice:
    def __init__(
        self, parsed: ParsedScore, part: int, fields: Fields, accidentals_reach: str
    ) -> None:
        self.parsed, self.part, self.fields = parsed, part, fields
        self.accidentals_reach = accidentals_reach
        self.bar_index, self.layer = 0, 1
        self.offset = self.bar_length = Fraction(0)
        self.accidentals: dict[tuple[str, int], int] = {}
        self.endings: tuple[int, ...] = ()
        self.section_start = 0
        self.in_grace = False
        # What awaits the next note: decorations, ties, and the scale of tuplets and dotted pairs.
        self.marks: list[str] = []
        self.tied: dict[tuple[str, int], int] = {}
        self.scales: list[Fraction] = []
        # The last note, chord or rest.
        self.last: dict[tuple[str, int], Note] = {}
        self.last_offset = Fraction(0)

    @property
    def bar(self) -> Bar:
        while len(self.parsed.bars) <= self.bar_index:
            self.parsed.bars.append(Bar(len(self.parsed.bars) + 1, Fraction(0)))
        return self.parsed.bars[self.bar_index]

    def direct(self, kind: Kind, value: str, offset: Fraction | None = None) -> None:
        place = self.bar_index, self.offset if offset is None else offset
        self.parsed.directions.append(Direction(*place, kind, value, self.part, voice=self.layer))

    def close_bar(self) -> None:
        if length := max(self.offset, self.bar_length):
            self.bar.length_quarters = max(self.bar.length_quarters, length)
            self.bar.endings = self.bar.endings or self.endings
            self.bar_index += 1
            self.last_offset -= length
            if self.bar_index > limits.UNFOLDED_BARS:
                raise ValueError(
                    f"the tune is longer than the limit of {limits.UNFOLDED_BARS:,} bars"
                )
        self.offset = self.bar_length = Fraction(0)
        self.layer, self.accidentals = 1, {}

    def barline(self, sign: str, passes: str) -> None:
        self.close_bar()
        closed = self.parsed.bars[self.bar_index - 1] if self.bar_index else None
        if closed and sign.startswith(":"):
            closed.repeat_times = 1 + (len(sign) - len(sign.lstrip(":")) if "|" in sign else 1)
            # With no opening sign, a repeat goes back to the last double bar.
            self.parsed.bars[min(self.section_start, self.bar_index - 1)].repeat_start = True
        is_double = "[|]" not in sign and bool(re.search(r"\|\||\|\]|\[\|", sign))
        if closed and is_double:
            closed.section_end = True
        if is_double or ":" in sign:
            is_open = (
                self.section_start < len(self.parsed.bars)
                and self.parsed.bars[self.section_start].repeat_start
                and not (self.endings or ":" in sign)
            )
            leads_to_ending = sign.startswith(":") and self.endings and not sign.endswith(":")
            if not (is_open or leads_to_ending):
                self.section_start = self.bar_index
            self.endings = ()
        if sign.endswith(":"):
            self.bar.repeat_start = True
        if passes:
            ranges = re.findall(r"(\d{1,2})(?:-(\d{1,2}))?", passes)
            self.endings = tuple(
                n for low, high in ranges for n in range(int(low), int(high or low) + 1) if n
            )

    def note(self, token: str) -> None:
        self._strike(token, Fraction(1))

    def chord(self, token: str) -> None:
        inside, _, length = token[1:].partition("]")
        self._strike(re.sub(r'![^!]*!|"[^"]*"', "", inside), _length(length))

    def rest(self, token: str) -> None:
        if any(_ARTICULATIONS.get(mark) == "fermata" for mark in self.marks):
            self.direct("held-rest", "")
        self.last, self.tied, self.marks = {}, {}, []
        self._advance(self.fields.unit * _length(token[1:]) * self._next_scale())

    def silent_bars(self, token: str) -> None:
        for count in range(int(token[1:] or 1)):
            if count:
                self.close_bar()
            self._advance(4 * Fraction(*self.fields.time))

    def tuplet(self, token: str) -> None:
        notes, time, count = (*token[1:].split(":"), "", "")[:3]
        compound = self.fields.time[0] % 3 == 0 and self.fields.time[0] > 3
        usual = 3 if notes in "248" or (compound and notes in "579") else 2
        self.scales = [Fraction(int(time or usual) or usual, int(notes))] * int(count or notes)

    def broken(self, token: str) -> None:
        short = Fraction(1, 2 ** len(token))
        before, after = (2 - short, short) if token[0] == ">" else (short, 2 - short)
        if self.last_offset >= 0:
            self.offset = self.last_offset + (self.offset - self.last_offset) * before
            for note in self.last.values():
                note.duration_quarters *= before
            self.scales = [after * self._next_scale(), *self.scales]

    def text(self, token: str) -> None:
        """An annotation, unless it is a chord symbol."""
        if not re.fullmatch(r'"[A-G][b#]?(m|maj|min|dim|aug|sus|[\d+/A-Gb#()])*"', token):
            self._words(token[1:-1].lstrip("^_<>@"))

    def _words(self, text: str) -> None:
        # "Fine" and "D.C." are often written just after their barline.
        if not self.offset and self.bar_index and words.jump(text) not in ("", "coda"):
            place = self.bar_index - 1, self.parsed.bars[self.bar_index - 1].length_quarters
            self.parsed.directions.append(Direction(*place, "words", text, self.part))
        else:
            self.direct("words", text)

    def decoration(self, token: str) -> None:
        name = token[1:-1] if len(token) > 1 else token
        if name[:-1] in _WEDGES and name[-1] in "()":
            self.direct("wedge", _WEDGES[name[:-1]] if name[-1] == "(" else "stop")
        elif name in ("S", "segno"):
            self.bar.segno = True
        elif name in _WORDS or words.jump(name):
            self._words(_WORDS.get(name, name))
        elif len(token) > 1 and any(words.dynamic(name)):
            self.direct("dynamic", name)
        else:
            self.marks.append(name)

    def sign(self, token: str) -> None:
        if token == "(":
            self.direct("slur", "start")
        elif token == ")":
            self.direct("slur", "stop", self.last_offset)
        elif token == "-":
            self._tie(self.last)
        elif token == "&":
            self.bar_length = max(self.bar_length, self.offset)
            self.offset, self.layer = Fraction(0), self.layer + 1
        else:
            self.in_grace = token != "}"

    def _tie(self, notes: dict[tuple[str, int], Note]) -> None:
        for written, note in notes.items():
            note.tie_start, self.tied[written] = True, note.pitch

    def _next_scale(self) -> Fraction:
        return self.scales.pop(0) if self.scales else Fraction(1)

    def _advance(self, quarters: Fraction) -> None:
        if not self.bar.length_quarters:
            self.bar.time_numerator, self.bar.time_denominator = self.fields.time
            self.bar.key_fifths, self.bar.key_mode = self.fields.fifths, self.fields.mode
        self.last_offset, self.offset = self.offset, self.offset + quarters

    def _strike(self, text: str, factor: Fraction) -> None:
        found = re.findall(rf"({PITCH})({LENGTH})(-?)", text)
        if not found:
            raise ValueError(f"'[{text[:12]}]' is a chord without notes")
        scale = Fraction(0) if self.in_grace else self.fields.unit * factor * self._next_scale()
        tied, marks = ({}, []) if self.in_grace else (self.tied, self.marks)
        if not self.in_grace:
            self.tied, self.marks, self.last = {}, [], {}
        for index, (spelling, length, tie) in enumerate(found):
            written, pitch = self._pitch(spelling)
            # A tie carries its accidental over the barline.
            pitch = tied.get(written, pitch) if spelling[0].isalpha() else pitch
            note = Note(
                self.bar_index,
                self.offset,
                scale * _length(length),
                pitch,
                part=self.part,
                voice=self.layer,
                is_grace=self.in_grace,
                in_chord=index > 0,
                tie_stop=written in tied,
                ornament=next((_ORNAMENTS[mark] for mark in marks if mark in _ORNAMENTS), ""),
                articulations={_ARTICULATIONS[mark] for mark in marks if mark in _ARTICULATIONS},
            )
            self.parsed.notes.append(note)
            if not self.in_grace:
                self.last[written] = note
            if tie:
                self._tie({written: note})
        if not self.in_grace:
            self._advance(scale * _length(found[0][1]))

    def _pitch(self, spelling: str) -> tuple[tuple[str, int], int]:
        letter = spelling.strip("^_=,'")
        step, octave = (
            letter.upper(),
            4 + letter.islower() + spelling.count("'") - spelling.count(","),
        )
        reach = step, octave if self.accidentals_reach == "octave" else 0
        alteration = self.accidentals.get(reach, self.fields.signature.get(step, 0))
        if sign := spelling.partition(letter)[0]:
            alteration = ACCIDENTALS[sign]
            if self.accidentals_reach != "not":
                self.accidentals[reach] = alteration
        shift = self.fields.transpose + 12 * self.fields.octaves
        return (step, octave), 12 * (octave + 1) + STEPS[step] + alteration + shift


def _length(text: str) -> Fraction:
    """``3/2`` is one and a half units; each bare slash halves."""
    top, bottom = text.partition("/")[0], text.rpartition("/")[2] if "/" in text else ""
    if not int(top or 1) or not int(bottom or 1):
        raise ValueError(f"'{text}' is not a note's length")
    return Fraction(int(top or 1), int(bottom or 2 ** text.count("/")))
