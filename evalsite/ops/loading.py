"""What ``study load`` does with a study file, an export, or the study file within an export."""

import zipfile
from pathlib import Path

from django.contrib.auth.models import User
from django.db import transaction

from evalsite.building.resolve import check_references
from evalsite.core.errors import StudyError
from evalsite.design.study_file import read_design
from evalsite.results.archive.format import MANIFEST
from evalsite.results.archive.loading import attach_files, load_archive, reporting_damage
from evalsite.results.archive.source import open_export
from evalsite.studies import lifecycle
from evalsite.studies.files import StudyFiles
from evalsite.studies.models import Study, StudyFile
from rendering.errors import error_context


def load(path: Path, *, slug: str = "", owner: User | None = None) -> Study:
    if path.is_dir() or path.suffix.lower() == ".zip" or zipfile.is_zipfile(path):
        return load_archive(path, slug=slug, owner=owner)
    design = read_design(path)
    existing = Study.objects.filter(slug=slug or design.slug).first()
    if existing and owner and existing.owner != owner:
        raise StudyError(f"'{existing.slug}' exists already. 'study share' changes its owner.")
    if existing or not (path.parent / MANIFEST).is_file():
        return load_study(path, slug=slug, owner=owner)
    with open_export(path.parent) as export, reporting_damage(MANIFEST):
        manifest = export.manifest()
    if design.slug == manifest.slug:
        return load_archive(path.parent, slug=slug, owner=owner)
    # Given another slug, it is a new study, which finds its scores in the archive.
    with transaction.atomic():
        study = lifecycle.create_study(lifecycle.renamed(design, slug), owner)
        with open_export(path.parent) as export:
            attach_files(study, export, manifest)
        return load_study(path, slug=slug)


def load_study(path: Path, *, slug: str = "", owner: User | None = None) -> Study:
    """For commands alone: the design may name any file on this machine."""
    design = lifecycle.renamed(read_design(path), slug)
    attached = {file.name: file for file in StudyFile.objects.filter(study__slug=design.slug)}
    with error_context(path):
        check_references(design, StudyFiles(path.parent, design.file_names(), attached))
    return lifecycle.store_design(design, path, owner)
