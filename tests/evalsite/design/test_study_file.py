import pytest

from evalsite.core.errors import StudyError
from evalsite.design.study_file import design_as_yaml, read_design
from rendering import RenderingError
from tests.evalsite.helpers.pilot import study_text
from tests.music import write


def test_text_stays_as_it_was_typed(tmp_path):
    text = study_text(
        slug="2024",
        excerpts="[{corpus: c, piece: 1.10, performer: 01, bars: 7}]",
        conditions="\n  no:\n  on: {model: m}",
    )
    design = read_design(write(tmp_path, "s.yaml", text))
    assert (design.slug, design.excerpts[0].item) == ("2024", "1.10_01_bars7-7")
    assert list(design.conditions) == ["no", "on"]
    assert design.tasks[0].questions[0].text == "How good is this performance?"


def test_an_exported_design_reads_back_the_same(tmp_path):
    design = read_design(
        write(tmp_path, "s.yaml", study_text(extra="thanks: 'Grüße: a, b\n\n  #1'"))
    )
    assert read_design(write(tmp_path, "t.yaml", design_as_yaml(design))) == design


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(tmp_path, encoding):
    text = study_text().replace("A pilot", "Étude").replace("\n", "\r\n")
    assert read_design(write(tmp_path, "s.yaml", text.encode(encoding))).title == "Étude"


def test_a_legacy_code_page_is_refused_not_guessed(tmp_path):
    content = study_text().replace("A pilot", "Étude").encode("cp1252")
    with pytest.raises(StudyError, match="line 2: the text is not UTF-8"):
        read_design(write(tmp_path, "s.yaml", content))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("title:", "titel:", "line 2: unknown key 'titel'. Did you mean 'title'?"),
        ("bars: 3-4", "bar: 3-4", "line 5 (excerpts > 2): unknown key 'bar'. Did you mean 'bars'?"),
        (
            "scale: 5",
            "scales: 5",
            "line 12 (tasks > 1 > questions > 1): unknown key 'scales'. Did you mean 'scale'?",
        ),
        ("{model:", "{modle:", "(conditions > linear): unknown key 'modle'. Did you mean 'model'?"),
        ("title:", "clips: {pedals: none}\ntitle:", "Did you mean 'pedal'?"),
        ("type: pairwise", "type: pairs", "there is no task type 'pairs'"),
        ("scale: 5", "scale: many", "should be a valid integer"),
        ("bars: 3-4", "bars: 4-3", "'4-3' is not a range of bars"),
        ("bars: 3-4", "bars: 1-2", "appears twice"),
        ("title: A pilot", "title: A\ntitle: B", "line 3: the key 'title' appears twice"),
        ("title: A pilot\n", "", "the key 'title' is missing"),
        ("more alive?", "alive, or not?", "put the text in quotes"),
        ("    trials: 3", "\ttrials: 3", "line 14: this is not valid YAML"),
        ("trials: 3", "conditions: [human, linaer]", "Did you mean 'linear'?"),
        ("trials: 3", "conditions: [human]", "a pairwise task needs 2 conditions"),
        ("slug: pilot", "slug: my pilot", "'my pilot' must be one word"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, old, new, message):
    with pytest.raises(StudyError) as refusal:
        read_design(write(tmp_path, "s.yaml", study_text().replace(old, new)))
    assert "s.yaml: line" in str(refusal.value) and message in str(refusal.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"excerpts": "[{score: gone.match}]"}, "excerpt 1: there is no file .*gone.match"),
        ({"excerpts": "[{corpus: viena4x22, piece: x}]"}, "Did you mean 'vienna4x22'"),
        ({"conditions": "{human: {}, ours: {}}"}, "condition 'ours': say what plays it"),
    ],
)
def test_missing_materials_are_found_at_loading(load, changes, message):
    with pytest.raises(RenderingError, match=message):
        load(study_text(**changes))
