"""MusicXML scores."""

import re
from collections.abc import Iterator
from fractions import Fraction
from xml.etree.ElementTree import Element

from music21.exceptions21 import Music21Exception

from rendering.base.limits import check_note_count
from rendering.errors import RenderingError
from rendering.formats.musicxml.bars import Event, ParsedBar, parse_part, written_quarters
from rendering.formats.musicxml.document import partwise_root
from rendering.formats.notation.parsed_score import (
    ORNAMENTS,
    Bar,
    Direction,
    Instrument,
    Note,
    ParsedScore,
)
from rendering.music.instruments import class_named

_ARTICULATIONS = {
    "staccato": "staccato",
    "detached-legato": "tenuto",
    "staccatissimo": "staccatissimo",
    "spiccato": "staccatissimo",
    "accent": "accent",
    "strong-accent": "marcato",
    "tenuto": "tenuto",
    "fermata": "fermata",
    "arpeggiate": "arpeggio",
}


def read_musicxml(content: bytes) -> ParsedScore:
    root = partwise_root(content)
    check_note_count(sum(1 for _ in root.iter("pitch")))
    elements = root.findall("part")
    parts = [list(parse_part(element)) for element in elements]
    parsed = ParsedScore(
        bars=_bars(parts), instruments=[_instrument(root, part) for part in elements]
    )
    for part_index, part in enumerate(parts):
        _mark_barlines(parsed.bars, part)
        for bar_index, parsed_bar in enumerate(part):
            for event in parsed_bar.events:
                try:
                    _read_event(parsed, event, parsed_bar, bar_index, part_index)
                except (ValueError, ArithmeticError, Music21Exception) as error:
                    raise RenderingError(
                        f"bar {parsed_bar.measure.get('number', '?')} has a <{event.element.tag}> "
                        f"that cannot be read ({error}). Correct it, or export the score again."
                    ) from None
    return parsed


def _number(text: str | None, default: int) -> int:
    found = re.match(r"\s*(\d{1,9})", text or "")
    return int(found[1]) if found else default


def _instrument(root: Element, part: Element) -> Instrument:
    for listed in root.iterfind("part-list/score-part"):
        if listed.get("id") == part.get("id"):
            name, printed = (listed.findtext(f".//{tag}-name") for tag in ("instrument", "part"))
            # The first often names a sound, such as "String Ensemble 1", and not the instrument.
            if not name or class_named(printed or "") not in ("", "piano", class_named(name)):
                name = printed or ""
            program = _number(listed.findtext(".//midi-program"), 1) - 1
            return Instrument(name.strip() or "Piano", min(max(program, 0), 127))
    return Instrument()


def _bars(parts: list[list[ParsedBar]]) -> list[Bar]:
    bars: list[Bar] = []
    time, key, number = (4, 4), (0, ""), 0
    for index in range(max(map(len, parts), default=0)):
        across = [part[index] for part in parts if index < len(part)]
        time = next((bar.time for bar in across if bar.time), time)
        key = across[0].key or key
        # The second half of a bar that a repeat sign splits is often numbered "X1".
        number = _number(across[0].measure.get("number"), number)
        full = Fraction(4 * time[0], time[1])
        length = max(bar.length for bar in across)
        rounding = min(4 / min(bar.divisions for bar in across), Fraction(1, 50))
        if not length or abs(length - full) < rounding:
            length = full
        bars.append(Bar(number, length, *time, *key))
    return bars


def _mark_barlines(bars: list[Bar], part: list[ParsedBar]) -> None:
    opened: tuple[int, ...] = ()
    for index, parsed_bar in enumerate(part):
        bar = bars[index]
        # A last ending is often left open, but never reaches into the next repeat.
        if parsed_bar.measure.find("barline/repeat[@direction='forward']") is not None:
            opened = ()
        bar.endings = opened or bar.endings
        for line in parsed_bar.measure.iterfind("barline"):
            on_left = line.get("location") == "left"
            # A sign may be attached to either side of the line that it stands on.
            before = bars[index - 1] if on_left and index else bar
            after = (
                bars[index + 1] if line.get("location") == "right" and bars[index + 1 :] else bar
            )
            if line.findtext("bar-style") in ("light-light", "light-heavy") and not on_left:
                bar.section_end = True
            for ending in line.iterfind("ending"):
                if ending.get("type") == "start":
                    opened = bar.endings = _passes(ending)
                else:
                    opened = ()
            for repeat in line.iterfind("repeat"):
                if repeat.get("direction") == "forward":
                    after.repeat_start = True
                else:
                    before.repeat_times = max(_number(repeat.get("times"), 2), 1)
                    opened = opened if on_left else ()
            after.segno |= line.find("segno") is not None
            after.coda |= line.find("coda") is not None


def _passes(ending: Element) -> tuple[int, ...]:
    numbers = re.findall(r"\d{1,3}", ending.get("number", "").strip() or ending.text or "")
    return tuple(sorted({int(number) for number in numbers} - {0}))


def _read_event(
    parsed: ParsedScore, event: Event, parsed_bar: ParsedBar, bar_index: int, part: int
) -> None:
    element = event.element
    staff, voice = _number(element.findtext("staff"), 1), _number(element.findtext("voice"), 1)
    offset = event.offset
    if element.tag == "direction":
        shift = Fraction(element.findtext("offset", "").strip() or 0) / parsed_bar.divisions
        # An offset only moves the printed mark, unless it says that it moves the sound too.
        if element.find("offset[@sound='yes']") is not None or element.find(".//wedge") is not None:
            offset = max(offset + shift, Fraction(0))
    # In a solo there is nobody to cue: its small notes are cadenzas and figuration.
    is_cue = element.find("cue") is not None and len(parsed.instruments) > 1
    has_length = event.duration or element.find("grace") is not None
    if event.pitch is not None and has_length and not is_cue:
        parsed.notes.append(_note(event, event.pitch, bar_index, part, staff, voice))
    for direction in _directions(element, bar_index, offset):
        direction.part, direction.staff, direction.voice = part, staff, voice
        parsed.directions.append(direction)
    _mark_jumps(parsed.bars[bar_index], element)


def _note(event: Event, pitch: int, bar_index: int, part: int, staff: int, voice: int) -> Note:
    element = event.element
    tags = [mark.tag for group in element.iterfind("notations") for mark in group.iter()]
    ties = {tie.get("type") for tie in element.findall("tie") or element.iterfind("notations/tied")}
    return Note(
        bar_index,
        event.offset,
        event.duration,
        pitch,
        source_id=element.get("id", ""),
        part=part,
        staff=staff,
        voice=voice,
        is_grace=element.find("grace") is not None,
        in_chord=element.find("chord") is not None,
        tie_start=bool(ties & {"start", "continue"}),
        tie_stop=bool(ties & {"stop", "continue"}),
        ornament=next((ORNAMENTS[tag] for tag in tags if tag in ORNAMENTS), ""),
        articulations={_ARTICULATIONS[tag] for tag in tags if tag in _ARTICULATIONS},
    )


def _directions(element: Element, bar_index: int, offset: Fraction) -> Iterator[Direction]:
    if text := " ".join((words.text or "").strip() for words in element.iter("words")).strip():
        yield Direction(bar_index, offset, "words", text)
    for mark in element.iterfind(".//dynamics/*"):
        value = (mark.text or "") if mark.tag == "other-dynamics" else mark.tag
        yield Direction(bar_index, offset, "dynamic", value)
    for kind in ("wedge", "dashes", "slur"):
        for mark in element.iter(kind):
            valid = ("crescendo", "diminuendo", "stop") if kind == "wedge" else ("start", "stop")
            if (value := mark.get("type", "")) in valid:
                yield Direction(bar_index, offset, kind, value, number=mark.get("number", "1"))
    if element.find("rest") is not None and element.find("notations/fermata") is not None:
        yield Direction(bar_index, offset, "held-rest", "")
    if tempo := _tempo_qpm(element):
        yield Direction(bar_index, offset, "tempo", str(tempo))


def _tempo_qpm(element: Element) -> float | None:
    for sound in element.iter("sound"):
        if 0 < (tempo := float(sound.get("tempo") or 0)) < 10_000:
            return tempo
    for mark in element.iter("metronome"):
        rate = re.search(r"\d{1,4}(\.\d+)?", mark.findtext("per-minute", ""))
        if rate and (unit := mark.findtext("beat-unit")):
            return float(rate[0]) * float(
                written_quarters(unit, len(mark.findall("beat-unit-dot")))
            )
    return None


def _mark_jumps(bar: Bar, element: Element) -> None:
    sounds = {name for sound in element.iter("sound") for name, v in sound.items() if v != "no"}
    bar.segno |= "segno" in sounds or element.find("direction-type/segno") is not None
    bar.to_coda |= "tocoda" in sounds
    bar.coda |= "coda" in sounds or (
        "tocoda" not in sounds and element.find("direction-type/coda") is not None
    )
    bar.fine |= "fine" in sounds
    if "dacapo" in sounds:
        bar.jump = "dacapo"
    elif "dalsegno" in sounds:
        bar.jump = "dalsegno"
