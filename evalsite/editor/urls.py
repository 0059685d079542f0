from django.urls import URLPattern, path

from evalsite.editor.sections.base import Section
from evalsite.editor.sections.registry import SECTIONS
from evalsite.editor.views import from_files, new, picker, plan, sections, study_files, yaml

_DESIGN = "studies/<slug:slug>/design/"


def _section(section: Section) -> URLPattern:
    below = "" if section.route == "design" else f"{section.route}/"
    return path(_DESIGN + below, sections.edit, {"section": section}, name=section.route)


app_name = "editor"
urlpatterns = [
    path("new/", new.new, name="new"),
    path("new/files/", from_files.upload, name="from_files"),
    path("new/files/batch/", from_files.receive, name="batch"),
    path("new/files/<uuid:job_id>/", from_files.grid, name="grid"),
    path("new/files/<uuid:job_id>/<int:number>/", from_files.sound, name="found_sound"),
    path("new/import/", new.import_study, name="import"),
    path("new/import/<uuid:job_id>/", new.importing, name="importing"),
    *map(_section, SECTIONS),
    path(f"{_DESIGN}excerpts/choose/", picker.choose, name="choose"),
    path(f"{_DESIGN}excerpts/choose/selection/", picker.describe, name="selection"),
    path(f"{_DESIGN}excerpts/choose/sound/", picker.sound, name="recording_sound"),
    path(f"{_DESIGN}conditions/<str:condition>/", study_files.renderings, name="renderings"),
    path(f"{_DESIGN}files/", study_files.index, name="files"),
    path(f"{_DESIGN}files/<int:file_id>", study_files.download, name="file"),
    path(f"{_DESIGN}plan/", plan.plan, name="plan"),
    path(f"{_DESIGN}yaml/", yaml.edit, name="yaml"),
    path(f"{_DESIGN}study.yaml", yaml.download, name="download"),
    path(f"{_DESIGN}settle/", sections.apply_or_discard, name="settle"),
    path(f"{_DESIGN}preview/", sections.preview, name="preview"),
]
