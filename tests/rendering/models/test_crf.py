"""Kim's melody and harmony models."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import rendering
from rendering import expression
from rendering.models.crf.features import harmony_features, melody_features
from rendering.models.crf.hands import split_hands
from rendering.models.crf.model import Crf
from rendering.models.crf.parameters import harmony_parameters, melody_parameters
from rendering.models.crf.train import chain_from_tagger, quantise, train_tagger
from rendering.models.model_file import Card, write_model_file
from rendering.music.alignment import Alignment
from rendering.music.note_tables import note_table
from rendering.music.performance import Performance
from tests.music import backup, note, notes, score_of

STACCATO = "<articulations><staccato/></articulations>"


def chord(names, quarters=1, **options):
    first, *others = names.split()
    return note(first, quarters, **options) + notes(
        " ".join(others), quarters, before="<chord/>", **options
    )


def two_hands(folder, seed, bars=12):
    """Random thirds in quarters, some staccato, over fifths in half notes."""
    random = np.random.default_rng(seed)

    def bar():
        upper = "".join(
            chord(random.choice(["C5 E5", "D5 F5", "G5 B5"]), marks=random.choice(["", STACCATO]))
            for _ in range(4)
        )
        lower = "".join(
            chord(random.choice(["C3 G3", "D3 A3"]), 2, voice=2, staff=2) for _ in range(2)
        )
        return upper + backup(4) + lower

    return score_of(folder, *(bar() for _ in range(bars)), attributes="<staves>2</staves>")


def in_the_planted_style(score):
    """Long, loud downbeats; short staccato; and soft, late, short inner notes."""
    written = score.notes
    upper, downbeat = written["staff"] == 1, written["beat"] == 1
    pitches = written.groupby(["onset_quarters", "staff"])["pitch"]
    inner = written["pitch"] != pitches.transform("max").where(upper, pitches.transform("min"))
    staccato = written.groupby(["onset_quarters", "staff"])["staccato"].transform("any")
    return expression.play(
        score,
        velocity=np.where(upper, np.where(downbeat, 96, 72), 50) * np.where(inner, 0.75, 1),
        seconds_per_quarter=np.where(downbeat, 0.6, 0.5),
        timing=np.where(inner, 0.02, 0.0),
        articulation=np.log(np.where(staccato, 0.3, 0.8) * np.where(inner, 0.7, 1)),
    )


def trained(*alignments, **options):
    return Crf(Crf.fit(alignments, Crf.parse_options(options)), Card(model="crf", options=options))


def played_as(score, strokes):
    """Strokes are (onset, duration, velocity) for each score note, or None if it is omitted."""
    kept = [
        (stroke[0], stroke[1], pitch, stroke[2])
        for stroke, pitch in zip(strokes, score.notes["pitch"], strict=True)
        if stroke
    ]
    is_played = np.array([stroke is not None for stroke in strokes])
    rows = np.where(is_played, np.cumsum(is_played) - 1, -1)
    return Alignment(score, Performance(note_table(kept)), rows, np.full(len(kept), -1))


@pytest.fixture(scope="module")
def lesson(tmp_path_factory):
    score = two_hands(tmp_path_factory.mktemp("lesson"), seed=1, bars=24)
    return Alignment.by_score_id(score, in_the_planted_style(score))


@pytest.fixture(scope="module")
def pupil(lesson):
    return trained(lesson, l2=0.1)


@pytest.fixture(scope="module")
def unseen(tmp_path_factory):
    return two_hands(tmp_path_factory.mktemp("unseen"), seed=2)


class TestDecoding:
    def test_the_arrays_label_as_crfsuite_does_even_with_unknown_features(self):
        random = np.random.default_rng(0)

        def features(rows, kinds):
            return pd.DataFrame(
                {name: [f"{name}={n}" for n in random.integers(-2, kinds, rows)] for name in "abc"}
            )

        # A walk that only rises, so that transitions matter and are not symmetric.
        labels = np.cumsum(random.integers(0, 3, 600)) % 32
        with train_tagger(
            features(600, 8), labels, np.arange(600) // 20, l2=0.1, iterations=30
        ) as tagger:
            chain = chain_from_tagger(tagger, np.arange(32.0))
            test, edges = features(400, 10), [0, 1, 3, 10, 100, 400]
            expected = [
                int(label)
                for start, end in pairwise(edges)
                for label in tagger.tag(test.to_numpy()[start:end].tolist())
            ]
        sequences = np.repeat(np.arange(5), np.diff(edges))
        assert list(chain.decode(test, sequences)) == expected
        assert len(set(expected)) > 16
        assert list(chain.decode(test, np.arange(400))) != expected


class TestQuantising:
    def test_centres_are_the_means_of_their_bins_and_closer_where_values_are_dense(self):
        values = np.random.default_rng(0).laplace(size=4000)
        centres, labels = quantise(values, 32, np.random.default_rng(0))
        assert len(centres) == 32
        assert list(labels) == list(np.abs(values[:, None] - centres).argmin(axis=1))
        assert centres == pytest.approx(pd.Series(values).groupby(labels).mean(), abs=0.03)
        gaps = np.diff(centres)
        assert gaps[np.searchsorted(centres, 0) - 1] < min(gaps[0], gaps[-1]) / 3

    def test_few_distinct_values_are_kept_as_they_are(self):
        centres, labels = quantise(np.array([2, -1, 2 + 1e-12]), 32, np.random.default_rng(0))
        assert list(centres) == [-1, 2] and list(labels) == [1, 0, 1]


class TestReadingTheScore:
    def test_outer_voices_are_the_top_of_the_right_hand_and_the_foot_of_the_left(self, tmp_path):
        bar = chord("C5 E5 G5", 4) + backup(4) + chord("C3 E3 G3", 4, voice=2, staff=2)
        hands = split_hands(score_of(tmp_path, bar, attributes="<staves>2</staves>"))
        pitches = {s: (list(h.melody["pitch"]), list(h.harmony["pitch"])) for s, h in hands.items()}
        assert pitches == {"right": ([79], [76, 72]), "left": ([48], [55, 52])}
        assert harmony_features(hands["left"])["onset"].to_numpy().tolist() == [
            ["Pitch=55", "Duration=4", "NoteDistance=7", "OuterNote=True"],
            ["Pitch=52", "Duration=4", "NoteDistance=4", "OuterNote=False"],
        ]

    def test_a_wide_single_line_with_a_grace_note_stays_in_one_hand(self, tmp_path):
        hands = split_hands(score_of(tmp_path, note("D6", 0) + notes("C6 C3 C6 C3")))
        assert list(hands) == ["right"] and len(hands["right"].melody) == 4

    def test_melody_features_are_those_of_table_1(self, tmp_path):
        bar = note("C4", 1) + note("D4", 0.5) + note("F4", 0.5) + note("E4", 1.5, marks=STACCATO)
        features = melody_features(split_hands(score_of(tmp_path, bar + note("A4", 0.5)))["right"])
        fourth = {parameter: set(table.iloc[3]) for parameter, table in features.items()}
        assert fourth["tempo"] == {
            *("NoteIntervalI=2", "NoteIntervalII=3", "NoteIntervalIII=-1", "NoteIntervalIV=5"),
            *("DurationRatioI=0.5", "DurationRatioII=1", "DurationRatioIII=3"),
            *("DurationRatioIV=0.333", "MetricI=weak", "MetricII=strong"),
            "ArticulationMarks=staccato",
        }
        assert fourth["duration"] == fourth["tempo"] | {"Duration=1.5"}
        assert fourth["loudness"] == fourth["duration"] | {"Pitch=64"}

    def test_a_compound_metre_has_dotted_beats(self, tmp_path):
        hand = split_hands(score_of(tmp_path, notes("C4 D4 E4 F4 G4 A4", 0.5), time="6/8"))["right"]
        metric = melody_features(hand)["tempo"]["MetricII"].str.removeprefix("MetricII=")
        assert list(metric) == ["very_strong", "weak", "weak", "strong", "weak", "weak"]


class TestParameters:
    def test_equations_1_to_3_on_a_worked_example(self, tmp_path):
        score = score_of(tmp_path, notes("C4 D4 E4 F4"), notes("G4 A4 B4 C5"))
        onsets, velocities = [0, 1, 1.5, 2, 2.5, 2.75, 3.75, 4], [9, 40, 50, 60, 90, 60, 9, 9]
        human = played_as(score, [(t, 0.2, v) for t, v in zip(onsets, velocities, strict=True)])
        fifth = melody_parameters(human, split_hands(score)["right"]).iloc[4]
        assert np.exp(fifth).to_dict() == pytest.approx(
            {"tempo": 4 / np.mean([2, 2, 2, 4, 1]), "loudness": 90 / 60, "duration": 0.2 / 0.25}
        )

    def test_equations_4_to_6_on_a_worked_example(self, tmp_path):
        score = score_of(tmp_path, chord("C5 E5", 2) + chord("C5 E5", 2))
        human = played_as(score, [(0.05, 0.3, 40), (0, 0.9, 80), None, (1.025, 1, 80)])
        measured = harmony_parameters(human, split_hands(score)["right"])
        assert measured.iloc[0].to_dict() == pytest.approx(
            {"onset": -0.05 / 0.5, "loudness": np.log(1 / 2), "duration": np.log(1 / 3)}
        )
        assert measured.iloc[1].isna().all()


class TestModel:
    def test_recovers_a_planted_style_on_another_piece(self, pupil, unseen):
        wanted = Alignment.by_score_id(unseen, in_the_planted_style(unseen))
        got = Alignment.by_score_id(unseen, pupil.render(unseen))
        assert (expression.measure(got).corrwith(expression.measure(wanted)) > 0.9).all()
        # The last chord has no note t+1, a context of which the lesson has only one example.
        ratios = (got.matched["velocity"] / wanted.matched["velocity"]).iloc[:-2]
        assert ratios.between(0.9, 1.1).all()
        (table,) = pupil.diagnostics([wanted]).values()
        assert len(table) == 12
        assert table.set_index("chain").loc["right-melody-duration", "r"] > 0.95

    def test_melody_only_gives_every_note_the_melodys_expression(self, pupil, unseen):
        full, copied = (
            Alignment.by_score_id(unseen, model.render(unseen))
            for model in (pupil, pupil.with_options({"melody_only": True}))
        )
        onsets = unseen.notes["onset_quarters"]
        measured = expression.measure(copied)
        assert (measured["velocity"].groupby(onsets).nunique() == 1).all()
        assert measured["timing"].abs().max() < 1e-9
        tops = unseen.notes.groupby(onsets)["pitch"].idxmax()
        assert list(copied.matched["velocity"][tops]) == list(full.matched["velocity"][tops])
        assert (full.matched["velocity"].groupby(onsets).nunique() > 1).all()

    def test_a_long_note_under_a_short_one_is_held_and_a_unison_is_one_stroke(
        self, pupil, tmp_path
    ):
        score = score_of(tmp_path, notes("E5 F5 G5 A5") + backup(4) + chord("C5 E5", 4, voice=2))
        played = Alignment.by_score_id(score, pupil.render(score, tempo_qpm=60)).matched
        assert played["duration_seconds"][played["pitch"] == 72].item() > 1.5
        assert played["onset_seconds"][played["pitch"] == 76].nunique() == 1

    def test_learns_from_a_melody_with_omissions_and_then_plays_both_hands(self, tmp_path, unseen):
        score = score_of(tmp_path, *[notes("C5 D5 E5 F5")] * 8)
        strokes = [(n / 2, 0.4, 60 if n % 4 else 90) if n != 13 else None for n in range(32)]
        model = trained(played_as(score, strokes), l2=0.1)
        played = Alignment.by_score_id(unseen, model.render(unseen)).matched
        lower = played[played["staff"] == 2]
        assert lower["velocity"].nunique() > 1
        assert (lower.groupby("onset_quarters")["velocity"].nunique() == 1).all()

    def test_training_twice_gives_the_same_weights(self, lesson):
        first, second = (trained(lesson, labels=3, iterations=5).parameters for _ in range(2))
        np.testing.assert_equal(first, second)

    def test_refuses_to_learn_from_nothing(self, lesson):
        silent = replace(lesson, played_rows=np.full_like(lesson.played_rows, -1))
        with pytest.raises(rendering.RenderingError, match="no played melody note"):
            trained(silent)

    @pytest.mark.parametrize(
        "harm", [lambda weights: weights[1:], lambda weights: weights * np.nan]
    )
    def test_refuses_a_file_with_damaged_weights(self, pupil, tmp_path, harm):
        name = "left-melody-tempo.state_weights"
        arrays = {**pupil.parameters, name: harm(pupil.parameters[name])}
        write_model_file(tmp_path / "bad.model", pupil.card, arrays)
        with pytest.raises(rendering.RenderingError, match="damaged"):
            rendering.load_model(tmp_path / "bad.model")
