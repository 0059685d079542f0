"""The audition page: an excerpt's versions side by side."""

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from evalsite.core.audio_response import audio_response
from evalsite.dashboard.charts import contour_charts
from evalsite.results import description
from evalsite.studies import jobs
from evalsite.studies.access import study_view
from evalsite.studies.models import Clip, Study


@study_view()
@require_safe
def audition(request: HttpRequest, study: Study) -> HttpResponse:
    excerpts = list(study.excerpts.defer("human_curves"))
    wanted = request.GET.get("excerpt")
    excerpt = next((e for e in excerpts if e.item == wanted), excerpts[0] if excerpts else None)
    clips = list(excerpt.clips.all()) if excerpt else []
    origins, labels = description.conditions(clips), study.design.labels
    context = {
        "study": study,
        "build": jobs.latest_build(study),
        "excerpts": excerpts,
        "excerpt": excerpt,
        "versions": [(clip, labels[clip.condition], origins[clip.condition]) for clip in clips],
        "charts": contour_charts(clips),
        "method": description.method(study, clips),
    }
    return render(request, "dashboard/clips.html", context)


@study_view()
@require_safe
def clip(request: HttpRequest, study: Study, clip_id: int) -> HttpResponseBase:
    return audio_response(request, get_object_or_404(Clip, pk=clip_id, excerpt__study=study).file)
