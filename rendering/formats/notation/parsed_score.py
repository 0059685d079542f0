"""What a score reader collects, in exact time, before any of it is interpreted."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

Kind = Literal["dynamic", "words", "tempo", "wedge", "dashes", "slur", "held-rest"]

STEPS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
ARTICULATIONS = ("staccato", "staccatissimo", "accent", "marcato", "tenuto", "fermata", "arpeggio")
# By their names in MusicXML, which match files share.
ORNAMENTS = {
    "trill": "trill",
    "trill-mark": "trill",
    "shake": "trill",
    "turn": "turn",
    "delayed-turn": "turn",
    "vertical-turn": "turn",
    "inverted-turn": "inverted-turn",
    "delayed-inverted-turn": "inverted-turn",
    "mordent": "mordent",
    "inverted-mordent": "inverted-mordent",
    "schleifer": "slide",
    "tremolo": "tremolo",
}


@dataclass
class Bar:
    number: int
    length_quarters: Fraction
    time_numerator: int = 4
    time_denominator: int = 4
    key_fifths: int = 0
    key_mode: str = ""
    repeat_start: bool = False
    # How often the passage that ends here is played; 0 where no repeat ends.
    repeat_times: int = 0
    # The passes on which this bar is played, if it lies under an ending bracket.
    endings: tuple[int, ...] = ()
    section_end: bool = False
    segno: bool = False
    coda: bool = False
    to_coda: bool = False
    fine: bool = False
    jump: Literal["", "dacapo", "dalsegno"] = ""

    def following(self) -> "Bar":
        """An empty bar with the same number and signatures."""
        time, key = (self.time_numerator, self.time_denominator), (self.key_fifths, self.key_mode)
        return Bar(self.number, Fraction(0), *time, *key)


@dataclass
class Note:
    bar_index: int
    offset_quarters: Fraction
    duration_quarters: Fraction
    pitch: int
    id: str = ""
    source_id: str = ""
    part: int = 0
    staff: int = 1
    voice: int = 1
    is_grace: bool = False
    # Sounds together with the note before it in the file.
    in_chord: bool = False
    tie_start: bool = False
    tie_stop: bool = False
    ornament: str = ""
    articulations: set[str] = field(default_factory=set)


@dataclass
class Direction:
    """A mark at a place in a part. ``number`` pairs the start of a span with its stop."""

    bar_index: int
    offset_quarters: Fraction
    kind: Kind
    value: str
    part: int = 0
    staff: int = 1
    voice: int = 0
    number: str = "1"


@dataclass
class Instrument:
    name: str = "Piano"
    # General MIDI, counted from 0.
    program: int = 0


@dataclass
class ParsedScore:
    bars: list[Bar] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    directions: list[Direction] = field(default_factory=list)
    instruments: list[Instrument] = field(default_factory=list)

    def tidy(self) -> None:
        """For formats without bar objects or parts, once all their text has been read."""
        while self.bars and not self.bars[-1].length_quarters:
            self.bars.pop()
        if not self.bars:
            self.notes.clear()
            return
        marks: list[Note | Direction] = [*self.notes, *self.directions]
        for mark in marks:
            if mark.bar_index >= len(self.bars):
                mark.bar_index, mark.offset_quarters = (
                    len(self.bars) - 1,
                    self.bars[-1].length_quarters,
                )
        # Two staves with no other instrument named are the hands of one piano, and share dynamics.
        if self.instruments == [Instrument()] * 2:
            self.instruments.pop()
            for mark in marks:
                mark.staff, mark.voice, mark.part = mark.part + 1, mark.voice + 4 * mark.part, 0


def missing_before_upbeats(bars: list[Bar]) -> list[float]:
    """A short bar is an upbeat at the start, or when it completes the short bar before it."""
    missing = []
    awaits_upbeat = True
    for bar in bars:
        lacking = Fraction(4 * bar.time_numerator, bar.time_denominator) - bar.length_quarters
        is_upbeat: bool = lacking > 0 and awaits_upbeat
        missing.append(float(lacking) if is_upbeat else 0.0)
        awaits_upbeat = lacking > 0 and not is_upbeat
    return missing
