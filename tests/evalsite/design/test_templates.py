import shutil
from collections import Counter

import pytest
from django.conf import settings

from evalsite.building import resolve
from evalsite.building.build import build_study
from evalsite.building.cutting import excerpt_spans
from evalsite.core.errors import StudyError
from evalsite.design.excerpt_schema import ExcerptSpec
from evalsite.design.study_file import parse_design, read_design
from evalsite.design.study_templates import template_design, templates
from evalsite.editor import creation
from evalsite.editor.estimate import estimate
from evalsite.listening.simulation.listener import Population
from evalsite.listening.simulation.run import simulate
from evalsite.ops.loading import load_study
from evalsite.results import description
from evalsite.studies import lifecycle
from evalsite.studies.files import StudyFiles
from rendering.errors import RenderingError
from rendering.models import training
from tests.evalsite.helpers.pilot import study_text

FOLDER = settings.RECITAL_FIXTURES / "templates"
NAMES = sorted(path.stem for path in FOLDER.glob("*.yaml"))
ON_CORPORA = [name for name in NAMES if name != "rencon"]
ONE_BAR = ExcerptSpec(corpus="sample", piece="mozart_k265_var1", bars="1")


def published(name):
    return read_design(FOLDER / f"{name}.yaml")


def trials_of(design):
    return design.trial_counts(len(design.excerpts))


@pytest.fixture
def no_corpora(monkeypatch):
    monkeypatch.delenv("RECITAL_CORPORA", raising=False)


@pytest.fixture
def install(no_corpora, monkeypatch, tmp_path):
    """Makes corpora look installed."""
    monkeypatch.setenv("RECITAL_CORPORA", str(tmp_path))
    return lambda *names: [(tmp_path / name).mkdir() for name in names]


class TestTheList:
    def test_it_begins_with_the_starter_and_says_what_each_needs(self, no_corpora):
        found = {template.name: template for template in templates()}
        assert next(iter(found)) == "starter" and sorted(found) == NAMES
        assert (found["starter"].source, found["starter"].missing_corpora) == ("", ())
        assert found["okumura"].source.startswith("Okumura, Sako and Kitamura, Laminae: A")
        assert set(found["okumura"].missing_corpora) == {"asap", "batik", "vienna4x22"}

    def test_an_unknown_name_or_a_bad_slug_is_explained(self):
        with pytest.raises(StudyError, match="Did you mean 'ortega'"):
            template_design("ortaga", "mine")
        with pytest.raises(StudyError, match="cannot be a slug"):
            template_design("ortega", "my study")


class TestPublishedNumbers:
    @pytest.mark.parametrize(("name", "other"), [("lyu", "generated"), ("lyu-deadpan", "deadpan")])
    def test_lyu_has_twenty_ratings_on_five_points(self, name, other):
        design = published(name)
        assert list(design.conditions) == ["human", other] and trials_of(design) == [20]
        assert [question.scale for question in design.tasks[0].questions] == [5]

    def test_lyu_plays_single_phrases_of_the_pianist_whom_the_model_learns_from(self, corpus):
        design = published("lyu")
        pianist = design.conditions["generated"].train.performer
        assert {excerpt.performer for excerpt in design.excerpts} == {pianist}
        assert published("lyu-deadpan").excerpts == design.excerpts
        # This movement has the shortest phrases.
        first = corpus("clementi").recording(design.excerpts[0].piece, pianist)
        assert len(excerpt_spans(design.excerpts[0], first.load(), first.phrase_file)) == 25

    def test_the_editor_expects_the_fifty_phrases_of_lyu(self, corpus, owner):
        corpus("clementi")
        study = creation.from_template("lyu", "Lyu", "lyu", owner)
        assert estimate(study, study.design).excerpts == 50

    def test_kim_has_twelve_samples_and_two_questions_on_six_points(self):
        design = published("kim")
        assert list(design.conditions) == ["deadpan", "melody-only", "full-model", "human"]
        assert design.conditions["melody-only"].options == {"melody_only": "true"}
        assert trials_of(design) == [12]
        assert [question.scale for question in design.tasks[0].questions] == [6, 6]

    def test_ortega_has_sixteen_of_twenty_four_pairs_and_may_be_left_early(self):
        design = published("ortega")
        (task,) = design.tasks
        assert (task.trials, design.distinct_trials(task, len(design.excerpts))) == (16, 24)
        assert [q.id for q in task.asked] == ["human-likeness", "preference", "distinction"]
        assert task.distinction.scale == 5 and task.comment and not task.tie and design.stop_early
        assert design.conditions["modelled"].options == {"k": "1", "contour": "parabola"}
        assert [item.id for item in design.questionnaire] == ["age", "weekly_hours"]
        assert list(design.analysis.subgroups.values()) == ["weekly_hours >= 1"]
        assert len(design.analysis.predictions) == 3 and design.analysis.correction == "bh"

    def test_okumura_crosses_three_pianists_with_three_transfers_on_seven_pieces(self):
        design = published("okumura")
        transfers = {}
        for spec in design.conditions.values():
            transfer = (spec.options or {}).get("transfer", "both")
            transfers.setdefault(spec.train.model_dump_json(), []).append(transfer)
        assert list(transfers.values()) == [["both", "notes", "beats"]] * 3
        assert len({excerpt.piece for excerpt in design.excerpts}) == 7
        assert design.tasks[0].questions[0].scale == 5

    def test_rencon_rates_four_criteria_and_the_turing_test_offers_two_answers(self):
        criteria = [question.id for question in published("rencon").tasks[0].questions]
        assert criteria == ["control", "humanness", "musicality", "variation"]
        (question,) = published("human-or-computer").tasks[0].questions
        assert [option.label for option in question.options()] == ["A computer", "A person"]


@pytest.mark.parametrize("name", ON_CORPORA)
class TestEveryTemplateOnACorpus:
    def test_its_file_loads_and_no_model_learns_from_a_work_that_it_plays(self, db, corpus, name):
        design = published(name)
        played = {corpus(e.corpus).recording(e.piece, e.performer).work for e in design.excerpts}
        for condition, spec in design.conditions.items():
            if train := spec.train:
                chosen = corpus(train.corpus).select(
                    performer=train.performer, exclude_works=train.exclude_works
                )
                assert not played & {recording.work for recording in chosen}
            elif model := resolve.find_model(condition, spec, StudyFiles(FOLDER, [], {})):
                assert not played & set(model.card.works)
        assert load_study(FOLDER / f"{name}.yaml").design == design
        assert template_design(name, name) == design

    def test_without_corpora_it_keeps_its_tasks_and_repeats_no_trial(self, no_corpora, name):
        design = template_design(name, "mine")
        assert design.tasks == published(name).tasks
        assert {excerpt.corpus for excerpt in design.excerpts} == {"sample"}
        for task in design.tasks:
            assert (task.trials or 0) <= design.distinct_trials(task, len(design.excerpts))

    def test_without_corpora_it_builds_and_simulated_listeners_finish(self, db, no_corpora, name):
        design = template_design(name, "mine").model_copy(update={"excerpts": [ONE_BAR]})
        study = lifecycle.create_study(design, owner=None)
        build_study(study)
        clips = description.clips_of(study)
        assert len({clip.file for clip in clips}) == len(design.conditions)
        assert not any(clip.trained_on_work for clip in clips)
        simulate(study, 1, Population())
        assert study.participants.get().finished_at
        if design.tasks[0].type == "rating":
            heard = Counter(trial.conditions[0] for trial in study.trials.filter(task=0))
            share = trials_of(design)[0] / len(design.conditions)
            assert heard == dict.fromkeys(design.conditions, share)


def test_every_template_matches_loudness():
    assert all(published(name).clips.match_loudness for name in NAMES)


def test_rencon_comes_with_scores_and_entries_of_each_kind(owner, no_corpora):
    assert load_study(FOLDER / "rencon.yaml").design == published("rencon")
    build_study(study := creation.from_template("rencon", "A contest", "mine", owner))
    clips = description.clips_of(study)
    assert [clip.recipe["origin"] for clip in clips] == ["midi", "audio", "model", "model"] * 2
    assert not any(clip.trained_on_work for clip in clips)
    simulate(study, 1, Population())
    assert study.participants.get().answered == 8


class TestStandIns:
    def test_a_model_with_shipped_weights_uses_those(self, no_corpora):
        generated = template_design("lyu", "mine").conditions["generated"]
        assert (generated.model, generated.train) == ("svm-hmm", None)

    def test_another_kind_of_model_plays_under_its_own_name(self, no_corpora):
        design = template_design("ortega", "mine")
        assert list(design.conditions) == ["human", "basis-linear", "deadpan"]
        assert ("basis-linear", "deadpan") in design.analysis.predictions

    def test_a_model_whose_corpus_is_installed_stays(self, install):
        install("batik")
        conditions = list(template_design("okumura", "mine").conditions)
        assert conditions == ["basis-linear", "crf", "mozart-both", "mozart-notes", "mozart-beats"]


class TestTraining:
    @pytest.fixture
    def fits(self, monkeypatch, tmp_path):
        """The options of each training."""
        fit_model, seen = training.fit_model, []

        def counted(kind, options, *data):
            seen.append(options)
            return fit_model(kind, options, *data)

        monkeypatch.setattr(training, "fit_model", counted)
        monkeypatch.setattr(training, "home_directory", lambda: tmp_path)
        return seen

    @pytest.fixture
    def folder(self, corpus, tmp_path):
        (tmp_path / "own").mkdir()
        shutil.copy(corpus("sample").recordings[0].performance, tmp_path / "own" / "tune.match")
        return tmp_path / "own"

    @staticmethod
    def text(**conditions):
        listed = ", ".join(f"{name}: {{{keys}}}" for name, keys in conditions.items())
        excerpts = "[{corpus: sample, piece: mozart_k265_var1, bars: 1}]"
        return study_text(excerpts=excerpts, conditions=f"{{human: {{}}, {listed}}}")

    def test_the_build_trains_once_for_each_set_of_training_options(self, load, fits):
        study = load(
            self.text(
                notes="model: laminae, train: {corpus: sample}, options: {transfer: notes}",
                both="model: laminae, train: {corpus: sample}",
                plain="model: laminae, train: {corpus: sample, options: {leaf_cases: 20}}",
            )
        )
        assert not fits
        build_study(study)
        assert [options.leaf_cases for options in fits] == [1, 20]
        clips = {clip.condition: clip for clip in description.clips_of(study)}
        transfers = [clips[c].recipe["card"]["options"]["transfer"] for c in ("notes", "both")]
        assert transfers == ["notes", "both"] and clips["both"].trained_on_work

    def test_changed_data_trains_again(self, load, fits, folder):
        study = load(self.text(mine="model: basis-linear, train: {corpus: own}"))

        def trainings():
            resolve.find_model("mine", study.design.conditions["mine"], StudyFiles.of(study))
            return len(fits)

        assert (trainings(), trainings()) == (1, 1)
        with (folder / "tune.match").open("a") as file:
            file.write("\n")
        assert trainings() == 2

    def test_a_design_from_the_site_cannot_train_on_a_folder_of_the_server(self, db, folder):
        text = self.text(mine=f"model: basis-linear, train: {{corpus: '{folder}'}}")
        study = lifecycle.create_study(parse_design(text.encode(), "typed"), owner=None)
        with pytest.raises(RenderingError, match="condition 'mine': there is no corpus"):
            build_study(study)

    @pytest.mark.parametrize(
        ("keys", "message"),
        [
            ("train: {corpus: sample}", "'train' needs 'model'"),
            ("model: lamina, train: {corpus: sample}", "Did you mean 'laminae'"),
            ("model: human, train: {corpus: sample}", "there is no model 'human'"),
            ("model: deadpan, train: {corpus: sample}", "learns nothing"),
            ("model: crf, train: {corpus: smple}", "Did you mean 'sample'"),
            ("model: crf, train: {corpus: sample, performr: x}", "Did you mean 'performer'"),
            ("model: crf, train: {corpus: sample, performer: x}", "no performer 'x'"),
            ("model: crf, train: {corpus: sample, exclude_works: [x]}", "no work 'x'"),
            ("model: crf, train: {corpus: sample, options: {labels: 1}}", "option 'labels'"),
            ("model: crf, train: {corpus: sample}, options: {labels: 8}", "Move it"),
        ],
    )
    def test_loading_explains_a_mistake(self, load, keys, message):
        with pytest.raises((StudyError, RenderingError), match=message):
            load(self.text(mine=keys))
