import subprocess
import sys

import numpy as np
import pytest

import rendering
from rendering import expression
from rendering.models.basis.data import Basis, Series
from rendering.models.basis.layers import ARCHITECTURES, Layer, forward, weight_shapes
from rendering.models.basis.neural import BasisNeural
from rendering.models.basis.options import NetworkOptions
from rendering.models.basis.recurrent import BasisRecurrent
from rendering.models.basis.sensitivity import sobol_indices
from rendering.models.model_file import Card
from rendering.music.alignment import Alignment
from tests.music import MINUET, ROOT, note, score_of

ACCENT = "<articulations><accent/></articulations>"
STACCATO = "<articulations><staccato/></articulations>"


@pytest.fixture(scope="module")
def training(jax):
    from rendering.models.basis import train

    return train


@pytest.fixture(scope="module")
def tunes(tmp_path_factory):
    """Two tunes of random pitches, accents and staccatos: one to learn and one to play."""
    random = np.random.default_rng(0)

    def bar():
        return "".join(
            note(f"{random.choice(list('CDEFGAB'))}4", 0.5, marks=marks)
            for marks in random.choice(["", ACCENT, STACCATO, ACCENT + STACCATO], 8)
        )

    return [
        score_of(tmp_path_factory.mktemp("tune"), *(bar() for _ in range(bars))) for bars in (40, 8)
    ]


def played_with(score, velocity):
    zeros = np.zeros(len(score.notes))
    performance = expression.play(
        score,
        velocity=np.asarray(velocity, float),
        seconds_per_quarter=zeros + 0.5,
        timing=zeros,
        articulation=zeros - 0.2,
    )
    return Alignment.by_score_id(score, performance)


def trained(kind, human, **options):
    card = Card(model=kind.name, options=options)
    return kind(kind.fit([human], kind.parse_options(options)), card)


def agreement(model, score, velocity):
    played = Alignment.by_score_id(score, model.render(score)).matched
    return np.corrcoef(played["velocity"], velocity)[0, 1]


def random_weights(layers, inputs):
    random = np.random.default_rng(0)
    shapes = weight_shapes(layers, inputs)
    return {name: random.normal(0, 0.2, shape).astype("f4") for name, shape in shapes.items()}


def through_one_unit(kind, inputs, **given):
    """The output adds the forward state to ten times the backward one."""
    weights = {"output.input": np.array([[1.0], [10.0]]), "output.bias": np.zeros(1)}
    for direction in ("forward", "backward"):
        weights |= {f"0.{direction}.{name}": np.array(value) for name, value in given.items()}
    sequence = np.array(inputs, float)[:, None, None]
    return forward([Layer(kind, 1)], weights, sequence, np.ones((len(inputs), 1)))[:, 0]


def test_a_recurrent_layer_follows_a_worked_example():
    outputs = through_one_unit("rec", [2, -4, 1], input=[[1.0]], bias=[1.0], state=[[0.5]])
    # Forward: 3, max(0, -3 + 1.5), 2. Backward, from the end: 2, max(0, -3 + 1), 3.
    assert list(outputs) == [33, 0, 22]
    rising = through_one_unit("rec", [1] * 2000, input=[[1.0]], bias=[0.0], state=[[2.0]])
    assert np.isfinite(rising).all()


def test_an_lstm_layer_follows_a_worked_example():
    # The gates stand at 1/2 for writing, 3/4 for keeping and 1/4 for reading.
    gates = [0, np.log(3), -np.log(3), 0]
    outputs = through_one_unit(
        "lstm", [1, 0], input=[[0, 0, 0, 1.0]], bias=gates, state=[[0, 0, 0, 2.0]]
    )
    cell = np.tanh(1) / 2
    first = np.tanh(cell) / 4
    second = np.tanh(0.75 * cell + np.tanh(2 * first) / 2) / 4
    assert list(outputs) == pytest.approx([first + 10 * first, second])


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_numpy_on_each_piece_equals_jax_on_pieces_end_to_end(jax, training, architecture):
    layers = ARCHITECTURES[architecture]
    weights = random_weights(layers, 5)
    inputs = np.random.default_rng(1).normal(size=(21, 2, 5)).astype("f4")
    present = np.ones((21, 2), "f4")
    present[8] = 0
    in_jax = jax.jit(lambda *given: forward(layers, *given, backend=training.JAX))
    joined = np.asarray(in_jax(weights, inputs, present))
    for piece in (slice(8), slice(9, None)):
        alone = forward(layers, weights, inputs[piece], present[piece])
        assert alone.std() > 0.01
        np.testing.assert_allclose(alone, joined[piece], atol=1e-5)


def test_the_network_learns_an_interaction_and_its_sensitivity_shows_it(jax, tunes):
    def style(score):
        return 50 + 30 * (score.notes["accent"] ^ score.notes["staccato"])

    heard, new = tunes
    human = played_with(heard, style(heard))
    model = trained(BasisNeural, human, learning_rate=0.01, epochs=5)
    assert agreement(model, new, style(new)) > 0.9
    top = model.sensitivity([Basis.of(new)], "velocity").head(2)
    assert set(top["function"]) == {"accent", "staccato"}
    # In a model without interactions the two indices would be equal.
    assert (top["ST"] > 2 * top["S1"]).all()
    # What never varied is played as it was heard.
    assert list(model.predict(new).iloc[0, 1:]) == pytest.approx([0, 0, -0.2], abs=1e-6)


def test_the_recurrent_network_learns_from_past_and_future(jax, tunes):
    def style(score):
        return (
            50 + 20 * np.roll(score.notes["accent"], 1) + 20 * np.roll(score.notes["staccato"], -1)
        )

    heard, new = tunes
    human = played_with(heard, style(heard))
    model = trained(BasisRecurrent, human, architecture="20rec", learning_rate=0.01, epochs=8)
    assert agreement(model, new, style(new)) > 0.9


def test_training_is_seeded_and_keeps_the_weights_that_validate_best(training, monkeypatch):
    inputs = np.random.default_rng(0).normal(size=(50, 2))
    # Whichever piece is learnt, the other one only gets worse.
    series = [Series(inputs, inputs[:, 0], "a"), Series(inputs, -inputs[:, 0], "b")]
    epochs = []
    monkeypatch.setattr(training, "progress", lambda items, *_: (epochs.append(n) for n in items))
    once = training.train((), ["x", "y"], series, NetworkOptions(epochs=1))
    stopped = training.train((), ["x", "y"], series, NetworkOptions(epochs=50, patience=2))
    assert epochs == [0, 0, 1, 2]
    assert once["output.input"].any()
    np.testing.assert_equal(stopped, once)


def test_all_performances_of_a_piece_are_held_out_together(training):
    series = [Series(np.zeros((3, 1)), np.zeros(3), piece) for piece in "abcde" * 2]
    learnt, held = training.train_validation_split(series, 0.2, np.random.default_rng(0))
    assert len(learnt) == 8 and len(held) == 2 and held[0].piece == held[1].piece


def test_training_without_jax_names_the_extra(monkeypatch, tunes):
    monkeypatch.setitem(sys.modules, "jax", None)
    monkeypatch.delitem(sys.modules, "rendering.models.basis.train", raising=False)
    with pytest.raises(rendering.RenderingError, match="extra 'neural'"):
        trained(BasisNeural, played_with(tunes[1], tunes[1].notes["pitch"]))


def test_rendering_imports_no_jax():
    rendering.read_score(MINUET)
    script = (
        "import sys, rendering\n"
        "for name in ('basis-neural', 'basis-recurrent'):\n"
        "    rendering.load_model(name).render(rendering.read_score(sys.argv[1]))\n"
        "print(sorted({'jax', 'optax'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, MINUET]
    assert subprocess.check_output(command, cwd=ROOT, text=True) == "[]\n"


def test_weights_of_another_architecture_are_refused():
    model = rendering.load_model("basis-recurrent")
    with pytest.raises(ValueError, match="velocity"):
        BasisNeural(model.parameters | {"velocity.1.dense.input": np.zeros(3)}, Card(model=""))


def test_sobol_indices_match_those_of_the_ishigami_function():
    def ishigami(rows):
        x, y, z = rows.T
        return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)

    of_x, of_y, of_xz = (1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, 8 * np.pi**8 / 22500
    variance = of_x + of_y + of_xz
    first, total = sobol_indices(ishigami, np.full(3, -np.pi), np.full(3, np.pi), samples=8192)
    assert first == pytest.approx(np.array([of_x, of_y, 0]) / variance, abs=0.005)
    assert total == pytest.approx(np.array([of_x + of_xz, of_y, of_xz]) / variance, abs=0.005)


def test_a_linear_models_sensitivity_is_its_squared_weight_times_range():
    model, minuet = rendering.load_model("basis-linear"), rendering.read_score(MINUET)
    tables = model.diagnostics([Alignment.by_score_id(minuet, model.render(minuet))])
    table = tables["Sensitivity of velocity"].set_index("function")
    functions = Basis.of(minuet).by_note
    parts = (model.weights["velocity"] * (functions.max() - functions.min())) ** 2
    expected = (parts / parts.sum()).nlargest(5)
    for index in ("S1", "ST"):
        np.testing.assert_allclose(table[index][expected.index], expected, atol=0.01)
    loud = 100 * (minuet.notes["dynamic"] == "f").mean()
    assert table["active_percent"]["dynamic f"] == pytest.approx(loud)
