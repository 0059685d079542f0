import io
import json
import re
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import rendering
from rendering.models import registry, training
from tests.music import MINUET, ROOT, write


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
    vienna = corpus("vienna4x22")
    both = ["sample", replace(vienna, recordings=tuple(vienna.select(performer="p01"))), "sample"]
    card = rendering.train_model(
        "deadpan", both, performer=None, exclude_works=["chopin-op38"]
    ).card
    assert card.corpus == "sample+vienna4x22" and len(card.works) == 4
    assert "Goebl" in card.credit and "vienna4x22: CC BY 4.0" in card.licence


def test_viennas_works_may_be_excluded_from_a_corpus_that_lacks_them():
    assert rendering.train_model("deadpan", "sample", exclude_works=["chopin-op38"]).card.works
    with pytest.raises(rendering.RenderingError, match="has no work 'chopin-op83'"):
        rendering.train_model("deadpan", "sample", exclude_works=["chopin-op83"])


def test_the_documented_plug_in_works_once_its_package_is_installed(tmp_path, monkeypatch, request):
    page = (ROOT / "docs" / "models.md").read_text(encoding="utf-8").partition("## Plug-ins")[2]
    write(tmp_path, "high_loud.py", re.search(r"```python\n(.*?)```", page, re.S)[1])
    write(tmp_path, "x-1.dist-info/METADATA", "Name: x\nVersion: 1\n")
    write(
        tmp_path,
        "x-1.dist-info/entry_points.txt",
        "[recital.models]\nhigh-loud = high_loud:HighLoud\n",
    )
    monkeypatch.syspath_prepend(tmp_path)
    registry.model_names.cache_clear()
    request.addfinalizer(registry.model_names.cache_clear)
    request.addfinalizer(lambda: sys.modules.pop("high_loud", None))
    rendering.train_model("high-loud", "sample").save(tmp_path / "m")
    notes = rendering.load_model(tmp_path / "m").render(rendering.read_score(MINUET)).notes
    assert abs(np.corrcoef(notes["pitch"], notes["velocity"])[0, 1]) > 0.8


def test_a_case_based_model_is_trained_once_on_an_installed_corpus(tmp_path, monkeypatch):
    monkeypatch.setenv("RECITAL_HOME", str(tmp_path))
    monkeypatch.setenv("RECITAL_CORPORA", "")
    with pytest.raises(rendering.RenderingError, match="corpus fetch batik"):
        rendering.load_model("phrase-knn")
    monkeypatch.setattr(training, "_ON_DEMAND_CORPORA", ("batik", "sample"))
    assert rendering.load_model("phrase-knn").card.corpus == "sample"
    monkeypatch.setattr(training, "train_model", lambda *_, **__: pytest.fail("trained again"))
    assert rendering.load_model("phrase-knn", {"k": "3"}).options.k == 3


def test_a_training_option_cannot_be_changed_at_rendering():
    with pytest.raises(rendering.RenderingError, match="takes effect in training"):
        rendering.load_model("basis-linear", {"damping": 99})
