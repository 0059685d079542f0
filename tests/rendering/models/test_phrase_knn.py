from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rendering
from rendering.models.model_file import Card, write_model_file
from rendering.models.phrase_knn.cases import Cases
from rendering.models.phrase_knn.melody import Melody, PlayedMelody
from rendering.models.phrase_knn.model import PhraseKnn
from rendering.models.phrase_knn.similarity import contours, nearest
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance
from tests.music import backup, direction, note, notes, score_of

RISING, FALLING = notes("C4 D4 E4 F4"), notes("C5 A4 F4 D4")


def phrased(folder, *bars):
    """Each bar is a phrase."""
    score = score_of(folder, *bars)
    return replace(score, phrase_starts=tuple(score.bars["onset_quarters"]))


def performed(score, velocities, seconds=None, omitted=()):
    seconds = score.notes["onset_quarters"] / 2 if seconds is None else seconds
    played = pd.DataFrame(
        {
            "onset_seconds": np.asarray(seconds, float),
            "duration_seconds": 0.1,
            "pitch": score.notes["pitch"],
            "velocity": velocities,
            "score_id": score.notes["id"],
        }
    )
    kept = played.drop(index=list(omitted)).reset_index(drop=True)
    return Alignment.by_score_id(score, Performance(kept))


def trained(*alignments, **options):
    parameters = PhraseKnn.fit(alignments, PhraseKnn.parse_options(options))
    return PhraseKnn(parameters, Card(model=PhraseKnn.name, options=options))


def rendered(model, score, **settings):
    return Alignment.by_score_id(score, model.render(score, **settings)).matched


def cheapest_of_all_warpings(one, other):
    cost = ((one[0] - other[0]) ** 2).sum()
    rests = [(one[1:], other), (one, other[1:]), (one[1:], other[1:])]
    onward = [cheapest_of_all_warpings(a, b) for a, b in rests if len(a) and len(b)]
    return cost + min(onward, default=0.0)


class TestSimilarity:
    def test_a_major_triad_has_the_papers_contour_in_any_key_and_tempo(self):
        for key, length in [(60, 1.0), (67, 0.25)]:
            found = contours(key + np.array([0.0, 4, 7]), length * np.array([1, 0.5, 2]))
            assert found.T.tolist() == [[0, 4, 3], [1, 0.5, 4]]

    @pytest.mark.parametrize("seed", range(6))
    def test_the_search_agrees_with_trying_every_warping_of_every_case(self, seed):
        random = np.random.default_rng(seed)
        # Small whole numbers make ties, which the earlier case must win.
        phrase, *cases = (
            random.integers(0, 3, (size, 2)).astype(float)
            for size in [1 + seed % 5, *random.integers(1, 6, 20)]
        )
        expected = np.array([cheapest_of_all_warpings(phrase, case) for case in cases])
        edges = np.cumsum([0, *map(len, cases)])
        for k in (1, 3, 20, 25):
            found, distances = nearest(phrase, np.vstack(cases), edges, k)
            assert list(found) == list(np.argsort(expected, kind="stable")[:k])
            assert list(distances) == sorted(expected)[:k]


class TestWorkedExample:
    """Two phrases, with durations 1 1 2 and 2 1 1. Seven beats take 3.5 s, so T is 120."""

    @pytest.fixture(scope="class")
    @staticmethod
    def human(tmp_path_factory):
        folder = tmp_path_factory.mktemp("example")
        score = phrased(folder, notes("C4 E4") + note("G4", 2), note("A4", 2) + notes("F4 D4"))
        return performed(score, [40, 60, 50, 90, 70, 30], [0, 0.4, 0.9, 1.9, 3.15, 3.5])

    def test_equation_2_gives_the_pieces_level_and_range(self, human):
        # (40 + 60 + 2·50 + 2·90 + 70 + 30) / 8, and 90 - 30.
        assert PlayedMelody.of(human).level_and_range() == (60, 60)

    def test_equations_3_and_4_give_each_phrases_level_and_range(self, human):
        cases = Cases.learn([PlayedMelody.of(human)])
        assert cases.levels == pytest.approx([(50 - 60) / 60, (70 - 60) / 60])
        assert cases.ranges == pytest.approx([20 / 60, 60 / 60])

    def test_equation_5_gives_the_contour_and_its_parabola(self, human):
        cases = Cases.learn([PlayedMelody.of(human)])
        assert cases.exact_contours == pytest.approx([-1 / 2, 1 / 2, 0, 1 / 3, 0, -2 / 3])
        assert cases.contour_parabolas[0] == pytest.approx([-0.5, 3.5, -3])

    def test_equation_5_gives_the_loudness_back_at_any_level_and_range(self, human):
        model = trained(human, k=1)
        assert list(rendered(model, human.score)["velocity"]) == [40, 60, 50, 90, 70, 30]
        gentle = model.with_options({"level": 40, "dynamic_range": 30})
        assert list(rendered(gentle, human.score)["velocity"]) == [30, 40, 35, 55, 45, 25]

    def test_equation_6_gives_the_local_tempo(self, human):
        expected = [0.5 / 0.4, 0.5 / 0.5, 1 / 1, 1 / 1.25, 0.5 / 0.35, np.nan]
        assert PlayedMelody.of(human).tempo == pytest.approx(expected, nan_ok=True)

    def test_equation_6_gives_the_onsets_back_at_any_tempo(self, human):
        onsets = rendered(trained(human, k=1), human.score, tempo_qpm=60)["onset_seconds"]
        assert list(onsets) == pytest.approx([0, 0.8, 1.8, 3.8, 6.3, 7])


class TestLocalTempo:
    def test_neither_a_rest_nor_a_marked_tempo_counts_as_rubato(self, tmp_path):
        def marked(qpm):
            return direction("<words>Tempo</words>", f'<sound tempo="{qpm}"/>')

        score = score_of(tmp_path, marked(120) + notes("C4 r E4 F4"), marked(60) + FALLING)
        human = performed(score, 64, [0, 1, 1.5, 2, 3, 4, 5])
        assert PlayedMelody.of(human).tempo[:-1] == pytest.approx(np.ones(6))


class TestRendering:
    @pytest.fixture
    def human(self, tmp_path):
        """Swells and hurries on the way up; fades and slows on the way down."""
        intervals = [0.6, 0.5, 0.45, 0.4, 0.4, 0.45, 0.55]
        velocities = [60, 70, 80, 90, 60, 50, 40, 30]
        return performed(phrased(tmp_path, RISING, FALLING), velocities, np.cumsum([0, *intervals]))

    def test_a_planted_style_carries_over_to_similar_phrases(self, human, tmp_path):
        down, up = notes("B5 G5 E5 C#5 A4 F#4 D4 B3", 0.5), notes("G4 A4 B4 D5")
        played = rendered(trained(human, k=1), phrased(tmp_path, down, up))
        assert list(played["velocity"]) == [60, 56, 51, 47, 43, 39, 34, 30, 60, 70, 80, 90]
        intervals = np.diff(played["onset_seconds"])
        assert intervals[0] < intervals[3] < intervals[7]
        assert intervals[8] > intervals[9] > intervals[10]

    def test_several_neighbours_are_averaged(self, human):
        played = rendered(trained(human).with_options({"k": 2}), human.score)
        assert list(played["velocity"]) == [60] * 8

    def test_only_the_exact_contour_keeps_a_zigzag(self, tmp_path):
        human = performed(phrased(tmp_path, RISING), [40, 80, 40, 80])
        model = trained(human)
        assert list(rendered(model, human.score)["velocity"]) == [48, 56, 64, 72]
        exact = model.with_options({"contour": "exact"})
        assert list(rendered(exact, human.score)["velocity"]) == [40, 80, 40, 80]

    def test_an_omitted_note_is_interpolated(self, tmp_path):
        human = performed(phrased(tmp_path, RISING), [40, 127, 60, 70], omitted=[1])
        assert list(rendered(trained(human), human.score)["velocity"]) == [40, 50, 60, 70]

    def test_the_accompaniment_follows_at_the_distance_that_was_heard(self, tmp_path):
        bass = backup(4) + notes("C3 G3 C3 G3", voice=2)
        score = phrased(tmp_path, notes("C5 D5 E5 F5") + bass)
        is_bass = score.notes["pitch"] < 60
        velocities = (50 + 10 * score.notes["onset_quarters"] - 20 * is_bass).astype(int)
        human = performed(score, velocities, np.repeat([0, 0.4, 0.9, 1.6], 2))
        played = rendered(trained(human), score)
        assert list(played["velocity"]) == list(velocities)
        assert list(played["onset_seconds"][is_bass]) == list(played["onset_seconds"][~is_bass])

    def test_without_a_phrase_file_phrases_are_cut_at_the_strongest_boundary(self, tmp_path):
        closing = notes("G4 A4 B4 r")
        score = score_of(tmp_path, RISING, closing, RISING, closing)
        assert Melody.of(score).phrases == [slice(0, 7), slice(7, 14)]

    def test_the_diagnostics_compare_settings_with_deadpan(self, human):
        (table,) = trained(human).diagnostics([human]).values()
        errors = table.set_index("setting")["velocity"]
        assert errors["deadpan"] == pytest.approx(15)
        assert errors["exact, k = 1"] == pytest.approx(0)


class TestRefusals:
    def test_one_note_is_too_little_to_learn_from(self, tmp_path):
        with pytest.raises(rendering.RenderingError, match="two successive melody notes"):
            trained(performed(score_of(tmp_path, note("C4")), 64))

    @pytest.mark.parametrize("edges", [[0, 9], [0, 5, 4], [0], [0.0, 4.0]])
    def test_a_file_whose_phrases_do_not_fit_its_notes_is_damaged(self, tmp_path, edges):
        model = trained(performed(phrased(tmp_path, RISING), 64))
        arrays = {**model.parameters, "edges": np.array(edges)}
        write_model_file(tmp_path / "bad.model", model.card, arrays)
        with pytest.raises(rendering.RenderingError, match="damaged"):
            rendering.load_model(tmp_path / "bad.model")
