"""Engraves a score with Verovio, and finds each written bar on its pages."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from importlib import resources
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import verovio

from rendering.base.files import decode_text
from rendering.base.progress import progress
from rendering.engraving.mei import as_mei
from rendering.engraving.musicxml_fixes import add_missing_notation
from rendering.errors import RenderingError, error_context
from rendering.formats.inputs import ScoreInput, input_name, score_content
from rendering.formats.musicxml.document import ZIP_SIGNATURE, partwise_root
from rendering.music.score import Notation
from rendering.reading import read_score

_SVG = "{http://www.w3.org/2000/svg}"
# Verovio draws in tenths of the units that it gives a page's size in.
_DETAIL = 10
# Above and below a bar's staves, but short of its number.
_BAR_MARGIN = 14
_HALF_A_HEAD = 11
_OPTIONS = {
    "adjustPageHeight": True,
    "breaks": "auto",
    "header": "none",
    "footer": "none",
    "mnumInterval": 1,
    "pageHeight": 3000,
    "pageMarginLeft": 35,
    "pageMarginRight": 10,
    "pageMarginTop": 50,
    "pageMarginBottom": 30,
    "spacingSystem": 10,
    "svgAdditionalAttribute": ["measure@n"],
    "svgViewBox": True,
    "svgFormatRaw": True,
    "xmlIdSeed": 1,
}
# Bars are numbered by their place, from here on: Verovio prints no number for bars 0 and 1.
_FIRST_PLACE = 2
# What would merge bars, or take up room that a screen does not have.
_DROPPED = {"measure-style", "print", "credit", "part-abbreviation", "image"}


@dataclass(frozen=True)
class BarBox:
    """``index`` is the bar's row in ``Notation.bars``. Its place is in its page's units."""

    index: int
    number: int
    x: int
    y: int
    width: int
    height: int


@dataclass(frozen=True)
class EngravedPage:
    svg: str
    width: int
    height: int
    bars: tuple[BarBox, ...]
    # By each bar's index: the quarters from its start at which notes stand, and their x.
    anchors: dict[int, dict[float, float]] = field(default_factory=dict)


def engrave(
    score: ScoreInput,
    widths: Sequence[int] = (2100,),
    notation: Notation | None = None,
    *,
    by_system: bool = False,
) -> list[list[EngravedPage]]:
    """The pages at each width, in tenths of a millimetre. Every bar bears Recital's number.

    MusicXML and music21 streams are engraved as written. Other formats are written out from
    Recital's reading of them, so that the bars are the same. ``notation`` is that reading, if the
    caller has it. ``by_system`` gives each system a page of its own, with ``anchors``.
    """
    notation = notation or read_score(score).notation
    content = score_content(score)
    numbers = notation.bars["number"].tolist()
    verovio.enableLog(verovio.LOG_OFF)
    with error_context(input_name(score)):
        for document in _documents(content, notation):
            layouts = [_pages(document, width, numbers, by_system) for width in widths]
            found = ([bar.index for page in pages for bar in page.bars] for pages in layouts)
            if all(indices == list(range(len(numbers))) for indices in found):
                return layouts
        raise RenderingError("the score cannot be engraved. Export it again as MusicXML.")


def _documents(content: bytes, notation: Notation) -> Iterator[str]:
    """The best first."""
    if content.startswith(ZIP_SIGNATURE) or decode_text(content[:4096]).lstrip().startswith("<"):
        root = partwise_root(content)
        # Verovio's reader can crash on parts of unequal length.
        if {len(part.findall("measure")) for part in root.iterfind("part")} == {len(notation.bars)}:
            yield _prepared(root, notation)
    yield as_mei(notation, _FIRST_PLACE)


def _prepared(root: Element, notation: Notation) -> str:
    parts = root.findall("part")
    dropped = _DROPPED | ({"part-name"} if len(parts) == 1 else set())
    for parent in root.iter():
        parent[:] = [child for child in parent if child.tag not in dropped]
    for part in parts:
        add_missing_notation(part, list(notation.bars.itertuples()))
        for place, measure in enumerate(part.iterfind("measure"), start=_FIRST_PLACE):
            measure.attrib = {"number": str(place)}
    return ElementTree.tostring(root, encoding="unicode")


def _pages(document: str, width: int, numbers: list[int], by_system: bool) -> list[EngravedPage]:
    toolkit = verovio.toolkit(False)
    # The package's default for this holds only in the thread that imported it.
    toolkit.setResourcePath(str(resources.files("verovio") / "data"))
    toolkit.setOptions({**_OPTIONS, "pageWidth": width, "systemMaxPerPage": int(by_system)})
    if not toolkit.loadData(document):
        return []
    pages = progress(range(1, toolkit.getPageCount() + 1), "Engraving pages")
    try:
        drawings = [toolkit.renderToSVG(page) for page in pages]
        offsets = _note_offsets(toolkit) if by_system else {}
        return [_page(drawing, numbers, offsets) for drawing in drawings]
    except ElementTree.ParseError:
        return []


def _note_offsets(toolkit: Any) -> dict[str, float]:
    """By each note's id, its quarters from the start of its bar."""
    offsets: dict[str, float] = {}
    bar_start = 0.0
    for event in toolkit.renderToTimemap({"includeMeasures": True}):
        bar_start = event["qstamp"] if "measureOn" in event else bar_start
        offsets |= dict.fromkeys(event.get("on", ()), round(event["qstamp"] - bar_start, 4))
    return offsets


def _numbers(text: str) -> list[float]:
    return [float(number) for number in re.findall(r"-?[\d.]+", text)]


def _page(svg: str, numbers: list[int], offsets: dict[str, float]) -> EngravedPage:
    root = ElementTree.fromstring(svg)
    *_, width, height = _numbers(root.attrib["viewBox"])
    margin = root.findall(f".//{_SVG}g[@class='page-margin']")[0]
    left, top = _numbers(margin.attrib["transform"])
    boxes = []
    anchors: dict[int, dict[float, float]] = {}
    for measure in root.iterfind(f".//{_SVG}g[@class='measure']"):
        lines = measure.iterfind(f"{_SVG}g[@class='staff']/{_SVG}path")
        points = [number for line in lines for number in _numbers(line.attrib["d"])]
        if not points:
            continue
        index = int(measure.attrib["data-n"]) - _FIRST_PLACE
        xs, ys = points[::2], points[1::2]
        box = (left + min(xs), top + min(ys), max(xs) - min(xs), max(ys) - min(ys))
        x, y, across, down = (round(value / _DETAIL) for value in box)
        boxes.append(
            BarBox(index, numbers[index], x, y - _BAR_MARGIN, across, down + 2 * _BAR_MARGIN)
        )
        for note in measure.iterfind(f".//{_SVG}g[@class='note']"):
            head = note.find(f"{_SVG}g[@class='notehead']/{_SVG}use")
            if head is not None and (offset := offsets.get(note.get("id", ""))) is not None:
                middle = (left + _numbers(head.attrib["transform"])[0]) / _DETAIL + _HALF_A_HEAD
                anchors.setdefault(index, {}).setdefault(offset, middle)
        for label in measure.iterfind(f"{_SVG}g[@class='mNum autogenerated']//{_SVG}tspan"):
            if label.text and label.text.strip():
                label.text = str(numbers[index])
    # Verovio's style sheet and browsers' <use> both want the usual prefixes.
    ElementTree.register_namespace("", _SVG.strip("{}"))
    ElementTree.register_namespace("xlink", "http://www.w3.org/1999/xlink")
    text = ElementTree.tostring(root, encoding="unicode")
    return EngravedPage(text, round(width), round(height), tuple(boxes), anchors)
