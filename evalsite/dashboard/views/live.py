"""Recruitment, drop-out and coverage, while a study runs."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from evalsite.dashboard import monitoring
from evalsite.studies.access import study_view
from evalsite.studies.models import Study


@study_view()
@never_cache
@require_safe
def live(request: HttpRequest, study: Study) -> HttpResponse:
    context = {
        "study": study,
        "totals": monitoring.totals(study),
        "recruitment": monitoring.recruitment(study),
        "steps": monitoring.steps_reached(study),
        "coverage": monitoring.coverage(study),
    }
    return render(request, "dashboard/live.html", context)
