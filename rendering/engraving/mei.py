"""Writes a score's tables out as MEI, for the formats that Recital does not engrave as written.

The tables hold sounding pitches, so spelling, clefs and beams are chosen here.
"""

from collections import defaultdict
from fractions import Fraction
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd

from rendering.engraving.mei_layers import NoteHead, mei_layers
from rendering.music.score import Notation

_MIDDLE_C = 60
# One staff that reaches below the first and above the second is shown as two.
_GRAND_STAFF_RANGE = (53, 67)
# A note further than this below the top of its chord is taken for the left hand's.
_REACH = 9
_FINEST_DIVISION = 96
_BY_FIFTHS = "fcgdaeb"
_CLEFS = {"G": "2", "F": "4"}
_ACCIDENTALS = {-2: "ff", -1: "f", 0: "n", 1: "s", 2: "ss"}


def as_mei(notation: Notation, first_number: int = 1) -> str:
    """Its measures are the rows of ``notation.bars``, numbered consecutively."""
    bars: list[Any] = list(notation.bars.itertuples())
    notes = notation.notes.assign(line=_staff_numbers(notation.notes))
    heads = _heads(notes, [_exact(bar.length_quarters) for bar in bars])
    clefs = {
        line: _clef(heads[line, 0], "G" if pitch > _MIDDLE_C else "F")
        for line, pitch in enumerate(notes.groupby("line")["pitch"].median(), start=1)
    }
    root = Element("mei", xmlns="http://www.music-encoding.org/ns/mei", meiversion="5.0")
    SubElement(root, "meiHead")
    score = root
    for tag in ("music", "body", "mdiv", "score"):
        score = SubElement(score, tag)
    score.append(_opening(bars[0], clefs))
    section = parent = SubElement(score, "section")
    for index, bar in enumerate(bars):
        before = bars[max(index - 1, 0)]
        if not bar.endings:
            parent = section
        elif index == 0 or bar.endings != before.endings:
            parent = SubElement(section, "ending", n=bar.endings)
        if changes := dict(_signatures(bar).items() - _signatures(before).items()):
            SubElement(
                parent, "scoreDef", changes | (_metre(bar) if changes.keys() - {"keysig"} else {})
            )
        measure = SubElement(parent, "measure", _barlines(bar), n=str(first_number + index))
        for line in clefs:
            own = heads[line, index]
            _spell(own, bar.key_fifths)
            staff = SubElement(measure, "staff", n=str(line))
            lengths = (
                _exact(bar.length_quarters),
                beat_quarters(bar),
                _exact(bar.missing_quarters),
            )
            staff.extend(mei_layers(own, *lengths))
            if (clef := _clef(own, clefs[line])) != clefs[line]:
                clefs[line] = clef
                staff[0].insert(0, Element("clef", shape=clef, line=_CLEFS[clef]))
    return tostring(root, encoding="unicode")


def _exact(quarters: float) -> Fraction:
    return Fraction(quarters).limit_denominator(_FINEST_DIVISION)


def _staff_numbers(notes: pd.DataFrame) -> pd.Series:
    """From 1, down the page."""
    staves = notes["staff"].copy()
    low, high = _GRAND_STAFF_RANGE
    for _, own in notes.groupby("part"):
        pitches = own["pitch"]
        if own["staff"].nunique() == 1 and pitches.min() < low and pitches.max() > high:
            is_lower = pitches.groupby(own["voice"]).transform("median") < _MIDDLE_C
            if is_lower.nunique() == 1:
                top = own.groupby(["bar_index", "offset_quarters"])["pitch"].transform("max")
                is_lower = (pitches < _MIDDLE_C) | ((pitches <= high) & (top - pitches > _REACH))
            staves[own.index] = np.where(is_lower, 2, 1)
    return notes.groupby([notes["part"], staves]).ngroup() + 1


def _heads(notes: pd.DataFrame, lengths: list[Fraction]) -> dict[tuple[int, int], list[NoteHead]]:
    """By staff and bar. In MIDI and match files, a note can last beyond its bar."""
    heads = defaultdict(list)
    note: Any
    for note in notes.itertuples():
        offset, left = _exact(note.offset_quarters), _exact(note.duration_quarters)
        for index in range(note.bar_index, len(lengths)):
            length = (
                left if note.grace_order else min(left, max(lengths[index] - offset, Fraction(0)))
            )
            ties = (note.tie_stop or index > note.bar_index, note.tie_start or left > length)
            if length:
                head = NoteHead(offset, length, note.pitch, note.voice, note.grace_order, *ties)
                heads[note.line, index].append(head)
            offset, left = Fraction(0), left - length
            if not left:
                break
    return heads


def alteration_in_key(name: str, key_fifths: int) -> int:
    return (key_fifths + 6 - _BY_FIFTHS.find(name)) // 7


def _spell(heads: list[NoteHead], key_fifths: int) -> None:
    """Each pitch gets the name that lies nearest to the key on the line of fifths."""
    flattest = min(max(key_fifths, -7), 7) - 3
    in_force: dict[tuple[str, int], int] = {}
    for head in sorted(heads, key=lambda head: (head.offset, -head.grace_order)):
        fifths = (7 * head.pitch - flattest) % 12 + flattest
        alter, letter = divmod(fifths + 1, 7)
        name, octave = _BY_FIFTHS[letter], (head.pitch - alter) // 12 - 1
        expected = in_force.get((name, octave), alteration_in_key(name, key_fifths))
        head.spelling = {"pname": name, "oct": str(min(max(octave, 0), 9))}
        if alter != expected and not head.tied_back:
            head.spelling["accid"] = _ACCIDENTALS[alter]
            in_force[name, octave] = alter


def _clef(heads: list[NoteHead], current: str) -> str:
    """The other clef, only where it spares many ledger lines."""
    pitches = [head.pitch for head in heads]
    if pitches and current == "F" and min(pitches) >= 57 and max(pitches) > 69:
        return "G"
    if pitches and current == "G" and max(pitches) <= 65 and min(pitches) < 53:
        return "F"
    return current


def beat_quarters(bar: Any) -> Fraction:
    is_compound = bar.time_denominator >= 8 and bar.time_numerator % 3 == 0
    return Fraction(12, bar.time_denominator) if is_compound else Fraction(1)


def _metre(bar: Any) -> dict[str, str]:
    return {"meter.count": str(bar.time_numerator), "meter.unit": str(bar.time_denominator)}


def _signatures(bar: Any) -> dict[str, str]:
    fifths = bar.key_fifths
    key = f"{abs(fifths)}{'s' if fifths > 0 else 'f'}" if fifths else "0"
    return {"keysig": key, **_metre(bar)}


def _barlines(bar: Any) -> dict[str, str]:
    right = "rptend" if bar.repeat_times else "dbl" if bar.section_end else "single"
    return {"right": right, **({"left": "rptstart"} if bar.repeat_start else {})}


def _opening(bar: Any, clefs: dict[int, str]) -> Element:
    definition = Element("scoreDef", _signatures(bar))
    group = SubElement(definition, "staffGrp", {"bar.thru": "true"})
    if len(clefs) == 2:
        group.set("symbol", "brace")
    for line, clef in clefs.items():
        shape = {"clef.shape": clef, "clef.line": _CLEFS[clef]}
        SubElement(group, "staffDef", shape, n=str(line), lines="5")
    return definition
