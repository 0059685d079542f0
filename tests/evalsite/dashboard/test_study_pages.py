import re

import pytest
from django.apps import apps

from evalsite.building.build import build_study
from evalsite.core.errors import StudyError
from evalsite.dashboard import monitoring
from evalsite.dashboard.charts import contour_charts
from evalsite.design.study_file import parse_design
from evalsite.ops.loading import load_study
from evalsite.studies import lifecycle
from evalsite.studies.models import Clip, Study
from rendering import RenderingError
from tests.evalsite.helpers.pilot import EVERY_STEP, EVERY_TASK, Visitor, study_text
from tests.music import FLAWED_MATCH, write


def everything_stored():
    return [list(model.objects.values()) for model in apps.get_models()]


def test_the_preview_runs_every_page_and_stores_nothing(build, admin_client):
    build(study_text(tasks=EVERY_TASK, extra=EVERY_STEP))
    url, steps = admin_client.get("/studies/pilot/preview/").url, []
    before = everything_stored()
    while step := re.search(r'data-step="(\w+)"', page := admin_client.get(url).text):
        steps.append(step[1])
        for sound in re.findall(r'<audio[^>]* src="([^"]+)"', page):
            assert admin_client.get(sound)["Content-Type"] == "audio/flac"
        url = admin_client.post(url).url
    setting_up = ["consent", "proficiency", "before", "volume", "headphones", "headphones"]
    assert steps == [*setting_up, *(["trial"] * 8 + ["break"]) * 2, *["trial"] * 4, "after"]
    assert "Thank you" in page and everything_stored() == before


def test_the_live_page_counts_recruitment_drop_out_and_coverage(opened, admin_client):
    study = opened(extra="quotas: {amateur: 5}")
    assert "Nobody has joined" in admin_client.get("/studies/pilot/live/").text
    Visitor(study).submit(consent="yes")
    Visitor(study).start().advance(2)
    Visitor(study).start().advance(9)
    assert monitoring.recruitment(study)[1] == monitoring.Level("Amateur performer", 2, 1, 5)
    steps = [(s.label, s.completed, s.missing) for s in monitoring.steps_reached(study)]
    assert steps[:2] == [("Consent", 3, 0), ("Musical background", 2, 1)]
    assert steps[4:6] == [("Trial 2", 2, 0), ("Trial 3", 1, 1)] and steps[-1] == ("Trial 9", 1, 0)
    ratings, pairs = monitoring.coverage(study)
    assert [sum(n for _, row in t.rows for n, _ in row) for t in (ratings, pairs)] == [8, 3]
    assert "human / deadpan" in admin_client.get("/studies/pilot/live/").text


def test_the_audition_draws_a_deadpan_flat_and_the_human_not(study):
    for chart in contour_charts(list(study.excerpts.first().clips.all())):
        heights = {name: set(re.findall(r",(\S+)", points)) for _, name, points in chart.lines}
        assert len(heights["deadpan"]) == 1 < len(heights["human"])


def test_a_clone_has_the_clips_and_none_of_the_participants(study, admin_client, admin_user):
    Visitor(study).start().advance(1)
    assert "is taken" in admin_client.post("/studies/pilot/clone/", {"slug": "pilot"}).text
    assert "cannot be a slug" in admin_client.post("/studies/pilot/clone/", {"slug": "a b"}).text
    admin_client.post("/studies/pilot/clone/", {"slug": "second"})
    clone = Study.objects.get(slug="second")
    assert (clone.owner, clone.state, clone.is_frozen()) == (admin_user, "built", False)
    assert Clip.objects.count() == 18 and Clip.objects.values("file").distinct().count() == 9
    lifecycle.open_study(clone)
    assert "Thank you" in Visitor(clone).start().advance(9).response.text


def test_a_study_can_be_deleted_until_it_has_an_answer(study, admin_client):
    clone = lifecycle.clone_study(study, "second", None)
    lifecycle.open_study(clone)
    Visitor(clone).start()
    Visitor(study).start().advance(1)
    for slug in ("pilot", "second"):
        admin_client.post(f"/studies/{slug}/delete/")
    assert list(Study.objects.all()) == [study]


def test_changing_words_keeps_the_clips_and_changing_conditions_does_not(study):
    lifecycle.change_design(study, study.design.model_copy(update={"thanks": "Bye"}))
    assert (study.state, Clip.objects.count()) == ("open", 9)
    lifecycle.change_design(
        study, parse_design(study_text(conditions="{human: , deadpan: }").encode(), "")
    )
    assert (study.state, Clip.objects.count()) == ("draft", 0)
    with pytest.raises(StudyError, match="keeps its slug"):
        lifecycle.change_design(study, lifecycle.renamed(study.design, "other"))


def test_a_phrase_is_an_excerpt(build):
    excerpts = "[{corpus: sample, piece: mozart_k265_var1, phrase: 2-3}]"
    assert build(study_text(excerpts=excerpts)).excerpts.get().item.endswith("_phrases2-3")
    with pytest.raises(RenderingError, match=r"has phrases 1 to \d+"):
        build(study_text(excerpts=excerpts.replace("2-3", "99")))


@pytest.mark.parametrize(
    "parts",
    [
        {"excerpts": "[{score: SECRET/other.match}]"},
        {"excerpts": "[{score: ../secret/other.match}]"},
        {"excerpts": "[{score: beside.match}]"},
        {"excerpts": "[{corpus: SECRET, piece: other}]"},
        {"excerpts": "[{score: mine.match, phrases: SECRET/other.match}]"},
        {"excerpts": "[{score: mine.match, piece: ../../secret/other}]"},
        {"conditions": "{human: {}, x: {midi: SECRET/other.match}}"},
        {"conditions": "{human: {}, x: {model: SECRET/other.match}}"},
        {"extra": "clips: {soundfont: SECRET/other.match}"},
    ],
)
def test_a_design_from_the_site_reaches_no_other_file_on_the_server(db, tmp_path, parts):
    for name in ("secret/other", "study/mine", "study/beside", "study/takes/mine"):
        write(tmp_path, f"{name}.match", FLAWED_MATCH)
    loaded = {
        "excerpts": "[{score: mine.match}]",
        "conditions": "{human: {}, x: {midi: 'takes/{piece}.match'}}",
    }
    study = load_study(write(tmp_path, "study/s.yaml", study_text(**loaded)))
    build_study(study)
    typed = study_text(**loaded | parts).replace("SECRET", str(tmp_path / "secret"))
    lifecycle.change_design(study, parse_design(typed.encode(), ""))
    with pytest.raises(RenderingError, match=r"study has no file|no corpus|model nor a file"):
        build_study(study)
