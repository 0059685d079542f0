"""Evaluations of models against human performances."""

from typing import Any
from uuid import UUID

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from evalsite.accounts.researchers import current_user
from evalsite.jobs import queue
from evalsite.jobs.models import Job
from evalsite.jobs.registry import JobName
from evalsite.library import jobs
from evalsite.library.forms import EvaluationForm
from evalsite.library.views.corpus_choice import chosen_among, corpus_choices, recordings_in


@login_required
@require_safe
def index(request: HttpRequest) -> HttpResponse:
    context = {"evaluations": jobs.jobs_for(current_user(request), JobName.EVALUATE)}
    return render(request, "library/evaluations.html", context)


@login_required
def new(request: HttpRequest) -> HttpResponse:
    user = current_user(request)
    offered = corpus_choices(user)
    context: dict[str, Any] = {"corpus_choices": offered}
    if material := chosen_among(offered, request.GET.get("corpus")):
        recordings, pending = recordings_in(material, user)
        form = EvaluationForm(request.POST if request.method == "POST" else None, user, recordings)
        if not pending and form.is_valid():
            names = [str(form.own.get(key, key)) for key in form.cleaned_data["models"]]
            job = queue.start(
                JobName.EVALUATE,
                form.arguments() | {"corpus": material.name},
                title=f"Evaluation of {', '.join(names)} on {material.name}",
                size=Job.Size.LONG,
                owner=user,
            )
            return redirect("library:evaluation", job.pk)
        context |= {"material": material, "pending": pending, "form": form}
    return render(request, "library/evaluate.html", context)


@login_required
@require_safe
def detail(request: HttpRequest, job_id: UUID) -> HttpResponse:
    job = get_object_or_404(jobs.jobs_for(current_user(request), JobName.EVALUATE), pk=job_id)
    return render(request, "library/evaluation.html", {"job": job})
