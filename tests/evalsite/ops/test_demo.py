import pytest

from evalsite.accounts.researchers import set_researcher
from evalsite.core.errors import StudyError
from evalsite.listening.models import Response
from evalsite.ops import demo
from evalsite.studies.models import Clip
from tests.evalsite.helpers.pilot import Visitor, study_text


@pytest.fixture(autouse=True)
def few_listeners(monkeypatch):
    monkeypatch.setattr(demo, "SIMULATED_LISTENERS", 2)


def test_the_demo_uses_vienna_with_a_model_that_has_not_heard_it(db, corpus):
    corpus("vienna4x22")
    study, _ = demo.set_up_studies()
    assert study.excerpts.filter(credit__contains="Vienna").count() == 4
    assert not Clip.objects.filter(trained_on_work=True).exists()
    for clip in Clip.objects.filter(condition="deadpan"):
        assert [len(set(clip.curves[name])) for name in ("duration", "onset", "loudness")] == [
            1
        ] * 3


def test_a_demo_with_answers_is_kept_when_the_corpus_turns_up(db, monkeypatch):
    monkeypatch.setattr(demo, "has_vienna", lambda: False)
    study, twin = demo.set_up_studies()
    Visitor(study).start().advance(1)
    monkeypatch.setattr(demo, "has_vienna", lambda: True)
    again = demo._built(study.folder / "demo-vienna.yaml", {})
    assert again.excerpts.count() == 3 and twin.simulated
    assert Response.objects.filter(trial__study=study).count() == 1


def test_the_demo_leaves_a_researchers_own_study_and_password_alone(load):
    load(study_text(slug="demo"))
    with pytest.raises(StudyError, match="your own study"):
        demo.set_up_studies()
    set_researcher(demo.RESEARCHER, "chosen by its owner")
    assert demo.researcher_password() is None
