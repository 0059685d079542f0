import pytest

import rendering
from rendering.clips.curves import melody_curves
from rendering.clips.settings import ClipSettings
from rendering.clips.versions import fair_versions
from rendering.music.alignment import Alignment
from rendering.music.spans import Span, bar_numbers, bar_span, whole_piece
from tests.music import FLAWED_MATCH, MINUET, write


@pytest.fixture
def versions(tmp_path):
    human = rendering.read_alignment(write(tmp_path, "a.match", FLAWED_MATCH))
    deadpan = Alignment.by_score_id(
        human.score, rendering.load_model("deadpan").render(human.score)
    )

    def made(span=None, **settings):
        sources = {"human": human, "deadpan": deadpan}
        return fair_versions(
            human, span or whole_piece(human.score), sources, ClipSettings(**settings)
        )

    return made


def test_missed_wrong_and_extra_notes_are_in_no_version(versions):
    for version in versions().values():
        assert list(version.performance.notes["pitch"]) == [60, 62, 64, 67]


def test_mistakes_can_be_kept_in_the_human_version(versions):
    made = versions(mistakes="keep")
    assert list(made["human"].performance.notes["pitch"]) == [60, 62, 83, 64, 66, 67]
    assert list(made["deadpan"].performance.notes["pitch"]) == [60, 62, 64, 67]


def test_the_humans_trill_becomes_one_held_note(versions):
    trill = versions()["human"].performance.notes.iloc[2]
    assert [trill["onset_seconds"], trill["duration_seconds"]] == pytest.approx([1.35, 0.55])


def test_deadpan_takes_the_humans_mean_tempo_and_velocity(versions):
    notes = versions()["deadpan"].performance.notes
    assert list(notes["onset_seconds"]) == pytest.approx([0.25, 0.85, 1.45, 2.35])
    assert set(notes["velocity"]) == {75}


def test_pedalling_is_carried_by_score_position_and_lifted_at_the_end(versions):
    made = versions()
    for name, second_note in [("human", 0.75), ("deadpan", 0.85)]:
        pedals = made[name].performance.pedals
        assert list(pedals["time_seconds"]) == pytest.approx([0.25, second_note, 2.35, 2.65])
        assert list(pedals["value"]) == [127, 0, 100, 0]


@pytest.mark.parametrize(("pedal", "moves"), [("none", [0, 0]), ("own", [4, 0])])
def test_pedalling_can_be_removed_or_left_as_each_version_has_it(versions, pedal, moves):
    assert [len(version.performance.pedals) for version in versions(pedal=pedal).values()] == moves


def test_one_onset_is_too_little_for_an_excerpt(versions):
    with pytest.raises(rendering.RenderingError, match="fewer than two onsets"):
        versions(Span(0, 1))


def test_melody_curves_are_lyus_three_features(versions):
    made = versions()
    human, deadpan = (melody_curves(made[name].notes, made["deadpan"].notes) for name in made)
    assert list(human["onset"]) == pytest.approx([0, -1 / 6, -1 / 6, 0], abs=1e-6)
    assert list(human["duration"]) == pytest.approx([4 / 6, 1 / 6, 5.5 / 6, 1], abs=1e-6)
    assert (deadpan[["duration", "onset", "loudness"]].nunique() == 1).all()


@pytest.mark.parametrize(
    ("bars", "span"), [((1, 4), Span(0, 12)), ((7, 10), Span(42, 54)), ((16, 16), Span(69, 72))]
)
def test_bars_are_taken_where_they_first_run_straight_through(bars, span):
    score = rendering.read_score(MINUET)
    assert bar_span(score, *bars) == span
    assert bar_numbers(score, span) == bars


def test_a_bar_that_does_not_exist_is_named():
    with pytest.raises(rendering.RenderingError, match=r"bar 17 was not played.*1 to bar 16"):
        bar_span(rendering.read_score(MINUET), 9, 17)
