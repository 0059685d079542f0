"""Adds what MusicXML from analysis tools leaves out, and Verovio does not work out by itself."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element, SubElement

from rendering.engraving.mei import alteration_in_key, beat_quarters

if TYPE_CHECKING:
    from rendering.formats.musicxml.bars import Event

_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_FLAGGED = ("eighth", "16th", "32nd", "64th", "128th")


def add_missing_notation(part: Element, bars: Sequence[Any]) -> None:
    """Add the staves, accidentals and beams that a part leaves out.

    ``bars`` are the rows of ``Notation.bars``. What the file does say is left as it is.
    """
    _declare_staves(part)
    lacks_beams, lacks_accidentals = (part.find(f".//{t}") is None for t in ("beam", "accidental"))
    if not (lacks_beams or lacks_accidentals):
        return
    # Imported late: music21 is slow to load, and most files lack nothing.
    from rendering.formats.musicxml.bars import parse_part

    key_fifths = 0
    for parsed, bar in zip(parse_part(part), bars, strict=True):
        notes = [event for event in parsed.events if event.element.tag == "note"]
        key_fifths = parsed.key[0] if parsed.key else key_fifths
        if lacks_accidentals:
            _add_accidentals(notes, key_fifths)
        if lacks_beams:
            for group in _beam_groups(notes, bar):
                places = ["begin", *["continue"] * (len(group) - 2), "end"]
                for note, place in zip(group, places, strict=True):
                    SubElement(note, "beam", number="1").text = place


def _declare_staves(part: Element) -> None:
    used = [(staff.text or "").strip() for staff in part.iterfind("measure/note/staff")]
    count = max((int(text) for text in used if text.isdecimal() and len(text) == 1), default=1)
    attributes = part.find("measure/attributes")
    if count == 1 or attributes is None:
        return
    if attributes.find("staves") is None:
        SubElement(attributes, "staves").text = str(count)
    given = {clef.get("number", "1") for clef in part.iterfind("measure[1]/attributes/clef")}
    for staff, sign, line in (("1", "G", "2"), (str(count), "F", "4")):
        if staff not in given:
            clef = SubElement(attributes, "clef", number=staff)
            SubElement(clef, "sign").text, SubElement(clef, "line").text = sign, line


def _add_accidentals(notes: list["Event"], key_fifths: int) -> None:
    in_force: dict[tuple[str, ...], int] = {}
    for event in sorted(notes, key=lambda event: event.offset):
        note = event.element
        if event.pitch is None or note.find("tie[@type='stop']") is not None:
            continue
        place = tuple(note.findtext(p, "").strip() for p in ("pitch/step", "pitch/octave", "staff"))
        alter = round(float(note.findtext("pitch/alter", "").strip() or 0))
        expected = in_force.get(place, alteration_in_key(place[0].lower(), key_fifths))
        if alter != expected and alter in _ACCIDENTALS:
            SubElement(note, "accidental").text = _ACCIDENTALS[alter]
            in_force[place] = alter


def _beam_groups(notes: list["Event"], bar: Any) -> Iterator[list[Element]]:
    """Neighbouring short notes of one voice within one beat."""
    beat, lead = beat_quarters(bar), Fraction(bar.missing_quarters).limit_denominator(96)

    def group_of(event: "Event") -> tuple[object, ...] | None:
        note = event.element
        if event.pitch is None or not event.duration or note.findtext("type") not in _FLAGGED:
            return None
        tuplet = note.findtext("time-modification/actual-notes")
        return note.findtext("voice"), note.findtext("staff"), tuplet, (event.offset + lead) // beat

    for key, events in groupby((e for e in notes if e.element.find("chord") is None), group_of):
        if key and len(group := [event.element for event in events]) > 1:
            yield group
