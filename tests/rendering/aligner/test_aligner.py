import copy
import functools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rendering
from benchmarks.alignment import agreement
from rendering.aligner import viterbi
from rendering.formats.notation.unfold import unfold
from rendering.music.note_tables import note_table, sort_by_onset
from rendering.music.performance import Performance
from tests.music import FORWARD, backward, ending, note, notes, score_of, words

FIRST, SECOND = list(range(8)), list(range(8, 16))


@functools.cache
def rendered_once(score, order):
    return rendering.load_model("basis-linear").render(unfold(score.notation, order))


def played_in(score, order):
    return copy.deepcopy(rendered_once(score, tuple(order)))


def order_of(alignment):
    return list(alignment.score.bars["written_index"])


@settings(max_examples=25)
@given(st.integers(0, 10_000), st.integers(1, 2), st.integers(1, 2), st.floats(0.5, 2))
def test_random_mistakes_rubato_and_spread_leave_the_right_notes_matched(
    minuet, seed, first, second, pace
):
    random, order = np.random.default_rng(seed), FIRST * first + SECOND * second
    played = played_in(minuet, order).notes
    wander = played["onset_seconds"] + 0.8 * np.sin(played["onset_seconds"] / 2 + seed)
    played["onset_seconds"] = 2 + pace * wander + random.uniform(0, 0.05, len(played))
    fate = random.choice(
        ["right", "missed", "wrong", "brushed"], len(played), p=[0.88, 0.04, 0.04, 0.04]
    )
    slips = played[np.isin(fate, ["wrong", "brushed"])].assign(score_id="")
    slips["pitch"] += random.choice([-1, 1], len(slips))
    played = sort_by_onset(pd.concat([played[np.isin(fate, ["right", "brushed"])], slips]))

    aligned = rendering.align(minuet, Performance(played.drop(columns="score_id")))
    assert order_of(aligned) == order
    truth = played["score_id"].to_numpy()[aligned.played_rows[aligned.matched.index]]
    correct = (aligned.matched["id"] == truth).sum()
    assert correct >= max((played["score_id"] != "").sum(), len(aligned.matched)) - 3


A, B, C, D = (notes(tune) for tune in ("C4 E4 G4 C5", "D4 F4 A4 B4", "E5 D5 B3 G3", "A3 F3 D3 F5"))


@pytest.mark.parametrize(
    "order", [[0, 1, 0, 2, 3, 3, 0, 2], [0, 2, 3], [0, 1, 0, 2, 3], [0, 1, 0, 2, 3, 0, 1, 0, 2]]
)
def test_any_way_through_endings_and_a_da_capo_is_found(tmp_path, order):
    bars = (
        A,
        ending("1", B + backward()),
        ending("2", C + words("Fine")),
        FORWARD + D + words("D.C.") + backward(),
    )
    score = score_of(tmp_path, *bars)
    aligned = rendering.align(score, played_in(score, order))
    assert order_of(aligned) == order and aligned.match_rate == 1


def test_a_repeat_that_the_score_does_not_mark_is_found(minuet):
    order = FIRST + SECOND + FIRST
    assert order_of(rendering.align(minuet, played_in(minuet, order))) == order


def test_part_of_a_piece_is_placed_and_the_rest_is_omitted(minuet):
    aligned = rendering.align(minuet, played_in(minuet, [9, 10, 11, 12]))
    assert set(aligned.matched["bar"]) == {10, 11, 12, 13}
    assert aligned.summary().endswith("bars left out: 1-9, 14-16.")


def test_the_table_names_matched_omitted_extra_and_ornament_notes(tmp_path):
    trill = note("E4", 2, id="e", marks="<ornaments><trill-mark/></ornaments>")
    score = score_of(
        tmp_path, note("C4", id="c") + note("D4", id="d") + trill, notes("F4 G4 A4 B4")
    )
    strokes = [
        (0, 60),
        (0.2, 90),
        (1, 65),
        (1.1, 64),
        (1.2, 65),
        (1.3, 64),
        (2, 65),
        (2.5, 67),
        (3, 69),
        (3.5, 71),
    ]
    aligned = rendering.align(score, Performance(note_table((t, 0.05, p, 70) for t, p in strokes)))
    assert aligned.notes.to_csv(index=False).splitlines()[:7] == [
        "status,score_id,source_id,onset_quarters,pitch,onset_seconds,velocity,duration_seconds,bar",
        "match,n1,c,0.0,60,0.0,70,0.05,1",
        "extra,,,,90,0.2,70,0.05,",
        "omitted,n2,d,1.0,62,,,,1",
        "ornament,n3,e,2.0,65,1.0,70,0.05,1",
        "match,n3,e,2.0,64,1.1,70,0.05,1",
        "ornament,n3,e,2.0,65,1.2,70,0.05,1",
    ]
    assert aligned.summary() == "match rate 85.7%; 1 omitted, 1 extra and 3 ornament notes."


def test_one_note_aligns(tmp_path):
    aligned = rendering.align(
        score_of(tmp_path, note("A4")), Performance(note_table([(3, 1, 69, 9)]))
    )
    assert list(aligned.notes["status"]) == ["match"]


def test_another_piece_another_key_and_silence_are_refused(minuet, corpus):
    own = played_in(minuet, FIRST + SECOND)
    other = rendering.read_performance(corpus("sample").recordings[0].performance)
    for wrong in (
        other,
        replace(own, notes=own.notes.assign(pitch=own.notes["pitch"] + 1)),
        Performance(note_table([])),
    ):
        with pytest.raises(rendering.RenderingError, match="different piece"):
            rendering.align(minuet, wrong)


def test_checkpoints_give_the_same_path_as_keeping_every_step(minuet, monkeypatch):
    played = played_in(minuet, FIRST * 2 + SECOND * 2)
    monkeypatch.setattr(viterbi, "_CHECKPOINTS", 10_000)
    whole = rendering.align(minuet, played)
    monkeypatch.setattr(viterbi, "_CHECKPOINTS", 3)
    assert rendering.align(minuet, played).notes.equals(whole.notes)


@pytest.mark.parametrize(
    ("name", "piece", "performer", "least"),
    [
        ("vienna4x22", "Chopin_op10_no3", "p08", 0.99),
        ("vienna4x22", "Chopin_op38", "p13", 0.99),
        ("batik", "kv280_2", None, 0.98),
        ("asap", "Bach/Fugue/bwv_846", None, 0.96),
    ],
)
def test_real_performances_align_as_their_match_files_say(corpus, name, piece, performer, least):
    assert agreement(corpus(name).recording(piece, performer)) >= least
