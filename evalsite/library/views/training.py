"""A researcher's models, and the training of new ones."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from evalsite.accounts.researchers import current_user
from evalsite.jobs import queue
from evalsite.jobs.models import Job
from evalsite.jobs.registry import JobName
from evalsite.library import jobs, uploads
from evalsite.library.forms import TrainingForm, trainable_models
from evalsite.library.models import LibraryFile
from evalsite.library.views.corpus_choice import chosen_among, corpus_choices, recordings_in

_METHODS = {
    "pianist": "Recurrent networks and boosted trees, with pedal and ornaments",
    "basis-linear": "Linear regression on basis functions of the score",
    "basis-neural": "A network on basis functions of the score",
    "basis-recurrent": "A recurrent network on basis functions of the score",
    "svm-hmm": "A structural SVM over each phrase's melody",
    "crf": "Conditional random fields for melody and harmony",
    "phrase-knn": "The expression of the most similar phrases",
    "note-svm": "Note by note, with support vectors",
    "note-network": "Note by note, with a small network",
    "note-knn": "Note by note, from the nearest notes",
    "note-forest": "Note by note, with a random forest",
    "laminae": "The best sequence of a performer's own cases",
}


@login_required
@require_safe
def index(request: HttpRequest) -> HttpResponse:
    user = current_user(request)
    trainings = jobs.jobs_for(user, JobName.TRAIN)
    for job in trainings.filter(state=Job.State.DONE):
        asked, made = job.arguments["name"], (job.result or {}).get("name")
        taken = f" You already had a different {asked}." if made != asked else ""
        messages.success(request, f"{made} is trained.{taken}")
        job.delete()
    context = {
        "trainings": list(trainings),
        "models": LibraryFile.objects.usable_by(user).filter(kind=LibraryFile.Kind.MODEL),
    }
    return render(request, "library/models.html", context)


@login_required
def train(request: HttpRequest) -> HttpResponse:
    user = current_user(request)
    offered, model = corpus_choices(user), request.GET.get("model", "")
    material = chosen_among(offered, request.GET.get("corpus"))
    context: dict[str, Any] = {
        "corpus_choices": offered,
        "methods": {name: _METHODS.get(name, "From a plug-in") for name in trainable_models()},
    }
    if material is None or model not in context["methods"]:
        return render(request, "library/train.html", context)
    recordings, pending = recordings_in(material, user)
    options = jobs.get_or_start_job(
        user, JobName.DESCRIBE_OPTIONS, {"model": model}, title=f"Loading {model}"
    )
    if options.result is None:
        pending.append(options)
    context |= {"material": material, "model": model, "pending": pending}
    if not pending:
        taken = set(LibraryFile.objects.filter(owner=user).values_list("name", flat=True))
        names = uploads.numbered_names(f"{model}-{material.name}.model")
        form = TrainingForm(
            request.POST if request.method == "POST" else None,
            recordings,
            options.result or [],
            next(name for name in names if name not in taken),
        )
        if form.is_valid():
            arguments = form.arguments() | {"model": model, "corpus": material.name}
            title = f"Training {arguments['name']}"
            queue.start(JobName.TRAIN, arguments, title=title, size=Job.Size.LONG, owner=user)
            return redirect("library:models")
        context["form"] = form
    return render(request, "library/train.html", context)


@login_required
@require_POST
def delete_job(request: HttpRequest, job_id: UUID) -> HttpResponse:
    """Also cancels it."""
    kinds: dict[str, str] = {
        JobName.TRAIN: "library:models",
        JobName.EVALUATE: "library:evaluations",
    }
    job = get_object_or_404(Job, pk=job_id, owner=current_user(request), function__in=list(kinds))
    messages.success(request, f"{'Cancelled' if job.is_under_way else 'Deleted'}: {job.title}.")
    job.delete()
    return redirect(kinds[job.function])
