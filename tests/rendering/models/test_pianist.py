import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rendering
from rendering.corpora import vienna
from rendering.evaluation.blunders import find_blunders
from rendering.evaluation.measuring import note_measurements, render_at_human_tempo
from rendering.expression import play
from rendering.models.base import aligned_rendering
from rendering.models.model_file import Card, write_model_file
from rendering.models.pianist.model import Pianist
from rendering.models.pianist.trees import Trees
from rendering.models.registry import WEIGHTS
from rendering.music.alignment import Alignment
from rendering.music.note_tables import pedal_table
from tests.music import MINUET, ROOT, note, notes, score_of, words


@pytest.fixture(scope="module")
def pianist():
    return rendering.load_model("pianist")


@pytest.fixture(scope="module")
def sample():
    return rendering.open_corpus("sample").recordings[0].load()


def measured(model, score, seed=0):
    return note_measurements(aligned_rendering(model, score, seed=seed, tempo_qpm=110))


def test_the_shipped_weights_are_small_and_have_heard_nothing_of_vienna(pianist, sample, corpus):
    assert (WEIGHTS / "pianist.model").stat().st_size < 10_000_000
    assert pianist.card.corpus == "batik+asap" and "CC BY-NC-SA" in pianist.card.licence
    assert not set(pianist.card.works) & set(vienna.WORKS.values())
    scores = [r.load().score for r in corpus("vienna4x22").select(performer="p01")]
    assert not any(pianist.was_trained_on("", score) for score in [*scores, sample.score])


def test_it_is_closer_than_the_linear_model_to_a_pianist_whom_neither_has_heard(pianist, sample):
    human = note_measurements(sample)[["velocity", "tempo", "articulation"]]
    ours, linear = (
        human.corrwith(note_measurements(render_at_human_tempo(model, sample, 0))[human.columns])
        for model in (pianist, rendering.load_model("basis-linear"))
    )
    assert (ours > linear).all()


def test_seed_0_is_the_expected_reading_and_other_seeds_are_its_variants(pianist, minuet):
    expected, first, second = (measured(pianist, minuet, seed) for seed in range(3))
    steady = measured(pianist.with_options({"variation": 0}), minuet, seed=7)
    pd.testing.assert_frame_equal(steady, expected)
    for feature in ("velocity", "tempo"):
        assert 0.5 < first[feature].corr(second[feature]) < 0.97
    assert first["tempo"].std() == pytest.approx(expected["tempo"].std(), rel=0.25)


def test_the_amount_of_expression_scales_loudness_and_tempo(pianist, minuet):
    spreads = []
    for amount in (0, 0.5, 1):
        played = aligned_rendering(
            pianist.with_options({"expression": amount}), minuet, seed=0, tempo_qpm=110
        )
        spreads.append([played.matched["velocity"].std(), note_measurements(played)["tempo"].std()])
    assert spreads[0] == pytest.approx([0, 0], abs=1e-9)
    assert spreads[1] == pytest.approx(np.array(spreads[2]) / 2, rel=0.15)


def test_pedal_and_ornaments_can_be_turned_off(pianist, minuet):
    full, bare = (
        pianist.with_options({"pedal": on, "ornaments": on}).render(minuet) for on in (True, False)
    )
    assert len(full.pedals) > 20 and len(full.notes) > len(minuet.notes)
    assert bare.pedals.empty and len(bare.notes) == len(minuet.notes)


def test_the_tempo_it_picks_follows_the_word_and_the_note_values(pianist, tmp_path):
    def picked(opening, quarters):
        bar = notes("C5 D5 E5 G5 " * round(1 / quarters), quarters)
        return pianist.basic_tempo_qpm(score_of(tmp_path, opening + bar, bar, bar, bar))[0]

    assert picked(words("Presto"), 0.25) > 1.3 * picked(words("Adagio"), 0.25)
    assert picked("", 0.5) > 1.5 * picked("", 0.125)


@pytest.mark.parametrize(("name", "seed"), [("pianist", 0), ("pianist", 1), ("rules", 0)])
def test_it_makes_no_blunder_in_real_scores(corpus, name, seed):
    model = rendering.load_model(name)
    for recording in corpus("vienna4x22").select(performer="p01"):
        score = recording.load().score
        tempo = model.basic_tempo_qpm(score)
        assert find_blunders(
            aligned_rendering(model, score, seed=seed, tempo_qpm=tempo[0]), tempo
        ).empty


def test_it_renders_without_the_libraries_that_train_it():
    code = (
        "import sys; sys.modules.update(jax=None, optax=None, lightgbm=None); import rendering\n"
        "print(len(rendering.load_model('pianist').render(rendering.read_score(sys.argv[1])).notes))\n"
        "try: rendering.train_model('pianist', 'sample')\n"
        "except rendering.RenderingError as error: print(error)"
    )
    count, advice = subprocess.check_output(
        [sys.executable, "-c", code, MINUET], cwd=ROOT, text=True
    ).splitlines()
    assert int(count) > 50 and "pip install jax optax lightgbm" in advice


def test_trees_predict_as_lightgbm_does():
    lightgbm = pytest.importorskip("lightgbm")
    inputs = np.random.default_rng(0).normal(size=(1500, 5)).astype(np.float32)
    data = lightgbm.Dataset(inputs, inputs[:, 0] * (inputs[:, 1] > 0) + 3)
    booster = lightgbm.train({"verbose": -1, "num_threads": 1}, data, 20)
    trees = Trees.flattened([tree["tree_structure"] for tree in booster.dump_model()["tree_info"]])
    np.testing.assert_allclose(trees(inputs), booster.predict(inputs), atol=1e-5)


@pytest.mark.parametrize(
    ("array", "damage"),
    [
        ("trees.tempo.left", np.zeros_like),
        ("trees.velocity.feature", lambda values: values + 500),
        ("network0.onset.input", lambda values: values[1:]),
        ("notes.scale", lambda values: values[1:]),
        ("tempo_qpm.terms", lambda values: values[1:]),
    ],
)
def test_a_damaged_model_file_is_refused(pianist, tmp_path, array, damage):
    arrays = {
        name: values
        for name, values in pianist.parameters.items()
        if not name.startswith(("network1", "network2", "network3"))
    }
    card = pianist.card.model_copy(update={"options": {"networks": 1}})
    write_model_file(tmp_path / "damaged.model", card, arrays | {array: damage(arrays[array])})
    with pytest.raises(rendering.RenderingError, match="the model is damaged"):
        rendering.load_model(tmp_path / "damaged.model")


def test_it_learns_a_planted_style_from_both_directions(jax, tmp_path):
    pytest.importorskip("lightgbm")
    random = np.random.default_rng(0)

    def tune():
        accent = "<articulations><accent/></articulations>"
        bars = [
            "".join(
                note(f"{random.choice(list('CDEFG'))}5", marks=accent * (random.random() < 0.3))
                for _ in range(4)
            )
            for _ in range(60)
        ]
        score = score_of(tmp_path, *bars)
        accents = score.notes["accent"].to_numpy()
        # Louder after an accent, and slower before one. No single note's features say so.
        performance = play(
            score,
            velocity=50.0 + 25 * np.roll(accents, 1),
            seconds_per_quarter=0.5 + 0.15 * np.roll(accents, -1),
            timing=np.zeros(240),
            articulation=np.where(accents, -1.0, -0.1),
        )
        moves = [(0, "sustain", 127), (performance.end_seconds, "sustain", 0)]
        return Alignment.by_score_id(score, replace(performance, pedals=pedal_table(moves)))

    options = Pianist.parse_options({"networks": 1, "units": 16, "steps": 200, "trees": 20})
    model = Pianist(
        Pianist.fit([tune(), tune()], options), Card(model="pianist", options=options.model_dump())
    )
    human = tune()
    rendered = render_at_human_tempo(model, human, 0)
    agreement = note_measurements(rendered).corrwith(note_measurements(human), numeric_only=True)
    assert agreement[["velocity", "tempo", "articulation"]].min() > 0.8
    assert len(rendered.performance.pedals) > 2
