"""The design as the text of a study file."""

import re
from typing import NamedTuple

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import content_disposition_header
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_safe

from evalsite.core.errors import StudyError
from evalsite.design.study_file import study_data
from evalsite.editor import drafts
from evalsite.editor.views import layout
from evalsite.forms.fields import as_sent
from evalsite.studies.access import study_view
from evalsite.studies.models import Study


class Fault(NamedTuple):
    line: int
    message: str

    @classmethod
    def of(cls, message: str) -> "Fault":
        found = re.match(r"line (\d+)", message)
        return cls(int(found[1]) if found else 1, message)


def _faults(study: Study, text: str) -> list[Fault]:
    try:
        data, lines = study_data(text)
    except StudyError as error:
        return [Fault.of(str(error))]
    return sorted(Fault(p.line(lines), p.in_file(lines)) for p in layout.problems_of(study, data))


@study_view()
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def edit(request: HttpRequest, study: Study) -> HttpResponse:
    context: dict[str, object]
    if request.method != "POST":
        text = drafts.current_text(study)
        faults = _faults(study, text) if drafts.has_unapplied_changes(study) else []
        context = {"text": text, "base": drafts.fingerprint(text), "faults": faults}
    else:
        text, base = as_sent(request.POST.get("text", "")), request.POST.get("base", "")
        context = {"text": text, "base": base, "is_unsaved": True}
        try:
            drafts.refuse_long_text(text)
            # Read before the lock is taken, which a running study's answers wait for.
            for each in (text, drafts.current_text(study)):
                _faults(study, each)
            if not (conflict := _save(study, text, request.POST.get("overwrite", base))):
                return redirect(f"{request.path}?saved")
            context |= conflict
        except StudyError as error:
            context["refusal"] = str(error)
    return layout.render_page(request, study, "yaml", "editor/yaml.html", context)


@transaction.atomic
def _save(study: Study, text: str, base: str) -> dict[str, object] | None:
    study.lock()
    theirs = drafts.current_text(study)
    if drafts.fingerprint(theirs) != base and (difference := layout.difference(theirs, text)):
        return {"conflict": difference, "their_base": drafts.fingerprint(theirs)}
    drafts.save_text(study, text)
    return None


@study_view()
@require_safe
def download(request: HttpRequest, study: Study) -> HttpResponse:
    return HttpResponse(
        drafts.current_text(study),
        content_type="application/yaml; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, f"{study.slug}.yaml")},
    )
