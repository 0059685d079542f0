"""Lyu's model: its algorithms against brute force, its features against worked examples."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import rendering
from rendering.models.model_file import Card
from rendering.models.svm_hmm.features import Quantiser, melody_phrases
from rendering.models.svm_hmm.model import SvmHmm, label_loss
from rendering.models.svm_hmm.render import play_melody
from rendering.models.svm_hmm.svm import Weights, solve
from rendering.models.svm_hmm.viterbi import viterbi
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance
from rendering.music.phrase_features import phrase_features
from tests.music import backup, note, notes, score_of


def every_path(length, count):
    return [np.array(path) for path in product(range(count), repeat=length)]


def psi(features, path, count):
    chosen = np.eye(count)[path]
    return np.append(features.T @ chosen, chosen[:-1].T @ chosen[1:])


def flat(weights):
    return np.append(weights.emissions, weights.transitions)


class TestViterbi:
    @pytest.mark.parametrize(("length", "count"), [(1, 3), (2, 9), (3, 6), (4, 4), (4, 5), (7, 2)])
    def test_finds_the_best_of_all_paths(self, length, count):
        random = np.random.default_rng(0)
        paths = np.array(every_path(length, count))
        for _ in range(20):
            emitted, moves = random.normal(size=(length, count)), random.normal(size=(count, count))
            totals = emitted[range(length), paths].sum(1) + moves[paths[:, :-1], paths[:, 1:]].sum(
                1
            )
            assert list(viterbi(emitted, moves)) == list(paths[totals.argmax()])

    @pytest.mark.parametrize("width", [0, 2])
    def test_with_the_loss_finds_the_most_violated_constraint(self, width):
        random, loss, differs = np.random.default_rng(1), label_loss(3, width), False
        for _ in range(10):
            weights = Weights(random.normal(size=(2, 3)), random.normal(size=(3, 3)))
            features = random.normal(size=(4, 2))
            truth = weights.predict(features)
            worst = max(
                every_path(4, 3),
                key=lambda path: loss[truth, path].sum() + flat(weights) @ psi(features, path, 3),
            )
            assert list(weights.most_violating(features, loss[truth])) == list(worst)
            differs |= (worst != truth).any()
        assert differs


class TestStructuralSvm:
    C = 2.0

    @pytest.fixture(params=[0, 2], ids=["zero-one", "bell"])
    def problem(self, request):
        """Four short phrases, with every one of their constraints written out."""
        random, loss = np.random.default_rng(2), label_loss(3, request.param)
        features = [random.normal(size=(length, 2)) for length in (3, 2, 3, 1)]
        labels = [random.integers(3, size=len(x)) for x in features]
        constraints = [
            (phrase, psi(x, y, 3) - psi(x, path, 3), loss[y, path].sum())
            for phrase, (x, y) in enumerate(zip(features, labels, strict=True))
            for path in every_path(len(y), 3)
        ]
        return (features, labels, loss), map(np.array, zip(*constraints, strict=True))

    @pytest.mark.parametrize("epsilon", [0.3, 1e-6])
    def test_brackets_the_optimum_within_c_times_epsilon(self, problem, epsilon):
        given, (phrases, differences, losses) = problem
        size = differences.shape[1]
        rows = np.hstack([differences, np.eye(4)[phrases]])
        optimum = minimize(
            lambda v: v[:size] @ v[:size] / 2 + self.C * v[size:].mean(),
            np.append(np.zeros(size), np.full(4, 3.0)),
            jac=lambda v: np.append(v[:size], np.full(4, self.C / 4)),
            constraints={"type": "ineq", "fun": lambda v: rows @ v - losses, "jac": lambda v: rows},
            method="SLSQP",
            options={"ftol": 1e-12},
        )
        solution = solve(*given, C=self.C, epsilon=epsilon, max_passes=5000)
        w = flat(solution.weights)
        slacks = pd.Series(losses - differences @ w).groupby(phrases).max()
        assert solution.primal == pytest.approx(w @ w / 2 + self.C * slacks.mean())
        assert solution.dual - 1e-8 <= optimum.fun <= solution.primal + 1e-8
        assert solution.primal - solution.dual <= self.C * epsilon
        # The objective is 1-strongly convex, so the gap also bounds the error in w.
        assert np.sum((w - optimum.x[:size]) ** 2) / 2 <= self.C * epsilon

    def test_never_lowers_the_dual(self, problem):
        duals = [solve(*problem[0], C=self.C, epsilon=0, max_passes=n).dual for n in range(1, 6)]
        assert (np.diff(duals) > 0).all()

    def test_the_loss_is_zero_or_one_without_a_width_and_a_bell_with_one(self):
        assert (label_loss(1025, 0) == 1 - np.eye(1025)).all()
        assert label_loss(128, 0.5)[40, [40, 32, 48]] == pytest.approx([0, 0.39347, 0.39347], 1e-4)


class TestFeatures:
    def test_the_eight_score_features_stop_at_the_phrase(self, tmp_path):
        first = note("C4") + note("E4", 0.5) + note("D4", 0.5) + note("G4", 2)
        score = replace(score_of(tmp_path, first, note("C5", 4)), phrase_starts=(0.0, 4.0))
        assert [phrase.features.tolist() for phrase in melody_phrases(score)] == [
            [
                [0, 60, 0, 4, 1, 1, 2, 1],
                [0.5, 64, 4, -2, 0.5, 0.5, 1, 2],
                [0.75, 62, -2, 5, 0.5, 1, 0.25, 2.5],
                [1, 67, 5, 0, 2, 4, 1, 3],
            ],
            [[0, 72, 0, 0, 4, 1, 1, 1]],
        ]

    def test_bins_span_four_deviations_and_give_back_their_middles(self):
        quantiser = Quantiser.of(np.array([48.0, 80.0]), 128)
        labels = quantiser.labels(np.array([-50, 0.9, 1.1, 64, 127.5, 500]))
        assert list(labels) == [0, 0, 1, 64, 127, 127]
        assert list(quantiser.values(labels)) == [0.5, 0.5, 1.5, 64.5, 127.5, 127.5]

    @staticmethod
    def phrase(quarters, seconds):
        columns = {"duration_quarters": 1.0, "duration_seconds": 1.0, "velocity": 60}
        return pd.DataFrame({"onset_quarters": quarters, "onset_seconds": seconds, **columns})

    @pytest.mark.parametrize(
        ("normalisation", "scale"),
        # Least squares gives (1·1 + 2·4) / (1² + 4²).
        [("last-onset", 2 / 4), ("last-release", 3 / 5), ("automatic", 9 / 17)],
    )
    def test_each_normalisation_scales_as_worked_by_hand(self, normalisation, scale):
        found = phrase_features(self.phrase([8.0, 9, 10], [5.0, 6, 9]), normalisation)
        assert list(found["onset"]) == pytest.approx([0, scale - 1, 4 * scale - 2], abs=1e-6)
        assert list(found["duration"]) == pytest.approx([scale] * 3)

    def test_the_automatic_scale_stays_above_half_the_guess(self):
        # The guess is 1, and least squares would give about 0.3.
        found = phrase_features(self.phrase([0, *range(1, 9), 100], [0, *range(91, 99), 100]))
        assert found["duration"][0] == pytest.approx(0.5)


class TestPlaying:
    @staticmethod
    def played(score, balance=1.0, **columns):
        rows = np.concatenate([phrase.rows for phrase in melody_phrases(score)])
        plain = {"phrase": 0, "onset": 0.0, "loudness": 80.0, "duration": 1.0}
        melody = pd.DataFrame(plain | columns, index=rows)
        performance = play_melody(score, melody, np.full(len(score.notes), 60.0), balance)
        return Alignment.by_score_id(score, performance).matched

    def test_the_left_hand_follows_the_melody(self, tmp_path):
        bar = notes("C5 D5 E5 F5") + backup(4) + notes("C3 G3 " * 4, 0.5, voice=2, staff=2)
        played = self.played(
            score_of(tmp_path, bar, attributes="<staves>2</staves>"),
            balance=0.5,
            onset=[0, 0.2, -0.1, 0],
            loudness=[60, 70, 80, 90],
            duration=[0.5, 1.2, 0.9, 1],
        )
        tune, left = played[played["pitch"] > 60], played[played["pitch"] < 60]
        assert list(tune["onset_seconds"]) == pytest.approx([0, 1.2, 1.9, 3])
        assert list(tune["duration_seconds"]) == pytest.approx([0.5, 1.2, 0.9, 1])
        assert list(tune["velocity"]) == [60, 70, 80, 90]
        assert list(left["onset_seconds"]) == pytest.approx([0, 0.6, 1.2, 1.55, 1.9, 2.45, 3, 3.5])
        assert list(left["duration_seconds"])[::2] == pytest.approx([0.25, 0.35, 0.45, 0.5])
        assert list(left["velocity"]) == [30, 30, 35, 35, 40, 40, 45, 45]

    def test_a_phrase_follows_the_last_after_the_written_interval(self, tmp_path):
        score = score_of(tmp_path, notes("C4 D4 E4 F4"))
        played = self.played(score, phrase=[0, 0, 1, 1], onset=[0, 0.4, 0, -0.4])
        assert list(played["onset_seconds"]) == pytest.approx([0, 1.4, 2.4, 3])

    def test_wild_predictions_keep_the_order_and_the_tempo(self, tmp_path):
        score = score_of(tmp_path, notes("C4 D4 E4 F4"))
        played = self.played(score, onset=[0, 9, -9, 5], duration=-1.0)
        assert (np.diff(played["onset_seconds"]) > 0).all()
        assert played["onset_seconds"].max() == pytest.approx(3)


def tune(folder, seed, bars):
    """Random quarter notes, with a phrase in each bar."""
    names = np.random.default_rng(seed).choice(["C4", "E4", "G4", "B4", "D5"], (bars, 4))
    score = score_of(folder, *(notes(" ".join(bar)) for bar in names))
    return replace(score, phrase_starts=tuple(4.0 * np.arange(bars)))


def in_style(score):
    """Louder when higher, late on the second beat, and shorter as the bar goes on."""
    written = score.notes
    played = {
        "onset_seconds": (written["onset_quarters"] + 0.2 * (written["beat"] == 2)) / 2,
        "duration_seconds": 0.45 - 0.07 * written["beat"],
        "pitch": written["pitch"],
        "velocity": 3 * written["pitch"] - 130,
        "score_id": written["id"],
    }
    return Alignment.by_score_id(score, Performance(pd.DataFrame(played)))


def trained(alignment, **given):
    options = SvmHmm.parse_options(given)
    card = Card(model="svm-hmm", options=options.model_dump())
    return SvmHmm(SvmHmm.fit([alignment], options), card)


@pytest.fixture(scope="module")
def human(tmp_path_factory):
    return in_style(tune(tmp_path_factory.mktemp("tune"), 0, 40))


class TestModel:
    @pytest.mark.parametrize("options", [{}, {"loss_width": 0, "bins": 32}])
    def test_recovers_a_planted_style_in_another_tune(self, human, tmp_path, options):
        score = tune(tmp_path, 1, 10)
        played = trained(human, C=10, **options).render(score)
        found, planted = (
            pd.concat(phrase_features(bar) for _, bar in aligned.matched.groupby("bar"))
            for aligned in (Alignment.by_score_id(score, played), in_style(score))
        )
        assert (found.corrwith(planted) > 0.85).all()
        assert found["loudness"].mean() == pytest.approx(planted["loudness"].mean(), abs=5)

    def test_learns_the_same_twice_despite_omitted_notes(self, human):
        rows = np.where(np.arange(160) % 7 < 3, -1, human.played_rows)
        first, second = (trained(replace(human, played_rows=rows)).parameters for _ in range(2))
        assert all(np.array_equal(first[name], second[name]) for name in first)

    def test_the_normalisation_decides_what_is_learned(self, human):
        # Notes last 0.275 s on average, and a phrase of four quarters ends after 1.67 s.
        duration = trained(human, normalisation="last-release").quantisers[2]
        assert duration.mean == pytest.approx(0.275 * 4 / 1.67)

    def test_says_when_it_stops_short_of_epsilon(self, human, caplog):
        model = trained(human, epsilon=1e-6, max_passes=1)
        (table,) = model.diagnostics([]).values()
        assert "Raise max_passes" in caplog.text and (table["epsilon_reached"] > 1e-6).all()

    def test_cannot_learn_from_one_note(self, tmp_path):
        with pytest.raises(rendering.RenderingError, match="two melody notes"):
            trained(in_style(score_of(tmp_path, note("C4"))))

    def test_refuses_weights_for_another_number_of_bins(self, human):
        with pytest.raises(ValueError, match="emissions"):
            SvmHmm(trained(human, bins=8).parameters, Card(model="svm-hmm"))
