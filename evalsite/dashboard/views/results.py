"""The report and the export. The worker writes them, and they are kept until an answer comes."""

from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from evalsite.dashboard.views.job_progress import file_response
from evalsite.jobs.models import Job
from evalsite.studies import jobs
from evalsite.studies.access import study_view
from evalsite.studies.models import Study


@study_view()
@require_safe
def report(request: HttpRequest, study: Study) -> HttpResponseBase:
    return _file_or_waiting_page(request, study, "report", "report.html")


@study_view()
@require_safe
def download(request: HttpRequest, study: Study, kind: str) -> HttpResponseBase:
    return _file_or_waiting_page(request, study, kind, f"{study.slug}-{kind}.zip")


def _file_or_waiting_page(
    request: HttpRequest, study: Study, kind: str, name: str
) -> HttpResponseBase:
    # A page that waited names its job: while answers come in, a newer one would always be due.
    try:
        job = study.jobs.filter(pk=request.GET.get("job", "")).first()
    except ValidationError:
        job = None
    job = job or jobs.current_results(study, kind)
    if job.state == Job.State.DONE:
        return file_response(job, name)
    context = {"study": study, "job": job, "then": f"{request.path}?job={job.pk}"}
    return render(request, "dashboard/waiting.html", context, status=202)
