import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rendering
from tests.music import (
    FLAWED_MATCH,
    FORWARD,
    backward,
    damage,
    damaged,
    document,
    dynamic,
    note,
    notes,
    part,
    write,
)

VERSION_5 = """\
info(matchFileVersion,5.0).
info(midiClockUnits,480).
info(midiClockRate,500000).
info(keySignature,[Eb Maj/C min]).
info(timeSignature,[6/8]).
meta(timeSignature,6/8,0,-1.0).
meta(timeSignature,2/2,2,6.0).
snote(n1,[B,b],3,0:1,0,1/8,-1.0,0.0,[])-note(n0,[B,b],3,0,240,900,40).
snote(n2,[F,x],4,1:1,0,3/4,0.0,6.0,[])-note(n1,[G,n],4,480,960,960,50).
snote(n3,[C,n],5,2:1,0,1/3,6.0,6.6667,[])-note(n2,[C,n],5,1920,2400,2400,60).
snote(n4,[D,n],5,2:1,1/3,1/3,6.6667,7.3333,[])-note(n3,[D,n],5,2880,3000,3000,70).
soft(480,90).
"""


def test_a_match_file_is_a_score(tmp_path):
    table = rendering.read_score(write(tmp_path, "a.match", FLAWED_MATCH)).notes.set_index("id")
    assert table.loc["b", ["pitch", "duration_quarters", "staff", "voice"]].tolist() == [
        55,
        2,
        2,
        5,
    ]
    assert table.loc["f", ["onset_quarters", "bar", "beat"]].tolist() == [3.5, 2, 2.5]
    assert table.loc["c", "staccato"] and table.loc["d", "ornament"] == "trill"
    assert table.loc["a", ["key_fifths", "key_mode"]].tolist() == [0, "minor"]


def test_a_match_file_is_a_performance(tmp_path):
    played = rendering.read_performance(write(tmp_path, "a.match", FLAWED_MATCH))
    assert list(played.notes["pitch"]) == [60, 62, 83, 65, 64, 65, 64, 66, 67]
    assert played.notes.iloc[0].tolist() == pytest.approx([1.0, 0.4, 60, 60])
    assert played.pedals.values.tolist() == [
        [0.9, "sustain", 127],
        [1.5, "sustain", 0],
        [3.1, "sustain", 100],
    ]


def test_extra_notes_around_a_trill_are_its_ornament(tmp_path):
    aligned = rendering.read_alignment(write(tmp_path, "a.match", FLAWED_MATCH))
    trill = aligned.score.notes.index[aligned.score.notes["id"] == "d"][0]
    assert list(aligned.ornament_rows) == [-1, -1, -1, trill, -1, trill, trill, -1, -1]
    assert aligned.match_rate == 5 / 6


def test_version_5_counts_in_beats_and_gives_the_key_release_not_the_pedal(tmp_path):
    aligned = rendering.read_alignment(write(tmp_path, "b.match", VERSION_5))
    table = aligned.matched
    assert list(table["onset_quarters"]) == pytest.approx([0, 0.5, 3.5, 3.5 + 4 / 3], abs=1e-12)
    assert list(table["pitch"]) == list(table["played_pitch"]) == [58, 67, 72, 74]
    assert list(table["beat"])[:3] == [6, 1, 1]
    assert table["duration_seconds"][0] == pytest.approx(0.25)
    assert set(table["key_fifths"]) == {-3}


def test_with_its_musicxml_the_score_takes_the_repeats_that_were_played(tmp_path):
    bars = [
        note("r", 4),
        dynamic("f") + note("C4", 4, id="x") + backward(),
        FORWARD + note("D4", 4, id="y") + backward(),
    ]
    lines = [
        f"snote({name},[{step},n],4,{bar}:1,0,1,{4 * bar - 4},{4 * bar},[])"
        f"-note(p{bar},{pitch},{bar}000,{bar}500,64,0,0)."
        for name, step, pitch, bar in [
            ("x-1", "C", 60, 2),
            ("x-2", "C", 60, 4),
            ("y-1", "D", 62, 5),
        ]
    ]
    match = write(tmp_path, "a.match", "\n".join(FLAWED_MATCH.split("\n")[:3] + lines))
    aligned = rendering.read_alignment(match, write(tmp_path, "a.xml", document(part(bars))))
    assert list(aligned.matched["onset_quarters"]) == [4, 12, 16]
    assert set(aligned.matched["dynamic"]) == {"f"}
    assert aligned.match_rate == 1


def test_against_another_edition_a_match_file_is_aligned_afresh(tmp_path):
    tune = (
        notes("C4 D4"),
        note("E4", marks="<ornaments><trill-mark/></ornaments>") + notes("F#4 G4", 0.5),
    )
    score = write(tmp_path, "a.xml", document(part(tune, time="2/4")))
    aligned = rendering.read_alignment(write(tmp_path, "a.match", FLAWED_MATCH), score)
    assert list(aligned.matched["onset_seconds"]) == pytest.approx([1, 1.5, 2.2, 2.8, 3.1])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1000,1400,60,0,0).", "1000,14", "line 6: the played note is malformed"),
        ("p2,62,1500,1600,70", "p2,62,1500,1600,700", "line 8: velocity 700"),
        ("1.0.0", "3.0", "version 3.0 is not supported"),
        ("info(midiClockUnits,500).", "", "midiClockUnits"),
        ("snote(c,", "snote(a,", "'a' is used twice"),
    ],
)
def test_a_damaged_match_file_is_refused_with_the_line(tmp_path, old, new, cause):
    with pytest.raises(rendering.RenderingError, match=f"a.match: .*{cause}"):
        rendering.read_alignment(write(tmp_path, "a.match", FLAWED_MATCH.replace(old, new)))


@given(
    st.sampled_from([FLAWED_MATCH, VERSION_5]),
    damage("0123456789-/.,[]()\n"),
)
def test_random_damage_never_gives_a_traceback(tmp_path_factory, text, edits):
    path = write(tmp_path_factory.getbasetemp(), "damaged.match", damaged(text, edits))
    with contextlib.suppress(rendering.RenderingError):
        played = rendering.load_model("deadpan").render(rendering.read_alignment(path).score)
        assert np.isfinite(played.notes["onset_seconds"]).all()
