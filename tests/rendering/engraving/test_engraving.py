import re
from xml.etree.ElementTree import fromstring

import pytest

import rendering
from rendering.engraving.mei import as_mei
from rendering.engraving.musicxml_fixes import add_missing_notation
from rendering.engraving.pages import engrave
from tests.music import FLAWED_MATCH, backup, backward, document, note, notes, part, words, write

MEI = "{http://www.music-encoding.org/ns/mei}"
KERN = "**kern\n*M2/4\n*k[b-]\n4c\n=1\n12d\n12e\n12f#\n4b-\n=2\n2g\n==\n*-\n"
ABC = "X:1\nM:3/4\nL:1/4\nK:D\n|: D F =F |1 A3 :|2 d3 |]\n"


def labels(pages):
    """The bar numbers that are printed."""
    printed = r'class="mNum.*?<tspan font-size[^>]*>(\d+)<'
    return [int(number) for page in pages for number in re.findall(printed, page.svg)]


def transcribed(content):
    return fromstring(as_mei(rendering.read_score(content.encode()).notation))


def test_every_bar_is_found_and_bears_its_number_at_each_width():
    bars = [note("G4"), *[notes("C4 D4 E4 F4")] * 7, notes("C4 D4") + backward(), notes("E4 F4")]
    text = document(part(bars, first=0)).replace('number="9"', 'number="X1"')
    wide, narrow = engrave(text.encode(), (2100, 700))
    for pages in (wide, narrow):
        boxes = [bar for page in pages for bar in page.bars]
        assert [bar.index for bar in boxes] == list(range(10))
        assert labels(pages) == [bar.number for bar in boxes] == [*range(9), 8]
        assert all(0 < b.x < b.x + b.width <= page.width for page in pages for b in page.bars)
    first, second = wide[0].bars[:2]
    assert second.x == pytest.approx(first.x + first.width, abs=1) and second.y == first.y
    assert len({bar.y for bar in narrow[0].bars}) > len({bar.y for bar in wide[0].bars})


@pytest.mark.parametrize("kind", ["kern", "abc", "match", "midi"])
def test_every_other_format_is_engraved_with_all_its_notes(kind):
    content = {
        "kern": KERN,
        "abc": ABC,
        "match": FLAWED_MATCH,
        "midi": KERN.replace("4c\n", "1c\n"),
    }[kind].encode()
    if kind == "midi":
        score = rendering.read_score(content)
        content = rendering.load_model("deadpan").render(score, tempo_qpm=120).to_midi()
    notation = rendering.read_score(content).notation
    [pages] = engrave(content)
    assert labels(pages) == notation.bars["number"].tolist()
    assert sum(page.svg.count('class="notehead"') for page in pages) == len(notation.notes)


def test_bars_of_rest_are_not_merged():
    merged = (
        "<attributes><measure-style><multiple-rest>2</multiple-rest></measure-style></attributes>"
    )
    bars = [words("dolce") + note("C4", 4), merged + note("r", 4), note("r", 4), note("D4", 4)]
    [pages] = engrave(document(part(bars)).encode())
    assert labels(pages) == [1, 2, 3, 4] and "dolce" in pages[0].svg


def test_a_transcription_spells_by_the_key_and_groups_tuplets():
    root = transcribed(KERN)
    spelt = [note.get("pname") + note.get("accid", "") for note in root.iter(f"{MEI}note")]
    assert spelt == ["c", "d", "e", "fs", "b", "g"]
    [tuplet] = root.iter(f"{MEI}tuplet")
    assert (tuplet.get("num"), tuplet.get("numbase")) == ("3", "2")
    assert [note.get("dur") for note in tuplet.find(f"{MEI}beam")] == ["8"] * 3


def test_a_transcription_keeps_repeats_and_endings():
    root = transcribed(ABC)
    assert [ending.get("n") for ending in root.iter(f"{MEI}ending")] == ["1", "2"]
    assert [bar.get("right") for bar in root.iter(f"{MEI}measure")][1] == "rptend"
    assert [note.get("accid") for note in root.iter(f"{MEI}note")][:3] == [None, None, "n"]


def test_a_note_that_outlasts_its_bar_is_tied():
    held = FLAWED_MATCH.replace("0,1/4,0.0000,1.0000,[v1", "0,3/4,0.0000,3.0000,[v1", 1)
    tied = [n for n in transcribed(held).iter(f"{MEI}note") if n.get("tie")]
    assert [(n.get("pname"), n.get("tie")) for n in tied] == [("c", "i"), ("c", "t")]


def test_bare_musicxml_gains_staves_beams_and_accidentals(tmp_path):
    upper = notes("F#4 F#4 F4 G4", 0.5, after="<type>eighth</type>")
    text = document(part([upper + backup(2) + note("C3", 2, staff=2, voice=2)], time="2/4"))
    bars = rendering.read_score(write(tmp_path, "bare.musicxml", text)).notation.bars
    element = fromstring(text).find("part")
    add_missing_notation(element, list(bars.itertuples()))
    assert element.findtext(".//staves") == "2"
    assert [beam.text for beam in element.iter("beam")] == ["begin", "end"] * 2
    signs = [note.findtext("accidental") for note in element.iter("note")]
    assert signs == ["sharp", None, "natural", None, None]
