from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rendering
from rendering.evaluation.blunders import find_blunders
from rendering.models.keyboard.chords import CHORDS, recognise_chords
from rendering.models.keyboard.onsets import Onsets
from rendering.models.keyboard.plan import ExpressionPlan
from rendering.models.keyboard.render import perform
from rendering.music.alignment import Alignment
from rendering.music.note_tables import pedal_table
from tests.music import MINUET, backup, note, notes, score_of

CADENCE = ("C3 E4 G4 C5", "F3 F4 A4 C5", "G3 D4 G4 B4", "A3 E4 A4 C5")


def chord(names, quarters=1, **options):
    first, *others = names.split()
    return note(first, quarters, **options) + notes(
        " ".join(others), quarters, before="<chord/>", **options
    )


def onsets_of(score):
    return Onsets(score, np.full(len(score.notes), 60.0))


def played(score, **changes):
    """A flat plan at 60 quarters a minute, but for the changes."""
    onsets = onsets_of(score)
    flat, up = np.zeros(len(score.notes)), np.zeros(len(onsets), dtype=bool)
    plan = ExpressionPlan(flat + 60, flat, flat, flat + 0.07, np.zeros(len(onsets)), up, up)
    return perform(onsets, replace(plan, **changes), ornaments=True, pedal=True)


def ornamented(name, mark, quarters=1):
    return note(name, quarters, marks=f"<ornaments><{mark}/></ornaments>")


@pytest.mark.parametrize(
    ("mark", "quarters", "pitches"),
    [
        ("trill-mark", 0.5, [76, 77, 76, 77, 76]),
        ("mordent", 1, [76, 74, 76]),
        ("inverted-mordent", 1, [76, 77, 76]),
        ("turn", 0.25, [77, 76, 74, 76]),
        ("turn", 1, [76, 77, 76, 74, 76]),
        ("inverted-turn", 0.25, [74, 76, 77, 76]),
        ("schleifer", 1, [72, 74, 76]),
        ("tremolo", 0.5, [76] * 4),
        ("trill-mark", 0.125, [76]),
    ],
)
def test_an_ornament_is_played_out_within_its_note(tmp_path, mark, quarters, pitches):
    score = score_of(tmp_path, ornamented("E5", mark, quarters) + note("G5"))
    *strokes, after = played(score).notes.itertuples()
    assert [stroke.pitch for stroke in strokes] == pitches
    assert strokes[-1].onset_seconds + strokes[-1].duration_seconds <= after.onset_seconds + 1e-9
    assert sorted((s.score_id, s.ornament_of) for s in strokes) == [
        *[("", "n1")] * (len(pitches) - 1),
        ("n1", ""),
    ]


def test_a_trill_takes_an_accidental_nearby_over_the_key_signature(tmp_path):
    score = score_of(tmp_path, note("F#5") + ornamented("E5", "trill-mark") + note("D5", 2))
    assert set(played(score).notes.query("ornament_of != ''")["pitch"]) == {76, 78}


def test_a_trill_stops_for_its_closing_grace_notes(tmp_path):
    score = score_of(tmp_path, ornamented("E5", "trill-mark") + notes("D5 E5", 0) + note("G5"))
    result = played(score).notes
    assert list(result["pitch"][-4:]) == [76, 74, 76, 79]
    assert list(result["onset_seconds"][-3:]) == pytest.approx([0.86, 0.93, 1])


def test_a_long_run_of_grace_notes_passes_over_the_other_hand(tmp_path):
    tune = note("C5", 2) + notes("D5 E5 F5 G5 A5 B5 C6 D6", 0) + note("E6", 2)
    score = score_of(tmp_path, tune + backup(4) + notes("C3 G3 " * 8, 0.25, staff=2, voice=5))
    result = Alignment.by_score_id(score, played(score)).matched
    assert np.diff(result.query("staff == 2")["onset_seconds"]) == pytest.approx(0.25)
    assert np.diff(result.query("staff == 1")["onset_seconds"])[1:] == pytest.approx(0.07)


def test_the_music_waits_for_grace_notes_that_have_no_room(tmp_path):
    score = score_of(tmp_path, note("C5", 0.125) + notes("D5 E5 F5 G5 A5", 0) + note("B5"))
    assert np.diff(played(score).notes["onset_seconds"]).min() == pytest.approx(0.045)


def test_a_rolled_chord_rises_around_its_beat(tmp_path):
    score = score_of(tmp_path, note("C4") + chord("C4 E4 G4", marks="<arpeggiate/>"))
    assert list(played(score).notes["onset_seconds"]) == pytest.approx([0, 0.945, 1, 1.055])


def test_two_voices_on_one_key_strike_it_once(tmp_path):
    score = score_of(tmp_path, notes("C5 D5") + backup(2) + notes("A4 D5", voice=2))
    result = played(score, timing=np.array([0, 0, -0.01, 0.01])).notes
    assert result.query("pitch == 74")["onset_seconds"].nunique() == 1


def test_chords_are_found_through_passing_notes(tmp_path):
    tune = notes("C5 D5 E5 C5 C5 D5 E5 G5 B4 C5 D5 B4 D5 C5 B4 G4", 0.25)
    bass = chord("C3 E3 G3", 2, staff=2, voice=5) + chord("G2 B2 D3", 2, staff=2, voice=5)
    found = CHORDS[recognise_chords(onsets_of(score_of(tmp_path, tune + backup(4) + bass)))]
    assert [list(np.flatnonzero(tones)) for tones in found] == [[0, 4, 7]] * 8 + [[2, 7, 11]] * 8


def test_the_pedal_is_changed_after_the_chord_and_never_holds_a_third_one(tmp_path):
    score = score_of(tmp_path, "".join(map(chord, CADENCE)))
    pedals = played(score, pedal_down=np.ones(4, dtype=bool)).pedals
    assert list(pedals["time_seconds"]) == pytest.approx([0.12, 2, 2.12, 4])
    assert list(pedals["value"]) == [127, 0, 127, 0]


def test_the_pedal_comes_up_for_a_long_rest(tmp_path):
    score = score_of(tmp_path, chord(CADENCE[0]) + note("r", 2) + chord(CADENCE[0]))
    pedals = played(score, pedal_down=np.ones(2, dtype=bool)).pedals
    assert list(pedals["time_seconds"]) == pytest.approx([0.12, 1, 3.12, 4])


def kinds_found(score, performance):
    aligned = Alignment.by_score_id(score, performance)
    return find_blunders(aligned, np.full(len(score.notes), 60.0)).values.tolist()


@given(st.integers(0, 1000))
@settings(max_examples=5, deadline=None)
def test_even_a_wild_plan_is_played_without_a_stall_a_lost_melody_or_a_blur(seed):
    score, random = rendering.read_score(MINUET), np.random.default_rng(seed)
    count, onsets = len(score.notes), len(onsets_of(score))
    wild = played(
        score,
        velocity=random.normal(50, 50, count),
        timing=random.normal(0, 0.5, count),
        articulation=random.normal(0, 2, count),
        tempo=random.normal(0, 3, onsets) * (random.random(onsets) < 0.2),
        pedal_down=np.ones(onsets, dtype=bool),
    )
    assert kinds_found(score, wild) == []


@pytest.mark.parametrize(
    ("kind", "column", "change"),
    [
        ("stall", "onset_seconds", lambda n: n.onset_seconds + 2 * (n.onset_seconds > 5)),
        ("lurch", "onset_seconds", lambda n: n.onset_seconds - 0.5 * (n.onset_seconds > 5)),
        ("inaudible melody", "velocity", lambda n: n.velocity - 20 * (n.index == 19)),
        ("hanging note", "duration_seconds", lambda n: n.duration_seconds + (n.index == 16)),
    ],
)
def test_each_blunder_is_found_in_its_bar(tmp_path, kind, column, change):
    score = score_of(tmp_path, *["".join(map(chord, CADENCE))] * 4)
    plain = played(score)
    assert kinds_found(score, plain) == []
    assert kinds_found(score, replace(plain, notes=plain.notes.assign(**{column: change}))) == [
        [kind, 2]
    ]


def test_a_pedal_held_through_many_chords_or_left_down_is_a_blunder(tmp_path):
    score = score_of(tmp_path, *["".join(map(chord, CADENCE))] * 3)
    pedals = pedal_table([(4.1, "sustain", 127), (8, "sustain", 0), (11.1, "sustain", 127)])
    found = kinds_found(score, replace(played(score), pedals=pedals))
    assert sorted(found) == [["blurred pedal", 2], ["hanging note", 3]]
