import pytest
from django.db.models import ProtectedError

import rendering
from evalsite.building.build import build_study
from evalsite.core.errors import StudyError
from evalsite.listening.models import Response
from evalsite.listening.simulation.listener import Population
from evalsite.listening.simulation.run import simulate
from evalsite.studies import lifecycle
from evalsite.studies.models import Clip, Study
from rendering.audio.synthesis import Synthesiser
from tests.evalsite.helpers.pilot import Visitor, study_text
from tests.music import FLAWED_MATCH, MINUET, write


def test_a_study_opens_only_once_built_and_admits_only_while_open(load):
    study = load(study_text())
    with pytest.raises(StudyError, match="study build pilot"):
        lifecycle.open_study(study)
    build_study(study)
    assert "not open yet" in Visitor(study).response.text
    lifecycle.open_study(study)
    assert Visitor(study).response.status_code == 200
    lifecycle.close_study(study)
    assert "has closed" in Visitor(study).response.text


def test_an_answer_freezes_the_design_and_the_clips(study, load):
    Visitor(study).start().advance(1)
    assert load(study_text() + "# Only a comment.").state == "open"
    with pytest.raises(StudyError, match="frozen"):
        load(study_text(extra="clips: {pedal: none}"))
    with pytest.raises(StudyError, match="frozen"):
        build_study(study)
    with pytest.raises(ProtectedError):
        study.delete()
    assert Response.objects.count() == 1


def test_before_any_answer_the_design_can_change_and_an_old_page_cannot_answer(study, build):
    visitor = Visitor(study).start()
    changed = build(study_text(conditions="{human: {}, deadpan: {}}"))
    lifecycle.open_study(changed)
    old_page, _ = visitor.response, visitor.reload().listen()
    visitor.response = old_page
    assert "out of date" in visitor.answer().json()["message"]
    assert Clip.objects.count() == 6


def test_an_unchanged_rebuild_synthesises_nothing_and_keeps_trials(study, monkeypatch):
    visitor = Visitor(study).start()
    monkeypatch.setattr(Synthesiser, "render", lambda *_: pytest.fail("synthesised again"))
    build_study(study)
    assert visitor.listen().answer().json()["status"] == "saved"


def test_a_failed_build_names_the_excerpt_and_stores_nothing(load):
    study = load(study_text().replace("9-10", "9-99"))
    with pytest.raises(rendering.RenderingError, match="bars9-99': bar 99 was not played"):
        build_study(study)
    assert not Clip.objects.exists() and Study.objects.get().state == "draft"


def test_a_match_file_alone_is_an_excerpt(build, tmp_path):
    write(tmp_path, "takes/mine.match", FLAWED_MATCH)
    study = build(study_text(excerpts="[{score: takes/mine.match}]"))
    assert list(study.excerpts.values_list("item", "bars")) == [("mine", "1-2")]


def test_simulated_and_real_participants_never_share_a_study(study, build):
    Visitor(study).submit(consent="yes")
    with pytest.raises(StudyError, match="has real participants"):
        simulate(study, 1, Population())
    twin = build(study_text(slug="twin"))
    lifecycle.open_study(twin)
    late = Visitor(twin)
    simulate(twin, 1, Population())
    assert late.post(consent="yes").status_code == 403
    with pytest.raises(StudyError, match="takes no real ones"):
        lifecycle.open_study(twin)
    assert twin.participants.count() == 1


def test_a_rebuild_notices_each_kind_of_change(build, tmp_path, settings):
    def sounds():
        study = Study.objects.get()
        build_study(study)
        return dict(Clip.objects.values_list("condition", "file"))

    def play(file, model):
        rendering.load_model(model).render(rendering.read_score(MINUET)).write_midi(tmp_path / file)

    play("take.mid", "basis-linear")
    play("ours.mid", "deadpan")
    rendering.train_model("basis-linear", "sample").save(tmp_path / "own.model")
    build(
        study_text(
            excerpts=f"[{{score: {MINUET}, performance: take.mid, bars: 1}}]",
            conditions="{human: , ours: {midi: ours.mid}, own: {model: own.model}}",
        )
    )
    before = sounds()
    for changed, change in {
        "ours": lambda: play("ours.mid", "basis-neural"),
        "own": lambda: rendering.load_model("basis-linear").save(tmp_path / "own.model"),
        "human": lambda: play("take.mid", "basis-recurrent"),
    }.items():
        change()
        after = sounds()
        assert after[changed] != before[changed]
        before = after
    (settings.MEDIA_ROOT / before["own"]).unlink()
    assert sounds() == before and (settings.MEDIA_ROOT / before["own"]).exists()
