"""Turns one bar's notes on one staff into MEI layers: values, rests, tuplets and beams."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement

# In quarters, longest first, each with its MEI duration and its dots.
_VALUES = [
    (Fraction(4, 2**power) * (2 - Fraction(1, 2**dots)), 2**power, dots)
    for power in range(9)
    for dots in (1, 0)
]


@dataclass
class NoteHead:
    """A note, or the part of it that lies in one bar. Times are in quarters."""

    offset: Fraction
    length: Fraction
    pitch: int
    voice: int
    grace_order: int
    tied_back: bool
    tied_on: bool
    # MEI's attributes for its name, octave and accidental.
    spelling: dict[str, str] = field(default_factory=dict)


@dataclass
class _Symbol:
    element: Element
    offset: Fraction
    # Its tuplet's number, or 1.
    division: int
    is_beamable: bool


def mei_layers(
    heads: Sequence[NoteHead], length: Fraction, beat: Fraction, lead: Fraction
) -> list[Element]:
    """Turn one bar's notes on one staff into MEI layers.

    ``lead`` is what an upbeat lacks of a whole bar.
    """
    if not heads:
        empty = Element("layer", n="1")
        SubElement(empty, "mRest")
        return [empty]
    graces = [head for head in heads if head.grace_order]
    found = []
    for number, line in enumerate(_lines([h for h in heads if not h.grace_order]) or [[]], start=1):
        layer = Element("layer", n=str(number))
        is_first = number == 1
        symbols = _symbols(
            line, graces if is_first else [], length, "rest" if is_first else "space"
        )
        _group(layer, list(symbols), beat, lead)
        found.append(layer)
    return found


def _lines(heads: Sequence[NoteHead]) -> list[list[list[NoteHead]]]:
    """Runs of chords that do not overlap, the highest first."""
    chords = defaultdict(list)
    for head in sorted(heads, key=lambda head: (head.voice, head.offset, -head.pitch)):
        chords[head.voice, head.offset, head.length].append(head)
    lines: list[list[list[NoteHead]]] = []
    for (voice, offset, _), chord in chords.items():
        ends = ((line, line[-1][0]) for line in lines)
        free = (line for line, h in ends if h.voice == voice and h.offset + h.length <= offset)
        if line := next(free, None):
            line.append(chord)
        else:
            lines.append([chord])
    return sorted(lines, key=lambda line: -sum(chord[0].pitch for chord in line) / len(line))


def _symbols(
    line: list[list[NoteHead]], graces: list[NoteHead], length: Fraction, silence: str
) -> Iterator[_Symbol]:
    waiting = sorted(graces, key=lambda head: (head.offset, -head.grace_order))

    def graces_until(offset: Fraction) -> Iterator[_Symbol]:
        while waiting and waiting[0].offset <= offset:
            note = Element("note", waiting.pop(0).spelling, dur="16", grace="acc")
            yield _Symbol(note, offset, 0, is_beamable=False)

    reached = Fraction(0)
    for chord in [*line, []]:
        start = chord[0].offset if chord else length
        for offset, division, value in _values(reached, start - reached):
            yield _Symbol(Element(silence, value), offset, division, is_beamable=False)
        yield from graces_until(start)
        if not chord:
            return
        values = list(_values(start, chord[0].length))
        for place, (offset, division, value) in enumerate(values):
            notes = [_note(head, place > 0, place < len(values) - 1) for head in chord]
            element = notes[0] if len(notes) == 1 else Element("chord")
            element.extend(notes if len(notes) > 1 else [])
            element.attrib |= value
            yield _Symbol(element, offset, division, int(value["dur"]) >= 8)
        reached = start + chord[0].length


def _note(head: NoteHead, continues: bool, goes_on: bool) -> Element:
    note = Element("note", head.spelling)
    back, on = continues or head.tied_back, goes_on or head.tied_on
    if back or on:
        note.set("tie", "m" if back and on else "t" if back else "i")
    if continues and "accid" in note.attrib:
        note.set("accid.ges", note.attrib.pop("accid"))
    return note


def _odd_factor(number: int) -> int:
    return number // (number & -number)


def _in_time_of(division: int) -> int:
    return 1 << (division.bit_length() - 1)


def _values(offset: Fraction, length: Fraction) -> Iterator[tuple[Fraction, int, dict[str, str]]]:
    """The note values that add up to a length, each with its offset and its tuplet's number."""
    division = _odd_factor(length.denominator)
    ratio = Fraction(_in_time_of(division), division)
    for quarters, duration, dots in _VALUES:
        while length >= quarters * ratio:
            yield offset, division, {"dur": str(duration), **({"dots": "1"} if dots else {})}
            offset, length = offset + quarters * ratio, length - quarters * ratio


def _group(layer: Element, symbols: list[_Symbol], beat: Fraction, lead: Fraction) -> None:
    runs: list[list[_Symbol]] = []
    for symbol in symbols:
        begins_tuplet = symbol.division > 1 and _odd_factor(symbol.offset.denominator) == 1
        if not runs or begins_tuplet or symbol.division != runs[-1][-1].division:
            runs.append([])
        runs[-1].append(symbol)
    for run in runs:
        parent, division = layer, run[0].division
        if division > 1:
            parent = SubElement(layer, "tuplet", num=str(division))
            parent.set("numbase", str(_in_time_of(division)))
            if all(symbol.element.tag == "space" for symbol in run):
                parent.attrib |= {"num.visible": "false", "bracket.visible": "false"}
        for (is_beamable, _), group in groupby(
            run, lambda symbol: (symbol.is_beamable, (symbol.offset + lead) // beat)
        ):
            elements = [symbol.element for symbol in group]
            is_beam = is_beamable and len(elements) > 1
            (SubElement(parent, "beam") if is_beam else parent).extend(elements)
