import re
from pathlib import Path

import pandas as pd
import pytest
from django.core.management import call_command

import rendering
from analysis.evaluation.accuracy import FEATURES, accuracy_table
from rendering.corpora.corpus import Recording
from rendering.evaluation import jobs
from rendering.evaluation.folds import make_folds
from rendering.evaluation.variants import make_variants
from rendering.models import training
from tests.music import MINUET, write


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Three works, in three keys, as the linear model plays them for two pianists."""
    root = tmp_path_factory.mktemp("own")
    for name, octave in [("low", 3), ("middle", 4), ("high", 5)]:
        text = re.sub(
            r"<octave>(\d)", lambda m, o=octave: f"<octave>{int(m[1]) + o - 4}", MINUET.read_text()
        )
        score = rendering.read_score(write(root, f"{name}.xml", text))
        for pianist, tempo in [("anna", 100), ("bo", 130)]:
            played = rendering.load_model("basis-linear").render(score, tempo_qpm=tempo)
            played.write_midi(root / f"{name}_{pianist}.mid")
    return root


def test_folds_keep_works_whole_and_test_every_recording_once():
    recordings = [
        Recording(f"{work}{movement}", performer, work, Path(), Path())
        for work in "abcdefg"
        for movement in "12"
        for performer in "xy"
    ]
    for by_performer, count in [(False, 5), (True, 10)]:
        folds = make_folds(recordings, 5, by_performer=by_performer)
        assert len(folds) == count
        assert sorted((r.piece, r.performer) for f in folds for r in f.test) == [
            (r.piece, r.performer) for r in recordings
        ]
        for fold in folds:
            assert not {r.work for r in fold.train} & {r.work for r in fold.test}
            assert len({r.performer for r in fold.train + fold.test}) == (1 if by_performer else 2)
    with pytest.raises(rendering.RenderingError, match="only a"):
        make_folds(recordings[:4], 5, by_performer=False)


def test_accuracy_is_computed_for_each_performance_and_then_averaged():
    def performance(performer, model, human):
        values = dict.fromkeys(FEATURES, model) | {f"human_{name}": human for name in FEATURES}
        return pd.DataFrame(
            {"model": "m", "piece": "p", "performer": performer, "score_id": list("abc"), **values}
        )

    predictions = pd.concat(
        [performance("x", [2.0, 4, 6], [1.0, 2, 3]), performance("y", [2.0, 2, 2], [3.0, 2, 1])]
    )
    table = accuracy_table(predictions).set_index(["model", "feature"])[["r", "r2", "mae"]]
    assert list(table.loc["m", "tempo"]) == pytest.approx([0.5, (-6 + 0) / 2, (2 + 2 / 3) / 2])
    assert list(table.loc["another pianist", "tempo"]) == pytest.approx([-1, -3, 4 / 3])


@pytest.mark.usefixtures("without_pdfs")
def test_evaluate_finds_a_planted_style_and_writes_the_designed_files(folder, tmp_path):
    call_command(
        *(
            "evaluate",
            "--corpus",
            folder,
            "--model",
            "basis-linear",
            "--workers",
            "1",
            "--folds",
            "2",
        ),
        *("--sweep", "damping=0.1,1000", "-o", tmp_path),
    )
    accuracy, distances, predictions = (
        pd.read_csv(tmp_path / f"{n}.csv") for n in ("accuracy", "distances", "predictions")
    )
    assert list(accuracy)[:5] == ["model", "feature", "r", "r2", "mae"]
    assert list(distances)[:6] == ["performer", "model", "duration", "onset", "loudness", "total"]
    r = accuracy[accuracy["feature"] == "velocity"].set_index("model")["r"]
    assert (
        r["basis-linear (damping=0.1)"] > 0.95 > r["basis-linear (damping=1000)"]
        and r["deadpan"] == 0
    )
    totals = distances[distances["performer"] == "all"].set_index("model")["total"]
    assert (
        totals["basis-linear (damping=0.1)"]
        < totals["midline"]
        < totals["shuffled"]
        < totals["deadpan"]
    )
    assert (
        len(predictions) == 3 * 6 * 160
        and (predictions.groupby("work")["fold"].nunique() == 1).all()
    )
    assert "basis-linear by damping" in (tmp_path / "report.html").read_text()


def test_an_interrupted_evaluation_resumes_and_never_trains_on_its_test_work(
    folder, tmp_path, monkeypatch
):
    monkeypatch.setenv("RECITAL_HOME", str(tmp_path))
    trained = []

    def fit(kind, options, corpus, loaded):
        if len(trained) == 1:
            trained.append("interrupted")
            raise KeyboardInterrupt
        trained.append(sorted(recording.work for recording in loaded))
        return training.fit_model(kind, options, corpus, loaded)

    def run():
        return rendering.evaluate(
            rendering.open_corpus(folder), ["basis-linear"], performers=["bo"], workers=1
        )

    monkeypatch.setattr(jobs, "fit_model", fit)
    with pytest.raises(KeyboardInterrupt):
        run()
    run()
    assert trained == [["low", "middle"], "interrupted", ["high", "middle"], ["high", "low"]]


def test_a_pretrained_model_that_has_heard_the_work_is_flagged(tmp_path):
    rendering.train_model("basis-linear", "sample").save(tmp_path / "mine.model")
    models = [str(tmp_path / "mine.model"), "basis-linear"]
    result = rendering.evaluate(rendering.open_corpus("sample"), models, pretrained=True, workers=1)
    assert result.warnings == ["mine was trained on mozart-k265, so its figures flatter it."]


def test_a_learning_curve_trains_on_nested_shares(folder):
    corpus = rendering.open_corpus(folder)
    [fold, *_] = make_folds(corpus.recordings, 3, by_performer=False)
    *variants, deadpan = make_variants(
        ["basis-linear"], {}, {"training_share": ["0.25", "0.5", "1"]}
    )
    sets = [set(jobs.Job(corpus, fold, v, 0)._training_set(v)) for v in variants]
    assert sets[0] < sets[1] < sets[2] == set(fold.train) and deadpan.swept is None
    with pytest.raises(rendering.RenderingError, match="Did you mean 'damping'"):
        make_variants(["basis-linear"], {}, {"dampng": ["1"]})
