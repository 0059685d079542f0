"""Writes a study's export."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from django.template.loader import render_to_string

import analysis
from analysis.data.csv_files import row_writer
from evalsite.core.errors import StudyError
from evalsite.design.study_file import design_as_yaml
from evalsite.results import description, tables
from evalsite.results.archive import writing as archive
from evalsite.studies.models import Clip, Study
from evalsite.version import VERSION
from rendering.base.files import atomic_write, write_bytes
from rendering.base.progress import progress


@contextmanager
def _writing(directory: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StudyError(
            f"{error.filename or directory}: cannot be written ({error.strerror}). "
            "Choose another folder."
        ) from None


def export_study(study: Study, directory: Path) -> None:
    """In constant memory, however many have answered."""
    clips = description.clips_of(study)
    paths = tables.export_paths(clips)
    recipes = {paths[clip.pk][0]: clip.recipe for clip in clips}
    with _writing(directory):
        people = _write_answers(study, directory)
        analysis.write_csv(tables.clip_table(clips), directory / "clips.csv")
        write_bytes(directory / "study.yaml", design_as_yaml(study.design).encode())
        write_bytes(directory / "codebook.md", _codebook(study, clips).encode())
        write_bytes(directory / "recipes.json", json.dumps(recipes, indent=1).encode())
        # Last, so that a lost clip does not keep anyone from the answers.
        archive.write_materials(study, clips, people, directory)


def _write_answers(study: Study, directory: Path) -> int:
    maker, people = tables.RowMaker(study), 0
    with ExitStack() as files:
        write = {
            name: row_writer(files.enter_context(atomic_write(directory / f"{name}.csv")), columns)
            for name, columns in tables.columns_of(study).items()
        }
        lines = files.enter_context(atomic_write(directory / archive.PARTICIPANTS))
        for record in progress(tables.records(study), "Participants", study.participants.count()):
            for name, row in maker.rows(*record):
                write[name](row)
            lines.write(archive.participant_line(*record, maker.items))
            people += 1
    return people


def _codebook(study: Study, clips: list[Clip]) -> str:
    context = {
        "study": study,
        "version": VERSION,
        "tables": tables.columns_of(study),
        "withdrawn": study.participants.exclude(withdrawn_at=None).count(),
        "conditions": [
            (name, study.design.conditions[name].label, origin)
            for name, origin in description.conditions(clips).items()
        ],
        "has_synthesis": any(clip.midi_file for clip in clips),
        "has_matching": any("written_notes" in clip.recipe for clip in clips),
        "method": description.method(study, clips),
        "warnings": description.warnings(study, clips),
        "credits": description.credits(study, clips),
    }
    return render_to_string("results/codebook.md", context)
