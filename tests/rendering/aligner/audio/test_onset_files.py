import contextlib

import numpy as np
import pytest
from hypothesis import given

import rendering
from rendering.aligner.audio.onset_files import read_onsets
from tests.music import damage, damaged

STARTS, ENDS, PITCHES = [0.5, 1.25, 2.0], [1.0, 2.0, 2.5], [69, 57, 81]
LAYER = """<?xml version="1.0"?><!DOCTYPE sonic-visualiser>
<sv><data><model id="1" sampleRate="8000" type="sparse" dimensions="3" units="Hz" dataset="0"/>
<dataset id="0" dimensions="3"><point frame="4000" value="440" duration="4000" level="0.8"/>
<point frame="10000" value="220" duration="6000"/><point frame="16000" value="880" duration="4000"/>
</dataset></data></sv>"""


def read(text):
    return read_onsets(text.encode(), 8000)


@pytest.mark.parametrize(
    "text",
    [
        pytest.param("0.5,440,0.5,\n1.25,220,0.75,\n2,880,0.5,", id="tony"),
        pytest.param("0.5\t69\t0.5\t0.8\tla, la\n1.25\t57\t0.75\t1\n2\t81\t0.5\t1", id="notes"),
        pytest.param("0.5 1 440\n1.25 2 220\n2 2.5 880", id="mir_eval"),
        pytest.param("0.5,0.5,440\n1.25,0.75,220\n2,0.5,880", id="sonic annotator"),
        pytest.param(
            "TIME,VALUE,DURATION,LABEL\n0.5,440,0.5,a\n1.25,220,.75,b\n2,880,.5,c", id="sv"
        ),
        pytest.param(
            "FRAME,VALUE,DURATION\n4000,69,4000\n10000,57,6000\n16000,81,4000", id="frames"
        ),
        pytest.param("Pitch;Onset (s);Offset (s)\n81;2;2,5\n69;0,5;1\n57;1,25;2\n;;", id="excel"),
        pytest.param("0,5;440;0,5\n1,25;220;0,75\n2;880;0,5", id="decimal commas"),
        pytest.param("onset_ms,duration_ms,midi\n500,500,69\n1250,750,57\n2000,500,81", id="ms"),
        pytest.param(LAYER, id="svl"),
    ],
)
def test_each_layout_gives_the_same_notes(text):
    found = read(text)
    np.testing.assert_allclose([found.starts, found.ends, found.pitches], [STARTS, ENDS, PITCHES])


@pytest.mark.parametrize(
    ("text", "has_ends"),
    [
        ("start,end\n0.5,1\n1.25,2\n2,2.5", True),
        ("0.5\t1\tla\n\\\t100\t200\n1.25\t2\tla\n2\t2.5\tla", True),
        ("# taps\n0.5\n\n1.25\n2", False),
        ("onset\n0,5\n1,25\n2", False),
        ("0.5,1\n1.25,2\n2,3", False),
        ('0.5,"1.4"\n1.25,"2.1"\n2,"2.2"', False),
        ("0.5,New Point\n1.25,New Point\n2,New Point", False),
        ("time,note\n0.5,late\n1.25,\n2,A5", False),
    ],
)
def test_labels_are_taken_for_neither_ends_nor_pitches(text, has_ends):
    found = read(text)
    assert list(found.starts) == STARTS and found.pitches is None
    np.testing.assert_allclose(found.ends, ENDS if has_ends else [np.nan] * 3)


def test_a_cellos_hertz_are_not_midi_numbers():
    np.testing.assert_allclose(read("1,65.41,1\n2,110.0,1").pitches, [36, 45], atol=0.01)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.5,440,0.5\n1.2x,220,0.5", "line 2, column 1: '1.2x' is not a number"),
        ("#DIV/0!\n1\n2", "line 1, column 1: '#DIV/0!'"),
        ("n/a,440,0.5\n1,220,0.5", "line 1, column 1: 'n/a'"),
        ("onset,pitch\n1,A4\n2,B4", "line 2, column 2: 'A4'"),
        ("onset,pitch\n1,69\n2,", "the note at 2 s has no pitch"),
        ("onset,offset\n1,2\n3,2", "the note at 3 s .* ends before it begins"),
        ("when,what\n1,2", "no column of onsets among 'when, what'"),
        ("onset\n", "fewer than two onsets"),
        ("\n".join(f"{n * 0.0058:.4f},440.1" for n in range(50)), "pitch track"),
        (LAYER[:200], "the XML is damaged"),
        ("<score-partwise/>", "not one layer"),
        ("MThd\0\0\0\6", "not a text file"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(text, cause):
    with pytest.raises(rendering.RenderingError, match=cause):
        read(text)


@given(damage('019.,;\t\n"-e<>x '))
def test_random_damage_never_gives_a_traceback(edits):
    for text in ("onset,offset,pitch\n0.5,1,69\n1.25,2,57", "0.5,440,0.5\n1.25,220,1", LAYER):
        with contextlib.suppress(rendering.RenderingError):
            assert np.isfinite(read(damaged(text, edits)).starts).all()
