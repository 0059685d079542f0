"""What every registered model must do."""

import numpy as np
import pandas as pd
import pytest

import rendering
from rendering.models.registry import MODELS, WEIGHTS
from rendering.music.alignment import Alignment
from tests.music import ensemble, note, notes, score_of


@pytest.fixture(scope="module", params=MODELS)
def model(request):
    """With its shipped weights, or else trained on the one sample performance."""
    if (WEIGHTS / f"{request.param}.model").exists():
        return rendering.load_model(request.param)
    return rendering.train_model(request.param, "sample")


@pytest.fixture(scope="module")
def rendered(model, minuet):
    return model.render(minuet)


class TestEveryModel:
    def test_plays_every_note_once_within_range(self, rendered, minuet):
        played = rendered.notes.set_index("score_id").loc[minuet.notes["id"]]
        assert list(played["pitch"]) == list(minuet.notes["pitch"])
        assert np.isfinite(played.select_dtypes("number").to_numpy(float)).all()
        assert played["velocity"].between(1, 127).all()
        assert (played["onset_seconds"] >= 0).all() and (played["duration_seconds"] > 0).all()

    def test_keeps_the_order_of_onsets(self, rendered, minuet):
        played = Alignment.by_score_id(minuet, rendered).matched
        chords = played.groupby(["onset_quarters", -played["grace_order"]])["onset_seconds"]
        assert (chords.min().to_numpy()[1:] > chords.max().to_numpy()[:-1]).all()

    def test_gives_the_same_output_after_saving_and_loading(self, model, minuet, tmp_path):
        model.save(tmp_path / "copy.model")
        again = rendering.load_model(tmp_path / "copy.model").render(minuet, seed=3)
        pd.testing.assert_frame_equal(again.notes, model.render(minuet, seed=3).notes)

    @pytest.mark.parametrize("quarters", [1, 0])
    def test_plays_a_single_note(self, model, tmp_path, quarters):
        played = model.render(score_of(tmp_path, note("A4", quarters))).notes
        assert list(played["pitch"]) == [69] and played["duration_seconds"][0] > 0

    def test_gives_each_part_its_instrument_and_lets_two_share_a_pitch(self, model, tmp_path):
        trill = note("A4", marks="<ornaments><trill-mark/></ornaments>")
        lines = {"Flute": [notes("C4 C4 C4") + trill], "Cello": [note("C4", 4)]}
        played = model.render(rendering.read_score(ensemble(tmp_path, lines))).notes
        assert played[played["pitch"] > 60]["program"].eq(73).all()
        held = played[played["program"] == 42].iloc[0]
        second = played[played["program"] == 73]["onset_seconds"].iloc[1]
        assert abs(held["onset_seconds"] + held["duration_seconds"] - second) > 1e-6

    def test_follows_the_tempo_asked_for(self, model, minuet):
        seconds = model.render(minuet, tempo_qpm=60).notes["onset_seconds"].max()
        assert seconds == pytest.approx(minuet.notes["onset_quarters"].max(), rel=0.1)
        with pytest.raises(rendering.RenderingError, match="tempo must be"):
            model.render(minuet, tempo_qpm=float("nan"))
