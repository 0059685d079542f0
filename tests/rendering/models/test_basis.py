import numpy as np
import pytest

import rendering
from rendering import expression
from rendering.models.basis.data import Basis
from rendering.models.basis.functions import basis_functions
from rendering.models.basis.linear import BasisLinear, Options
from rendering.models.model_file import Card
from rendering.music.alignment import Alignment
from tests.music import backup, note, notes, score_of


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
