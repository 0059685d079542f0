import contextlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import rendering
from rendering.music.phrases import boundary_strengths, segment
from rendering.music.spans import Span, join_phrases
from rendering.music.timing import TimeMap
from tests.music import backup, damage, damaged, note, notes, score_of, write


def starts(phrases):
    return [phrase.start_quarters for phrase in phrases]


def test_lbdm_on_a_worked_example(tmp_path):
    score = score_of(tmp_path, notes("C4 D4 E4") + note("r"), notes("C5 D5", 2))
    # Steps 2 2 8 2 give 0, 1.2, 9.6, 1.2. Intervals 1 1 2 2 give 0, 1/3, 2/3, 0. One rest.
    assert boundary_strengths(score.notes) == pytest.approx([1, 0, 0.25 / 8 + 0.5 / 2, 1, 0.25 / 8])


@pytest.mark.parametrize(
    ("length", "peaks", "expected"),
    [
        (11, {5: 1}, [0]),
        (12, {5: 1}, [0, 5]),
        (30, {14: 1, 22: 0.5}, [0, 14, 22]),
        (30, {1: 1, 29: 1}, [0]),
        (30, dict.fromkeys(range(0, 30, 3), 1), [0]),
    ],
)
def test_algorithm_1_splits_long_segments_at_outstanding_notes(length, peaks, expected):
    assert segment(np.array([peaks.get(index, 0.0) for index in range(length)])) == expected


def test_found_phrases_cover_the_piece_and_break_after_the_half_close(minuet):
    phrases = rendering.find_phrases(minuet)
    assert {0, 24, 48, 72} <= set(starts(phrases))
    assert (sum(phrase.holds(minuet.notes).astype(int) for phrase in phrases) == 1).all()


def test_a_phrase_that_is_too_long_is_split_at_its_strongest_boundary(tmp_path):
    score = score_of(tmp_path, notes("C4 D4 E4") + note("r"), notes("C5 D5 E5 F5"))
    assert starts(rendering.find_phrases(score)) == [0]
    assert starts(rendering.find_phrases(score, longest_quarters=5)) == [0, 4]


def test_a_phrase_file_applies_to_every_pass_and_snaps_to_the_next_note(minuet, tmp_path):
    path = write(tmp_path, "a.phrase", "0\r\n11,7 # before bar 5\r\n\r\n24\r\n".encode("utf-16"))
    assert starts(rendering.read_phrases(path, minuet)) == [0, 12, 24, 36, 48, 72]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0\nbar 5", "line 2: 'bar 5'"),
        ("12\n3", "line 2: 3 comes after 12"),
        ("60", "past the score's 48"),
        ("#", "no position"),
    ],
)
def test_a_bad_phrase_file_is_refused_with_the_line(minuet, tmp_path, text, cause):
    with pytest.raises(rendering.RenderingError, match=f"a.phrase: .*{cause}"):
        rendering.read_phrases(write(tmp_path, "a.phrase", text), minuet)


@given(damage("0123456789.,-e #\n\0é٣"))
def test_random_damage_never_gives_a_traceback(minuet, tmp_path_factory, edits):
    path = write(tmp_path_factory.getbasetemp(), "a.phrase", damaged("0\n12\n23.5\n36\n", edits))
    with contextlib.suppress(rendering.RenderingError):
        assert np.all(np.diff(starts(rendering.read_phrases(path, minuet))) > 0)


def test_clementis_phrase_files_give_the_phrases_that_lyu_split(corpus):
    recording = corpus("clementi").recording("sonatina-36-2-1", "lin")
    aligned = recording.load()
    split = sorted(recording.score.parents[1].glob("split/lin_clementi_sonatina-36-2-1.*.perf.mid"))
    counts = [
        len(aligned.strokes_within(p))
        for p in rendering.read_phrases(recording.phrase_file, aligned.score)
    ]
    assert counts == [len(rendering.read_performance(path).notes) for path in split]


def test_phrases_join_to_the_target_without_a_scrap_at_the_end():
    phrases = [Span(a, b) for a, b in [(0, 4), (4, 10), (10, 13), (13, 20), (20, 21)]]
    assert join_phrases(phrases, TimeMap.through([0, 21], [0, 21]), 10) == [(0, 1), (2, 4)]


def test_phrases_longer_than_the_target_stay_apart():
    phrases = [Span(4 * n, 4 * n + 4) for n in range(100)]
    assert len(join_phrases(phrases, TimeMap.through([0, 1], [0, 1]), 1)) == 100


def test_the_melody_is_the_highest_note_unless_a_higher_one_is_held(tmp_path):
    upper = note("E5", 2) + note("C5", 2, before="<chord/>") + note("D5", 2)
    lower = notes("C4 D4 E4 G5", voice=2)
    tune = rendering.melody(score_of(tmp_path, upper + backup(4) + lower)).notes
    assert tune[["pitch", "duration_quarters"]].values.tolist() == [[76, 2], [74, 1], [79, 1]]


def test_a_lone_melody_stays_in_one_hand_whatever_its_grace_notes_and_range(tmp_path):
    assert rendering.right_hand(score_of(tmp_path, note("D5", 0) + notes("C5 C3 C6 G2"))).all()


def test_hands_follow_the_staves_and_are_found_without_them(minuet):
    by_staff = rendering.right_hand(minuet)
    assert list(by_staff) == list(minuet.notes["staff"] == 1)
    merged = replace(minuet, notes=minuet.notes.assign(staff=1))
    assert (rendering.right_hand(merged) == by_staff).mean() > 0.95
    assert rendering.right_hand(rendering.melody(merged)).all()
