"""From a folder to a link, in a terminal."""

import json

import pytest
from django.core.management import call_command

from evalsite.core.errors import StudyError
from evalsite.listening.simulation.listener import Population
from evalsite.listening.simulation.run import simulate
from evalsite.ops.loading import load
from evalsite.results import description
from evalsite.studies.models import Study
from tests.evalsite.helpers import folders
from tests.evalsite.helpers.pilot import Visitor


@pytest.fixture
def recital(db, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        call_command("study", *arguments)
        return "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize(
    ("files", "options", "origins"),
    [
        (folders.three_systems, [], ["audio"] * 3),
        (lambda: folders.three_systems(folders.midi, "mid"), [], ["midi"] * 3),
        (folders.contest, ["--model", "rules"], ["midi", "audio", "model"]),
    ],
    ids=["audio", "midi", "contest"],
)
def test_two_commands_lead_from_a_folder_to_the_link(recital, tmp_path, files, options, origins):
    folders.put(tmp_path / "My renders", files())
    said = recital("new", "My renders", "--task", "pairwise", "-o", "studies/a.yaml", *options)
    assert "Read the names as {condition}/{item}" in said and "6 different trials" in said
    assert "/s/my-renders/" in recital("load", "studies/a.yaml", "--open")
    study = Study.objects.get()
    clips = description.clips_of(study)
    assert [clip.recipe["origin"] for clip in clips] == origins * 2
    assert {clip.loudness_lufs for clip in clips} == {-20}
    assert Visitor(study).start().advance(6).participant.finished_at


def test_a_zip_is_unpacked_once_and_its_study_survives_an_export(recital, tmp_path):
    (tmp_path / "set.zip").write_bytes(folders.zipped(folders.three_systems()))
    recital("new", "set.zip", "--slug", "mine", "-o", "a.yaml")
    with pytest.raises(StudyError, match="exists"):
        recital("new", "set.zip", "-o", "a.yaml")
    recital("new", "set.zip", "--slug", "mine", "-o", "a.yaml", "--force")
    assert sorted(path.name for path in tmp_path.glob("set*")) == ["set", "set.zip"]
    recital("load", "a.yaml")
    recital("build", "mine")
    simulate(Study.objects.get(), 3, Population())
    recital("export", "mine", "-o", "export")
    load(tmp_path / "export", slug="again")
    recital("report", "again", "-o", "report")
    page = (tmp_path / "report/report.html").read_text()
    assert "Our system" in page and "There is no distance table" in page
    assert not (tmp_path / "report/distances.csv").exists()
    results = json.loads((tmp_path / "report/results.json").read_text())
    assert {finding["a"] for finding in results["findings"]} == {"Our-system", "baseline"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--model", "deadpan"], "a model needs a score"),
        (["--bars", "1-4"], "--bars needs scores"),
        (["--start", "5", "--end", "2"], "'end' must come after 'start'"),
        (["--slug", "my study"], "cannot be a slug"),
    ],
)
def test_a_mistake_is_explained_and_leaves_nothing_behind(recital, tmp_path, options, message):
    (tmp_path / "set.zip").write_bytes(folders.zipped(folders.three_systems()))
    with pytest.raises(StudyError, match=message):
        recital("new", "set.zip", "-o", "out/a.yaml", *options)
    assert not list(tmp_path.glob("out/*"))


def test_scores_alone_are_played_by_models_and_a_title_reaches_the_participant(recital, tmp_path):
    folders.put(tmp_path / "set", {"air.abc": folders.SCORE.format(key="G").encode()})
    with pytest.raises(StudyError, match="only scores here"):
        recital("new", "set", "-o", "a.yaml")
    recital("new", "set", "-o", "a.yaml", "--model", "rules", "--model", "deadpan")
    recital("load", "a.yaml", "--open")
    text = (tmp_path / "a.yaml").read_text().replace("name: air", "name: air, title: An air")
    (tmp_path / "a.yaml").write_text(text)
    assert "Next" not in recital("load", "a.yaml")
    assert ">An air</p>" in Visitor(Study.objects.get()).start().response.text
