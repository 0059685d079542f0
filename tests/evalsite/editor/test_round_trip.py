"""The editor, the YAML text and the design say the same."""

import random
from typing import get_args

import pytest
from pydantic import BaseModel

from evalsite.design import study_templates
from evalsite.design.schema import Design
from evalsite.design.study_file import design_as_data, design_as_yaml, parse_design
from evalsite.design.yaml_text import dump_yaml, parse_yaml
from evalsite.editor import drafts
from evalsite.editor.sections import conditions, tasks
from evalsite.editor.sections.registry import SECTIONS
from evalsite.forms.groups import Group
from evalsite.forms.rows import Rows
from evalsite.studies import lifecycle
from evalsite.task_types.base import Task
from evalsite.task_types.registry import TASK_TYPES
from tests.evalsite.helpers.editor_pages import EditorPage, make_study

PIECES = [
    "no", "01", "1.10", "null", "~", "", " ", "  ", "\n", "\r\n", "\r", "\t", "\x85", "\u2028",
    "\ufeff", "\0", "<<", ": ", " #", "- ", "? ", "?", ",", "{", "]", "'", '"', "\\", "|", "&amp;",
    "</textarea>", "---", "é", "𝄞", "a long run of words " * 6,
]  # fmt: skip


def awkward(generator):
    return "".join(generator.choices(PIECES, k=generator.randint(1, 5)))


def full_design(seed):
    """Every key has a value, and every text is awkward."""
    generator = random.Random(seed)

    def loose():
        return awkward(generator)

    def text():
        return f"{generator.choice(['no', '01', '~'])}{loose()}.".replace("{", "(")

    def question(name="q", **more):
        return {"id": name, "text": text(), **more}

    def task(kind, **more):
        listed = generator.sample(["01", "no", "human"], 3)
        counts = {"trials": 4, "practice": 1, "attention_checks": 2, "repeats": 3}
        return {"type": kind, "instructions": loose(), "conditions": listed, **counts, **more}

    scale = {"scale": 3, "labels": [text(), text()], "points": [text(), text(), text()]}
    options = {"<<": loose(), "": "", loose(): loose()}
    train = {"corpus": text(), "performer": text(), "exclude_works": [text()], "options": {}}
    players = [
        ("no", {"model": "crf", "seed": 3, "options": options, "train": train}),
        ("01", {"midi": f"{text()}/{{piece}}.mid", "seed": 1}),
        ("human", {}),
        ("deadpan", {"model": "deadpan"}),
        ("1.10", {"audio": text(), "covers": "piece", "label": "null: no", "credit": text()}),
        ("null", {"model": text()}),
    ]
    margins = {"rating": 1e-7, "pairwise": 10.0, "sliders": 1 / 3, "ranking": 5, "abx": 4.5}
    screening = {"max_attention_failures": 0, "min_seconds": 1e20, "same_answer": 2}
    return Design.model_validate({
        "slug": "01", "title": "no\nyes", "language": "de", "seed": 10**20, "stop_early": True,
        "introduction": loose(), "consent": text(), "thanks": loose(),
        "excerpts": [
            {"name": "no", "corpus": text(), "piece": text(), "performer": "01", "phrase": "2"},
            {"score": text(), "performance": text(), "work": text(), "bars": "1-4",
             "phrases": "auto", "seconds": 7.5, "limit": 2},
            {"score": text(), "name": "a: b", "title": "01", "tempo": 72.5,
             "versions": {"1.10": {"file": text(), "start": 0, "end": "1:05.5"}, "01": {}}},
        ],
        "conditions": dict(generator.sample(players, len(players))),
        "clips": {"pedal": "none", "mistakes": "keep", "match_loudness": True, "format": "mp3",
                  "tempo": "own", "loudness_lufs": -23.5, "soundfont": loose()},
        "tasks": [
            task("rating", questions=[question(**scale)], comment=True, conditions=[]),
            task("pairwise", questions=[question()], tie=True, graded=True, distinction=scale),
            task("pairwise", questions=[question("r")], distinction={**scale, "text": text()}),
            task("sliders", questions=[question(labels=[text(), text()])], reference="no",
                 hidden_reference=False),
            task("ranking", questions=[question()]),
            task("abx"),
        ],
        "questionnaire": [
            question("a", type="choices", options=[text(), "b"], required=False, when="after"),
            question("b", type="number", min=0, max=1.5, options=[]),
        ],
        "headphones": {"tests": ["antiphase", "huggins"], "on_failure": "stop"},
        "breaks": {}, "quotas": {"none": 0, "amateur": 1, "professional": 2},
        "prolific": {"completion_code": "01", "screened_out_code": "no", "url": "http://x/?a&b"},
        "analysis": {
            "correction": "holm", "one_sided": ["no>01"], "subgroups": {loose(): "age >= 01"},
            "equivalence": {**margins, "questions": {"q": 0.5}},
            "screening": {**screening, "unfinished": True, "min_consistency": 100},
        },
    })  # fmt: skip


def schemas_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [schema for part in get_args(annotation) for schema in schemas_in(part)]


def keys_without_a_field(schema, fields):
    for key, info in schema.model_fields.items():
        is_origin = key in conditions.ORIGINS and conditions.PLAYER in fields
        if key not in fields and not is_origin:
            yield f"{schema.__name__}.{key}"
            continue
        for inner in schemas_in(info.annotation):
            field = fields[key]
            if inner is Task:
                for name, kind in TASK_TYPES.items():
                    yield from keys_without_a_field(kind, tasks.TASKS[name].fields)
            else:
                group = field.row if isinstance(field, Rows) else field
                yield from keys_without_a_field(inner, group.fields)


FIELDS = {key: field for section in SECTIONS for key, field in section.group.fields.items()}


def test_every_key_of_the_schema_has_a_field():
    assert list(keys_without_a_field(Design, FIELDS)) == []
    bare = FIELDS | {"breaks": Group("breaks", parts=[])}
    assert list(keys_without_a_field(Design, bare)) == ["Breaks.every", "Breaks.seconds"]


def test_any_text_comes_back_from_yaml_as_it_was():
    generator = random.Random(0)
    for _ in range(60):
        texts = [awkward(generator) for _ in range(5)]
        data = {texts[0]: texts[1], "list": [texts[2]], "rows": [{texts[3]: texts[4]}]}
        assert parse_yaml(dump_yaml(data))[0] == data


@pytest.mark.parametrize("seed", range(2))
def test_saving_every_page_untouched_changes_nothing(signed_in, owner, seed):
    design = full_design(seed)
    study = lifecycle.create_study(design, owner)
    for route in [*(section.route for section in SECTIONS), "yaml"]:
        assert EditorPage(signed_in, study, route).send(follow=False).status_code == 302
        study.refresh_from_db()
        assert study.design_json == design.model_dump_json(), route
        assert not drafts.has_unapplied_changes(study), route
    exported = parse_design(design_as_yaml(design).encode(), "study.yaml")
    assert exported.model_dump_json() == design.model_dump_json()


def test_every_template_survives_every_section_and_the_yaml_text():
    for template in study_templates.templates():
        design = study_templates.template_design(template.name, "copy")
        data = design_as_data(design)
        for section in SECTIONS:
            data = section.merged(data, section.group.from_data(section.share_of(data)))
        again = parse_design(dump_yaml(data).encode(), template.name)
        assert again.model_dump_json() == design.model_dump_json()


def test_one_edit_leaves_the_rest_of_its_page_exactly_as_it_was(signed_in, owner):
    study = lifecycle.create_study(full_design(7), owner)
    expected = study.design.model_dump()
    expected["tasks"][1]["trials"] = 9
    EditorPage(signed_in, study, "tasks").fill({"tasks.1.trials": "9"}).send()
    assert study.design.model_dump() == expected


def test_comments_stay_for_as_long_as_the_text_says_the_same(signed_in, owner):
    study = make_study(owner)
    page = EditorPage(signed_in, study, "yaml")
    page.fill({"text": f"# Why we ask\n{page['text']}thanks: Bye  # short\n"}).send()
    assert study.design.thanks == "Bye"
    texts = EditorPage(signed_in, study, "design").send()
    assert "thanks: Bye  # short" in signed_in.get("/studies/pilot/design/study.yaml").text
    texts.fill({"thanks": "Thank you\r\n\r\nall"}).send()
    assert "# " not in drafts.current_text(study)
    assert "thanks: |-\n  Thank you\n\n  all\n" in drafts.current_text(study)


def test_what_has_no_field_or_the_wrong_shape_is_kept_and_pointed_out(signed_in, owner):
    study = make_study(owner)
    odd = {
        "tasks": [{"type": "rating", "trails": "3", "questions": "many"}, "x", None],
        "clips": [],
    }
    odd |= {"conditions": ["a"], "excerpts": {"a": "b"}, "analysis": {"subgroups": "all"}}
    data = drafts.current_data(study) | odd
    drafts.save(study, data)
    pages = {s.route: EditorPage(signed_in, study, s.route).send() for s in SECTIONS}
    assert drafts.current_data(study) == data
    assert "Did you mean &#x27;trials&#x27;? Correct it under YAML." in pages["tasks"].text
