"""Makes a study from a template, or from a study file's text."""

import json
import re

from django.contrib.auth.models import User
from django.db import transaction

from evalsite.design import study_templates
from evalsite.design.schema import Design
from evalsite.design.study_file import design_as_data
from evalsite.editor import drafts
from evalsite.forms.fields import as_sent
from evalsite.studies import lifecycle
from evalsite.studies.models import Study


@transaction.atomic
def from_template(name: str, title: str, slug: str, owner: User) -> Study:
    design = study_templates.template_design(name, slug).model_copy(update={"title": title})
    study = lifecycle.create_study(design, owner)
    draft = drafts.draft_of(study)
    draft.stand_ins = design_as_data(design)["excerpts"]
    draft.save()
    return study


@transaction.atomic
def from_text(design: Design, text: str, slug: str, owner: User) -> Study:
    """``text`` is the design's study file, which may have another slug."""
    study = lifecycle.create_study(design.model_copy(update={"slug": slug}), owner)
    draft = drafts.draft_of(study)
    draft.own_text = as_sent(text)
    if slug != design.slug:
        slug_line = re.compile(r"""^(slug: +)["']?[\w-]+["']?""", re.MULTILINE)
        draft.own_text = slug_line.sub(rf"\g<1>{json.dumps(slug)}", draft.own_text)
    draft.save()
    return study
