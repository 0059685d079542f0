import io
import json
import zipfile

import numpy as np
import pytest

import rendering
from rendering import expression
from rendering.models.basis.data import Basis
from rendering.models.basis.functions import basis_functions
from rendering.models.basis.linear import BasisLinear, Options
from rendering.models.model_file import Card
from rendering.music.alignment import Alignment
from rendering.music.harmony import DEGREE_NAMES, KEY_NAMES, keys_and_degrees
from tests.music import FLAWED_MATCH, MINUET, backup, note, notes, score_of, write


@pytest.fixture(scope="module")
def minuet():
    return rendering.read_score(MINUET)


def test_deadpan_has_one_velocity_one_tempo_and_notated_lengths(minuet):
    played = Alignment.by_score_id(minuet, rendering.load_model("deadpan").render(minuet)).matched
    played = played[played["grace_order"] == 0]
    assert played["velocity"].nunique() == 1
    np.testing.assert_allclose(played["onset_seconds"], played["onset_quarters"] * 60 / 112)
    early = played["duration_quarters"] - played["duration_seconds"] * 112 / 60
    # Bar 4's grace note takes over the key of the note before it, on both passes.
    assert list(early[early.abs() > 1e-9]) == pytest.approx([1 / 16] * 2)


def test_expression_is_measured_as_defined(tmp_path):
    aligned = rendering.read_alignment(write(tmp_path, "a.match", FLAWED_MATCH))
    measured = expression.measure(aligned)
    assert list(measured["tempo"]) == pytest.approx(
        np.log(np.array([0.5, 0.7, 0.6, 0.6, 0.6]) / 0.6)
    )
    assert list(measured["articulation"])[:2] == pytest.approx(np.log([0.4 / 0.5, 0.1 / 0.7]))
    assert list(measured["velocity"]) == pytest.approx(np.array([-17, -7, 3, 8, 13]) / 116**0.5)


def test_basis_functions_follow_the_paper(tmp_path):
    tune = (
        note("E5", marks='<slur type="start"/>')
        + note("D5", 0.5)
        + note("C5", 0.5, marks='<slur type="stop"/>')
    )
    score = score_of(
        tmp_path,
        tune + note("r") + backup(3) + note("C3", 3, voice=5),
        notes("G4 A4 B4"),
        time="3/4",
    )
    basis = basis_functions(score).iloc[:5]  # C3 E5 D5 C5 G4
    assert list(basis["pitch"] * 127) == pytest.approx([48, 76, 74, 72, 67])
    assert list(basis["notes above"]) == [1, 0, 0, 0, 0]
    assert list(basis["slur decr"]) == pytest.approx([0, 1, 1 / 3, 0, 0])
    assert list(basis["before rest"]) == [1, 0, 0, 1, 0]
    assert list(basis["3/4 beat 1"]) == [1, 1, 0, 0, 1]
    assert list(basis["3/4 beat weak"]) == [0, 0, 0, 1, 0]
    assert list(np.exp(basis["ioi +1"]) - 1 / 8) == pytest.approx([1, 1, 0.5, 1.5, 1])
    assert list(np.exp(basis["ioi -1"]) - 1 / 8)[2:] == pytest.approx([1, 0.5, 1.5])


def test_the_surplus_beats_of_a_long_bar_are_weak(tmp_path):
    basis = basis_functions(score_of(tmp_path, notes("C4 D4"), notes("E4 F4 G4 A4"), time="2/4"))
    assert list(basis["2/4 beat weak"]) == [0, 0, 0, 0, 1, 1]


def test_a_fermata_over_one_note_holds_its_whole_chord(tmp_path):
    chord = note("C5", marks="<fermata/>") + notes("E4 G4 C4", before="<chord/>")
    fused = Basis.of(score_of(tmp_path, note("B4") + chord + notes("D5 C5"))).by_onset
    assert list(fused["fermata"]) == [0, 1, 0, 0]
    assert fused["pitch"][1] * 127 == pytest.approx(np.mean([72, 64, 67, 60]))


def test_harmony_finds_the_key_and_degrees_of_a_cadence(tmp_path):
    bars = [
        notes("D4 F4 A4 D5"),
        notes("G3 Bb3 D4 G4"),
        notes("A3 C#4 E4 A4"),
        notes("D4 F4 A4 D4"),
    ]
    keys, degrees = keys_and_degrees(score_of(tmp_path, *bars))
    assert {KEY_NAMES[key] for key in keys} == {"D minor"}
    assert [DEGREE_NAMES[degree] for degree in degrees] == ["I", "IV", "V", "I"]


def test_the_linear_model_recovers_a_planted_style(minuet):
    basis = basis_functions(minuet)
    last_beat = basis["3/4 beat 3"].groupby(minuet.notes["onset_quarters"]).transform("mean")
    played = expression.play(
        minuet,
        velocity=(50 + 25 * basis["dynamic f"] + 40 * basis["pitch"]).to_numpy(),
        seconds_per_quarter=0.5 * np.exp(0.2 * last_beat).to_numpy(),
        timing=0.02 * basis["notes above"].to_numpy(),
        articulation=-0.2 - 0.8 * basis["staccato"].to_numpy(),
    )
    human = Alignment.by_score_id(minuet, played)
    model = BasisLinear(BasisLinear.fit([human], Options(damping=0.01)), Card(model="basis-linear"))
    again = expression.measure(Alignment.by_score_id(minuet, model.render(minuet)))
    assert (again.corrwith(expression.measure(human)) > 0.97).all()


@pytest.mark.parametrize("name", ["basis-linear", "basis-neural", "basis-recurrent"])
def test_the_shipped_weights_have_heard_no_demo_piece_and_predict_them(corpus, name):
    model = rendering.load_model(name)
    assert model.card.corpus == "batik" and len(model.card.works) == 11
    recordings = [*corpus("vienna4x22").select(performer="p01"), *corpus("sample").recordings]
    for recording in recordings:
        human = recording.load()
        assert not model.was_trained_on(recording.work, human.score)
    correlations = [
        expression.measure(human)["velocity"].corr(model.predict(human.score)["velocity"])
        for human in (recording.load() for recording in recordings[:4])
    ]
    assert np.mean(correlations) > 0.5


def test_a_training_piece_is_recognised_under_another_name(corpus):
    score = rendering.read_score(corpus("batik").recording("kv280_2").score)
    assert rendering.load_model("basis-linear").was_trained_on("my-own-file", score)


def rewritten(path, member, content):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in {**members, member: content}.items():
            archive.writestr(name, data)
    return path


def array_bytes(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("member", "content", "cause"),
    [
        ("weights.npy", array_bytes(np.array([{}], dtype=object)), "not a Recital model"),
        ("weights.npy", array_bytes(np.zeros((2, 2))), "damaged"),
        ("card.json", json.dumps({"format_version": 99}), "Upgrade Recital"),
        ("card.json", json.dumps({"format_version": 1, "model": "other"}), "no model 'other'"),
    ],
    ids=["pickle", "shape", "newer", "unknown"],
)
def test_a_bad_model_file_is_refused(tmp_path, member, content, cause):
    rendering.load_model("basis-linear").save(tmp_path / "m.model")
    with pytest.raises(rendering.RenderingError, match=f"m.model: .*{cause}"):
        rendering.load_model(rewritten(tmp_path / "m.model", member, content))


def test_wrong_names_and_options_get_a_suggestion():
    with pytest.raises(rendering.RenderingError, match="Did you mean 'basis-linear'"):
        rendering.load_model("basis_linear")
    with pytest.raises(rendering.RenderingError, match="Did you mean 'damping'"):
        rendering.train_model("basis-linear", "sample", options={"dampin": 1})
    with pytest.raises(rendering.RenderingError, match="greater than or equal to 0"):
        rendering.train_model("basis-linear", "sample", options={"damping": -1})


def test_a_model_learns_from_several_corpora_and_credits_each(corpus):
    both = ["sample", corpus("vienna4x22"), "sample"]
    card = rendering.train_model(
        "deadpan", both, performer=None, exclude_works=["chopin-op38"]
    ).card
    assert card.corpus == "sample+vienna4x22" and len(card.works) == 4
    assert "Goebl" in card.credit and "vienna4x22: CC BY 4.0" in card.licence


def test_viennas_works_may_be_excluded_from_a_corpus_that_lacks_them():
    assert rendering.train_model("deadpan", "sample", exclude_works=["chopin-op38"]).card.works
    with pytest.raises(rendering.RenderingError, match="has no work 'chopin-op83'"):
        rendering.train_model("deadpan", "sample", exclude_works=["chopin-op83"])
