"""Makes a study from a template, or from a study file's text."""

import json
import re

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.text import slugify

from evalsite.editor import drafts
from evalsite.editor.form.fields import as_sent
from evalsite.errors import StudyError
from evalsite.studies import lifecycle, protocols
from evalsite.studies.design import Design
from evalsite.studies.models import Study
from evalsite.studies.study_file import checked_slug, design_as_data


def free_slug(title: str) -> str:
    stem = slugify(title)[:44].strip("-_") or "study"
    taken = set(Study.objects.filter(slug__startswith=stem).values_list("slug", flat=True))
    slugs = [stem, *(f"{stem}-{number}" for number in range(2, len(taken) + 2))]
    return next(slug for slug in slugs if slug not in taken)


def require_free(slug: str) -> str:
    if Study.objects.filter(slug=checked_slug(slug)).exists():
        raise StudyError(f"the slug '{slug}' is taken. Choose another, such as {free_slug(slug)}.")
    return slug


@transaction.atomic
def from_template(name: str, title: str, slug: str, owner: User) -> Study:
    design = protocols.template_design(name, slug).model_copy(update={"title": title})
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
