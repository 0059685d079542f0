"""What ``study load`` does with a study file, an export, or the study file within an export."""

import zipfile
from pathlib import Path

from django.contrib.auth.models import User
from django.db import transaction

from evalsite.errors import StudyError
from evalsite.studies import lifecycle
from evalsite.studies.archive.format import MANIFEST
from evalsite.studies.archive.loading import attach_files, load_archive, reading
from evalsite.studies.archive.source import opened
from evalsite.studies.models import Study
from evalsite.studies.study_file import read_design


def load(path: Path, *, slug: str = "", owner: User | None = None) -> Study:
    if path.is_dir() or path.suffix.lower() == ".zip" or zipfile.is_zipfile(path):
        return load_archive(path, slug=slug, owner=owner)
    design = read_design(path)
    existing = Study.objects.filter(slug=slug or design.slug).first()
    if existing and owner and existing.owner != owner:
        raise StudyError(f"'{existing.slug}' exists already. 'study share' changes its owner.")
    if existing or not (path.parent / MANIFEST).is_file():
        return lifecycle.load_study(path, slug=slug, owner=owner)
    with opened(path.parent) as export, reading(MANIFEST):
        manifest = export.manifest()
    if design.slug == manifest.slug:
        return load_archive(path.parent, slug=slug, owner=owner)
    # Given another slug, it is a new study, which finds its scores in the archive.
    with transaction.atomic():
        study = lifecycle.create_study(lifecycle.renamed(design, slug), owner)
        with opened(path.parent) as export:
            attach_files(study, export, manifest)
        return lifecycle.load_study(path, slug=slug)
