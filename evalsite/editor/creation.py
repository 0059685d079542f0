"""Makes a study from a template, from a study file's text, or from uploaded files."""

import json
import re
from collections.abc import Sequence

from django.contrib.auth.models import User
from django.db import transaction

from evalsite.core import storage
from evalsite.design import study_templates
from evalsite.design.schema import Design
from evalsite.design.study_file import design_as_data
from evalsite.editor import drafts
from evalsite.editor.from_files.found import OTHER, FoundFile
from evalsite.editor.from_files.proposal import Proposal
from evalsite.forms.fields import as_sent
from evalsite.studies import files, jobs, lifecycle
from evalsite.studies.models import Study, StudyFile


@transaction.atomic
def from_template(name: str, title: str, slug: str, owner: User) -> Study:
    design = study_templates.template_design(name, slug).model_copy(update={"title": title})
    study = lifecycle.create_study(design, owner)
    for file, path in study_templates.template_files(name).items():
        content = path.read_bytes()
        files.attach(study, file, storage.store(content, path.suffix), len(content))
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


@transaction.atomic
def from_files(proposal: Proposal, found: Sequence[FoundFile], owner: User) -> Study:
    """Create the study and start its build. Files that it leaves out stay at hand in the editor."""
    study = lifecycle.create_study(proposal.design, owner)
    StudyFile.objects.bulk_create(
        StudyFile(
            study=study, name=files.checked_name(file.name), stored=file.stored, size=file.size
        )
        for file in found
        if file.kind != OTHER and not file.problem
    )
    jobs.start_build(study)
    return study
