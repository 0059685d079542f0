"""The public MusicXML test suite, against a plain reading of each file's XML."""

import tarfile
from fractions import Fraction
from xml.etree import ElementTree

import pytest

import rendering
from rendering.formats.notation.unfold import unfold
from rendering.music.alignment import Alignment
from tests.music import SHARED

SUITE = SHARED / "musicxml-suite.tar.xz"
pytestmark = pytest.mark.skipif(not SUITE.exists(), reason="../shared has no MusicXML suite")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("suite")
    with tarfile.open(SUITE) as tar:
        for member in tar:
            if member.isfile() and member.name.endswith(("xml", "mxl")):
                (folder / member.name.rpartition("/")[2]).write_bytes(
                    tar.extractfile(member).read()
                )
    return sorted(folder.iterdir())


def described(root):
    """(bar, offset, pitch, is_grace, is_tied_to) of each pitched note, and each bar's length."""
    found, lengths = [], {}
    for part in root.iter("part"):
        divisions, shift, full = 1, 0, Fraction(4)
        for index, measure in enumerate(part):
            now = start = end = Fraction(0)
            for element in measure:
                if element.tag == "attributes":
                    divisions = Fraction(element.findtext("divisions", divisions))
                    for change in element.iter("transpose"):
                        shift = int(change.findtext("chromatic")) + 12 * int(
                            change.findtext("octave-change", 0)
                        )
                length = Fraction(element.findtext("duration", "0")) / divisions
                if element.tag == "backup":
                    now = max(now - length, 0)
                elif element.tag in ("note", "forward") and element.find("chord") is None:
                    start, now = now, now + length
                end = max(end, now)
                if (pitch := element.find("pitch")) is not None:
                    height = "C.D.EF.G.A.B".index(pitch.findtext("step")) + float(
                        pitch.findtext("alter", 0)
                    )
                    number = int(12 * int(pitch.findtext("octave")) + 12 + height + 0.5) + shift
                    tied = element.find(".//*[@type='stop']") is not None and any(
                        e.get("type") == "stop"
                        for e in (*element.iter("tie"), *element.iter("tied"))
                    )
                    found.append((index, start, number, element.find("grace") is not None, tied))
            lengths[index] = max(lengths.get(index, 0), end)
    return found, [lengths[index] or full for index in sorted(lengths)]


def test_each_file_plays_what_its_xml_describes_or_is_refused_with_the_cause(files):
    deadpan, played_files = rendering.load_model("deadpan"), 0
    for path in files:
        if path.name.startswith("32ad"):
            with pytest.raises(rendering.RenderingError, match=r"XML is damaged.*line 141"):
                rendering.read_score(path)
            continue
        if path.suffix == ".mxl":
            assert len(rendering.read_score(path).notes) == 4
            continue
        written, lengths = described(ElementTree.parse(path).getroot())
        if not written:
            with pytest.raises(rendering.RenderingError, match="no pitched notes"):
                rendering.read_score(path)
            continue
        notation = rendering.read_score(path).notation
        score = unfold(notation, range(len(notation.bars)))
        played = Alignment.by_score_id(score, deadpan.render(score, tempo_qpm=60)).matched
        principal = played[played["grace_order"] == 0]
        seconds = (
            principal["onset_seconds"]
            - (principal["onset_seconds"] - principal["onset_quarters"]).min()
        )
        heard = sorted(zip(seconds.round(6), principal["pitch"], strict=True))
        due = [
            (round(float(sum(lengths[:bar]) + at), 6), pitch, tied)
            for bar, at, pitch, grace, tied in written
            if not grace
        ]
        assert [n for n in heard if (*n, True) not in due] == sorted(
            n[:2] for n in due if (*n[:2], True) not in due
        ), path.name
        assert sorted(played["pitch"][played["grace_order"] > 0]) == sorted(
            n[2] for n in written if n[3]
        ), path.name
        played_files += 1
    assert played_files > 125


@pytest.mark.parametrize(
    ("prefix", "order"),
    [
        ("45a", [1] * 5 + [2]),
        ("45b", [1, 2, 1, 3, 4]),
        ("45c", [1, *([2, 3] * 5), 4, 5, 6, 7, 4, 5, 6, 7, 4, 5, 6, 7, 8]),
        ("45d", [1, 2, 1, 3, 4, 5, 1, 6, 7, 8, 9, 1, 10, 1, 11, 12]),
    ],
)
def test_the_suites_repeats_unfold_in_order(files, tmp_path, prefix, order):
    source = next(path for path in files if path.name.startswith(prefix))
    # Several of them hold only rests.
    sounding = source.read_text().replace(
        "<rest/>", "<pitch><step>C</step><octave>4</octave></pitch>"
    )
    (tmp_path / "a.xml").write_text(sounding)
    assert list(rendering.read_score(tmp_path / "a.xml").bars["number"]) == order
