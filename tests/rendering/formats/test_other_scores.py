"""Kern, ABC and MIDI scores."""

import contextlib
from pathlib import Path

import mido
import music21
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rendering
from rendering.base import limits
from tests.music import MINUET, damage, damaged, write

KERN = """\
!!!OMD: Allegro
**kern	**kern	**dynam
*M3/4	*M3/4	*
*k[f#]	*k[f#]	*
*MM100	*MM100	*
*>[A,A1,A,A2]	*>[A,A1,A,A2]	*>[A,A1,A,A2]
4r	4d	p
=1!|:	=1!|:	=1!|:
*>A	*>A	*>A
2.G	(4g	<
.	4cc#	.
.	4cc#)	.
=2	=2	=2
.	8aaq	.
2.C	4gg'	[
.	4g 4b	.
.	[4cT	.
=3	=3	=3
*>A1	*>A1	*>A1
2.D	2c]	.
.	4r	.
=4:|!	=4:|!	=4:|!
*>A2	*>A2	*>A2
2.GG	6d	f
.	6e	.
.	6f#	.
.	4g;	.
==	==	==
*-	*-	*-
"""
ABC = """\
X:1
T:The same music
M:3/4
L:1/4
Q:"Allegro" 1/4=100
K:G
V:1
!p! D |: !<(! (G ^c c) | !<)! {a}.g [GB] TC- |1 C2 z :|2 !f! (3DEF !fermata!G |]
V:2 clef=bass
z |: G,3 | C,3 |1 D,3 :|2 G,,3 |]
"""


def read(folder, content):
    return rendering.read_score(write(folder, "upload", content))


@pytest.mark.parametrize("text", [KERN, ABC], ids=["kern", "abc"])
def test_notes_repeats_and_markings_are_read(tmp_path, text):
    notes = read(tmp_path, text).notes
    right = notes[notes["staff"] == 1]
    passage = [67, 73, 73, 81, 79, 67, 71, 60]
    assert list(right["pitch"]) == [62, *passage, *passage, 62, 64, 66, 67]
    assert list(right["onset_quarters"])[:10] == [0, 1, 2, 3, 4, 4, 5, 5, 6, 10]
    assert list(right["onset_quarters"])[-4:] == pytest.approx([16, 16 + 2 / 3, 16 + 4 / 3, 18])
    assert list(right[right["ornament"] == "trill"]["duration_quarters"]) == [3, 1]
    assert list(right["bar"])[:5] == [0, 1, 1, 1, 2] and right["beat"].iloc[0] == 3
    assert list(right["slur_progress"])[1:4] == [0, 0.5, 1]
    assert list(right["crescendo"])[1:5] == pytest.approx([0, 1 / 3, 2 / 3, 1])
    assert list(right["grace_order"])[3:6] == [0, 1, 0]
    assert list(notes[notes["staccato"]]["pitch"]) == [79, 79] and notes["fermata"].iloc[-1]
    left = notes[notes["staff"] == 2]
    assert list(zip(left["pitch"], left["dynamic"], strict=True))[-2:] == [(48, "p"), (43, "f")]
    assert notes[["tempo_qpm", "tempo_word", "key_fifths"]].drop_duplicates().values.tolist() == [
        [100, "allegro", 1]
    ]


@pytest.mark.parametrize("name", ["chopin/mazurka06-2.krn", "bach/bwv281.krn"])
def test_kern_agrees_with_music21_on_real_files(name):
    path = Path(music21.__file__).parent / "corpus" / name
    theirs = music21.converter.parseData(
        path.read_text(encoding="latin-1"), format="humdrum"
    ).flatten()
    notation = rendering.read_score(path).notation
    starts = np.append(0, np.cumsum(notation.bars["length_quarters"]))
    onsets = starts[notation.notes["bar_index"]] + notation.notes["offset_quarters"]
    assert sorted(zip(onsets.round(6), notation.notes["pitch"], strict=True)) == sorted(
        (round(float(note.offset), 6), pitch.midi)
        for note in theirs.notes
        for pitch in note.pitches
    )


def test_a_kern_expansion_list_gives_repeats_and_a_da_capo(tmp_path):
    text = "**kern\n*>[A,A,B,B,A]\n*>A\n1c\n=2\n*>B\n1d\n==\n*-\n"
    assert list(read(tmp_path, text).notes["pitch"]) == [60, 60, 62, 62, 60]


@pytest.mark.parametrize(
    ("tune", "pitches", "onsets"),
    [
        ("K:Ddor\nF>B c<d", [65, 71, 72, 74], [0, 0.75, 1, 1.25]),
        ("M:2/4\nK:Bb\nB/e// z E,2", [70, 75, 51], [0, 0.125, 0.4375]),
        ("K:C\n^F F f | F ^G- | G G", [66, 66, 78, 65, 68, 67], [0, 0.5, 1, 1.5, 2, 3]),
        ("K:C\nC [K:A] C [L:1/4] C & E,3 | C", [52, 60, 61, 61, 61], [0, 0, 0.5, 1, 3]),
        ('K:C\n"Am"C2 :: D2 "^D.C." :|', [60, 60, 62, 62, 60, 62], [0, 1, 2, 3, 4, 5]),
    ],
)
def test_abc_rules_of_pitch_and_length(tmp_path, tune, pitches, onsets):
    notes = read(tmp_path, f"X:1\n{tune}\n").notes
    assert (list(notes["pitch"]), list(notes["onset_quarters"])) == (pitches, onsets)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (KERN[: KERN.index("=3")], "cut short"),
        (KERN.replace("4cc#)", "cc#)"), "line 12: 'cc#\\)' is not a note"),
        (KERN.replace("2.C\t", ""), "line 15: 2 columns stand under 3"),
        (ABC + ABC, "2 tunes"),
        (ABC.replace("[GB]", "[GB"), "line 8: '\\[GB"),
    ],
    ids=range(5),
)
def test_damaged_text_scores_are_refused_with_the_line(tmp_path, text, cause):
    with pytest.raises(rendering.RenderingError, match=cause):
        read(tmp_path, text)


@given(st.sampled_from([KERN, ABC, MINUET.read_text()]), damage("0123/|:[](){}<>=*-^_!\t\nKcZ"))
def test_random_damage_never_gives_a_traceback(tmp_path_factory, text, edits):
    with contextlib.suppress(rendering.RenderingError):
        score = read(tmp_path_factory.getbasetemp(), damaged(text, edits))
        assert np.isfinite(
            rendering.load_model("basis-linear").render(score).notes["onset_seconds"]
        ).all()


def test_a_notation_programs_midi_export_is_a_score(tmp_path):
    def track(*notes):
        events = [
            e
            for start, length, pitch in notes
            for e in [(start, 80, pitch), (start + int(length * 0.95) - 1, 0, pitch)]
        ]
        ticks = np.diff([0, *(tick for tick, *_ in events)]).tolist()
        return [
            mido.Message("note_on", note=p, velocity=v, time=t)
            for t, (_, v, p) in zip(ticks, events, strict=True)
        ]

    conductor = [
        mido.MetaMessage("time_signature", numerator=3, denominator=8),
        mido.MetaMessage("key_signature", key="Gm"),
        mido.MetaMessage("set_tempo", tempo=750_000),
    ]
    left, right = (
        track((0, 720, 43)),
        track((0, 160, 70), (160, 160, 72), (320, 160, 74), (720, 1440, 79)),
    )
    tracks = [mido.MidiTrack(messages) for messages in (conductor, left, right)]
    mido.MidiFile(ticks_per_beat=480, tracks=tracks).save(tmp_path / "score.mid")
    notes = rendering.read_score(tmp_path / "score.mid").notes
    assert list(notes["onset_quarters"]) == [0, 0, 1 / 3, 2 / 3, 1.5]
    assert list(notes["duration_quarters"]) == [1.5, 1 / 3, 1 / 3, 1 / 3, 3]
    assert list(notes["staff"]) == [2, 1, 1, 1, 1] and list(notes["bar"]) == [1, 1, 1, 1, 2]
    assert notes.loc[0, ["tempo_qpm", "key_fifths", "key_mode"]].tolist() == [80, -2, "minor"]


def test_a_performance_is_not_taken_for_a_score(tmp_path, corpus):
    played = rendering.read_performance(corpus("sample").recordings[0].performance)
    with pytest.raises(rendering.RenderingError, match="not quantised"):
        read(tmp_path, played.to_midi())


@pytest.mark.parametrize("text", [KERN, ABC, MINUET.read_text()], ids=["kern", "abc", "xml"])
@pytest.mark.parametrize("limit", ["NOTES", "FILE_BYTES"])
def test_the_limits_hold_in_every_format(tmp_path, monkeypatch, text, limit):
    monkeypatch.setenv("RECITAL_HOME", str(tmp_path))
    monkeypatch.setattr(limits, limit, 10)
    with pytest.raises(rendering.RenderingError, match="limit"):
        read(tmp_path, text)
