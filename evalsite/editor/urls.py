from django.urls import URLPattern, path

from evalsite.editor.sections.base import Section
from evalsite.editor.sections.registry import SECTIONS
from evalsite.editor.views import new, picker, plan, sections, study_files, yaml

_DESIGN = "studies/<slug:slug>/design/"


def _section(section: Section) -> URLPattern:
    below = "" if section.route == "design" else f"{section.route}/"
    return path(_DESIGN + below, sections.edit, {"section": section}, name=section.route)


app_name = "editor"
urlpatterns = [
    path("new/", new.new, name="new"),
    path("new/import/", new.import_study, name="import"),
    path("new/import/<uuid:job_id>/", new.importing, name="importing"),
    *map(_section, SECTIONS),
    path(f"{_DESIGN}excerpts/choose/", picker.choose, name="choose"),
    path(f"{_DESIGN}excerpts/choose/selection/", picker.describe, name="selection"),
    path(f"{_DESIGN}conditions/<str:condition>/", study_files.renderings, name="renderings"),
    path(f"{_DESIGN}files/", study_files.index, name="files"),
    path(f"{_DESIGN}files/<int:file_id>", study_files.download, name="file"),
    path(f"{_DESIGN}plan/", plan.plan, name="plan"),
    path(f"{_DESIGN}yaml/", yaml.edit, name="yaml"),
    path(f"{_DESIGN}study.yaml", yaml.download, name="download"),
    path(f"{_DESIGN}settle/", sections.apply_or_discard, name="settle"),
    path(f"{_DESIGN}preview/", sections.preview, name="preview"),
]
