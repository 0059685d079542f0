"""Runs music21's MusicXML parser one bar at a time, keeping each note's element beside it.

music21's whole-score import drops note ids, merges the marks of a chord's notes and moves
hairpins onto notes. Its bar parser alone has none of these effects, and is much faster.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any
from xml.etree.ElementTree import Element

from music21 import key
from music21.duration import convertTypeToQuarterLength
from music21.musicxml.xmlToM21 import MeasureParser, PartParser, musicXMLTypeToType

from rendering.errors import RenderingError

# Everything else in a note is engraving, on which music21 can only fail.
_SOUNDING_TAGS = {"pitch", "unpitched", "rest", "chord", "duration"}


@dataclass
class Event:
    """A child of a <measure>, at its offset in quarters. Pitched notes have a sounding pitch."""

    element: Element
    offset: Fraction
    duration: Fraction = Fraction(0)
    pitch: int | None = None


@dataclass
class ParsedBar:
    measure: Element
    events: list[Event] = field(default_factory=list)
    length: Fraction = Fraction(0)
    divisions: Fraction = Fraction(1)
    time: tuple[int, int] | None = None
    key: tuple[int, str] | None = None


def parse_part(part: Element) -> Iterator[ParsedBar]:
    context = PartParser()
    transposition = 0
    for measure in part.iterfind("measure"):
        parser = _BarParser(measure, context, transposition)
        try:
            parser.read()
        # music21 lets through whatever a malformed value raises.
        except Exception as error:  # noqa: BLE001
            raise RenderingError(
                f"bar {measure.get('number', '?')} of part {part.get('id', '?')} cannot be read "
                f"({error}). Correct it, or export the score again."
            ) from None
        transposition = parser.semitones
        yield parser.bar


def _fraction(value: float | Fraction) -> Fraction:
    return Fraction(value).limit_denominator(1_000_000)


def written_quarters(note_type: str, dots: int) -> Fraction:
    return _fraction(convertTypeToQuarterLength(musicXMLTypeToType(note_type.strip()), dots))


class _BarParser(MeasureParser):
    def __init__(self, measure: Element, context: PartParser, semitones: int) -> None:
        super().__init__(Element("measure"), parent=context)
        self.context = context
        self.semitones = semitones
        self.bar = ParsedBar(measure)
        # Where rounded tuplet durations have led, and where they should have.
        self.exact_at: dict[Fraction, Fraction] = {}
        self.chord_offset = Fraction(0)

    def read(self) -> None:
        for element in self.bar.measure:
            if element.tag == "note":
                self._read_note(element)
            elif element.tag == "attributes":
                self._read_attributes(element)
            elif element.tag == "backup":
                self.xmlBackup(element)
            elif element.tag == "forward":
                self.xmlForward(element)
                self.bar.length = max(self.bar.length, self._offset())
            elif element.tag in ("direction", "sound", "barline"):
                self.bar.events.append(Event(element, self._offset()))
        self.bar.divisions = _fraction(self.divisions)

    def _offset(self) -> Fraction:
        counted = _fraction(self.offsetMeasureNote)
        return self.exact_at.get(counted, counted)

    def _read_note(self, element: Element) -> None:
        plain = Element("note")
        plain.extend(child for child in element if child.tag in _SOUNDING_TAGS)
        is_grace = element.find("grace") is not None
        if not is_grace and not (plain.findtext("duration") or "").strip():
            raise ValueError("a note has no duration")
        counted = Fraction(0) if is_grace else self._counted_quarters(plain)
        duration = self._exact_duration(element, counted)
        if element.find("chord") is None:
            self.chord_offset = self._offset()
            end = _fraction(self.offsetMeasureNote) + counted
            self.offsetMeasureNote = end
            self.exact_at.setdefault(end, self.chord_offset + duration)
            self.bar.length = max(self.bar.length, self.chord_offset + duration)
        pitch = None
        if element.find("pitch") is not None and element.find("rest") is None:
            if not (element.findtext("pitch/step") and element.findtext("pitch/octave")):
                raise ValueError("a pitch lacks its step or octave")
            pitch = int(MeasureParser.xmlToPitch(self, plain).ps + 0.5) + self.semitones
        self.bar.events.append(Event(element, self.chord_offset, duration, pitch))

    def _counted_quarters(self, element: Element) -> Fraction:
        quarters = _fraction(MeasureParser.xmlToDuration(self, element).quarterLength)
        if quarters < 0:
            raise ValueError("a note has a negative duration")
        return quarters

    def _exact_duration(self, element: Element, counted: Fraction) -> Fraction:
        """A tuplet that does not divide <divisions> is rounded in the file: undo that."""
        ratio = element.find("time-modification")
        if ratio is None or not counted or not element.findtext("type"):
            return counted
        written = written_quarters(element.findtext("type", ""), len(element.findall("dot")))
        nominal = written * Fraction(
            int(ratio.findtext("normal-notes", "1")), int(ratio.findtext("actual-notes", "1"))
        )
        return nominal if abs(nominal - counted) * _fraction(self.divisions) < 1 else counted

    def _read_attributes(self, attributes: Element) -> None:
        if divisions := attributes.findtext("divisions", "").strip():
            if not float(divisions) > 0:
                raise ValueError(f"<divisions> is {divisions}, and must be above 0")
            self.divisions = self.context.lastDivisions = Fraction(divisions)  # type: ignore[assignment]
        if (time := attributes.find("time")) is not None and time.find("beats") is not None:
            signature: Any = self.xmlToTimeSignature(time)
            self.bar.time = (signature.numerator, signature.denominator)
        if (signs := attributes.find("key")) is not None and signs.find("fifths") is not None:
            read: key.KeySignature = self.xmlToKeySignature(signs)
            self.bar.key = (read.sharps or 0, signs.findtext("mode", "").strip())
        if (transpose := attributes.find("transpose")) is not None:
            self.semitones = round(float(transpose.findtext("chromatic") or 0)) + 12 * int(
                transpose.findtext("octave-change") or 0
            )
