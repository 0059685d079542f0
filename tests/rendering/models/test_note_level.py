import numpy as np
import pytest

import rendering
from rendering import expression
from rendering.models.model_file import Card, write_model_file
from rendering.models.note_level.features import note_features
from rendering.models.note_level.model import NoteForest, NoteKnn, NoteNetwork, NoteSvm
from rendering.models.phrase_knn.melody import Melody
from rendering.music.alignment import Alignment
from tests.music import dynamic, note, notes, score_of

SCALE = ["C4", "D4", "E4", "F4", "G4", "A4", "B4", "C5", "D5", "E5"]
QUICK = {NoteSvm: {}, NoteNetwork: {"epochs": 60}, NoteKnn: {}, NoteForest: {"trees": 8}}
each_baseline = pytest.mark.parametrize("kind", QUICK, ids=lambda kind: kind.name)


def random_tune(folder, seed, bars):
    random = np.random.default_rng(seed)
    rhythms = (random.permutation([0.5, 0.5, 0.5, 0.5, 1, 1]) for _ in range(bars))
    return score_of(
        folder, *("".join(note(random.choice(SCALE), q) for q in rhythm) for rhythm in rhythms)
    )


def performed(score, velocity, seconds_per_quarter):
    plain = np.zeros(len(score.notes))
    performance = expression.play(
        score,
        velocity=plain + velocity,
        seconds_per_quarter=plain + seconds_per_quarter,
        timing=plain,
        articulation=plain,
    )
    return Alignment.by_score_id(score, performance)


def high_loud_and_long_slow(score):
    pitches, durations = score.notes[["pitch", "duration_quarters"]].to_numpy().T
    return performed(score, 3 * pitches - 140, 0.3 + 0.3 * durations)


def trained(kind, *alignments, **options):
    options = QUICK[kind] | options
    parameters = kind.fit(alignments, kind.parse_options(options))
    return kind(parameters, Card(model=kind.name, options=options))


@pytest.fixture(scope="module")
def brief(tmp_path_factory):
    return high_loud_and_long_slow(random_tune(tmp_path_factory.mktemp("tune"), 1, 8))


@pytest.fixture(scope="module")
def human(tmp_path_factory):
    return high_loud_and_long_slow(random_tune(tmp_path_factory.mktemp("tune"), 0, 50))


@each_baseline
def test_the_exported_arrays_predict_what_scikit_learn_does(kind):
    random = np.random.default_rng(0)
    inputs, unseen = random.normal(size=(2, 300, 6))
    targets = np.sin(2 * inputs[:, 0]) + inputs[:, 1] * inputs[:, 2]
    estimator, exported = kind.learn(inputs, targets, kind.parse_options(QUICK[kind]))
    reloaded = kind.regressor_type.from_parameters(exported.to_parameters("y"), "y", 6)
    for rows in (inputs, unseen):
        assert reloaded.predict(rows) == pytest.approx(estimator.predict(rows), abs=1e-10)


def test_an_input_on_a_trees_threshold_goes_the_same_way_as_in_scikit_learn():
    inputs = np.repeat([[0.0], [1.0]], 20, axis=0)
    estimator, forest = NoteForest.learn(inputs, inputs[:, 0], NoteForest.options_type(trees=2))
    close = np.array([[0.5], [0.5 + 1e-12], [0.5 + 1e-6]])
    assert list(forest.predict(close)) == list(estimator.predict(close)) == [0, 0, 1]


def test_notes_with_equal_features_make_one_neighbour():
    inputs, targets = np.array([[0.0], [0.0], [5.0]]), np.array([1.0, 3.0, 9.0])
    _, knn = NoteKnn.learn(inputs, targets, NoteKnn.options_type(k=1))
    assert list(knn.predict(np.array([[1.0]]))) == [2]


@each_baseline
def test_a_planted_style_is_recovered_on_another_tune(kind, human, brief):
    score = brief.score
    rendition = Alignment.by_score_id(score, trained(kind, human).render(score))
    found, planted = map(expression.measure, (rendition, brief))
    for feature in ("velocity", "tempo"):
        assert found[feature].corr(planted[feature]) > 0.8


@each_baseline
def test_an_even_performance_teaches_an_even_one(kind, tmp_path):
    score = score_of(tmp_path, notes("C4 D4 E4 F4"))
    played = trained(kind, performed(score, 50, 0.4)).render(score, tempo_qpm=60).notes
    assert list(played["velocity"]) == [50] * 4
    assert list(played["onset_seconds"]) == pytest.approx([0, 1, 2, 3])


@pytest.mark.parametrize("kind", [NoteSvm, NoteNetwork, NoteForest])
def test_the_seed_decides_the_sample(kind, brief):
    first, again, other = (
        trained(kind, brief, max_notes=30, seed=seed).predict(Melody.of(brief.score))[0]
        for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again) and not np.allclose(first, other)


def test_dynamics_are_followed_only_with_the_markings(tmp_path):
    bar = notes("C4 E4 G4 E4")
    soft, loud = dynamic("p") + bar, dynamic("f") + bar
    score = score_of(tmp_path, *[soft, loud, loud, soft, loud, soft, soft, loud] * 3)
    human = performed(score, np.where(score.notes["dynamic"] == "f", 90, 40), 0.5)
    pieces = [score_of(tmp_path, *[marked] * 4) for marked in (soft, loud)]
    for markings in (False, True):
        model = trained(NoteForest, human, markings=markings)
        piano, forte = (model.render(piece).notes["velocity"].mean() for piece in pieces)
        assert forte > piano + 25 if markings else forte == piano


def test_features_describe_a_note_among_its_neighbours(tmp_path):
    tune = Melody.of(
        score_of(tmp_path, note("C4") + note("F#4", 0.5) + note("r", 1.5) + note("E4"))
    )
    assert note_features(tune, markings=True).shape == (3, 41)
    features = note_features(tune, markings=False)
    assert features.shape == (3, 34)
    expected = {
        "interval -1": -6,
        "interval +1": -2,
        "peak": 1,
        "chromatic": 1,
        "duration ratio +1": np.log(2),
        "rest before": 0,
        "rest after": np.log(2.5),
        "place in bar": 1 / 4,
        "place in phrase": 1 / 3,
    }
    assert features.loc[1, list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "name", "spoil"),
    [
        (NoteSvm, "tempo_vectors", lambda array: array[:, 1:]),
        (NoteNetwork, "loudness_weights", lambda array: array * np.nan),
        (NoteKnn, "loudness_k", lambda array: array + 1000),
        (NoteForest, "tempo_jumps", lambda array: array - 1),
        (NoteForest, "tempo_features", lambda array: array + 34),
    ],
)
def test_a_file_whose_arrays_do_not_fit_is_damaged(kind, name, spoil, brief, tmp_path):
    model = trained(kind, brief)
    arrays = {**model.parameters, name: spoil(model.parameters[name])}
    write_model_file(tmp_path / "bad.model", model.card, arrays)
    with pytest.raises(rendering.RenderingError, match="damaged"):
        rendering.load_model(tmp_path / "bad.model")
