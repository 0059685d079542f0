"""Starting a study: from a template, a study file or an export."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods

from evalsite.accounts.researchers import current_user
from evalsite.core import storage
from evalsite.core.errors import StudyError
from evalsite.design import study_templates
from evalsite.design.study_file import decode_text, parse_design
from evalsite.editor import creation, drafts, required_files
from evalsite.jobs import queue
from evalsite.jobs.models import Job
from evalsite.jobs.registry import JobName
from evalsite.studies import lifecycle
from evalsite.studies.models import Study

_LONGEST_TITLE = Study._meta.get_field("title").max_length or 0


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
def new(request: HttpRequest) -> HttpResponse:
    templates, errors = study_templates.templates(), {}
    chosen = request.POST.get("template", templates[0].name)
    title, slug = (request.POST.get(name, "").strip() for name in ("title", "slug"))
    if request.method == "POST":
        if not 0 < len(title) <= _LONGEST_TITLE or "\0" in title:
            errors["title"] = f"Give a title of up to {_LONGEST_TITLE} characters."
        if chosen not in (template.name for template in templates):
            errors["template"] = "Choose a template."
        try:
            free = lifecycle.require_free_slug(slug or lifecycle.free_slug(title))
            if not errors:
                study = creation.from_template(chosen, title, free, current_user(request))
                messages.success(request, "The study is ready to build, or to make your own.")
                return redirect("editor:design", study.slug)
        except StudyError as error:
            errors["slug"] = str(error)
    context = {"templates": templates, "chosen": chosen, "title": title, "slug": slug}
    return render(request, "editor/new.html", context | {"errors": errors})


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
def import_study(request: HttpRequest) -> HttpResponse:
    """A study file with errors comes back as text, to be corrected on the page."""
    slug, text = request.POST.get("slug", "").strip(), request.POST.get("text", "")
    context: dict[str, Any] = {"slug": slug, "text": text}
    if request.method != "POST":
        return render(request, "editor/import.html", context)
    file, owner = next(iter(request.FILES.getlist("file")), None), current_user(request)
    # The field that an error belongs to, as the work goes on.
    field = "file"
    try:
        if file and file.read(2) == b"PK":
            field = "slug"
            return _import_archive(file, slug and lifecycle.require_free_slug(slug), owner)
        context["text"] = text = _text_of(file) if file else text
        if not text.strip():
            raise StudyError("choose a study file or an export's zip.")
        field = "text"
        drafts.refuse_long_text(text)
        design = parse_design(text.encode(), (file and file.name) or "The study file")
        field = "slug"
        study = creation.from_text(
            design, text, lifecycle.require_free_slug(slug or design.slug), owner
        )
    except StudyError as error:
        return render(request, "editor/import.html", context | {"errors": {field: str(error)}})
    if required_files.count_missing(study, drafts.current_data(study)):
        messages.success(request, "The study is imported. Now upload the files that it names.")
        return redirect("editor:files", study.slug)
    messages.success(request, "The study is imported.")
    return redirect("editor:design", study.slug)


def _text_of(file: "UploadedFile[bytes]") -> str:
    if (file.size or 0) > drafts.YAML_BYTES:
        raise StudyError(
            f"{file.name} is not a zip, and is over the {drafts.YAML_BYTES // 1000} KB "
            "that the site reads of a study file."
        )
    file.seek(0)
    text = decode_text(file.read())
    if not text.strip():
        raise StudyError(f"{file.name} is empty.")
    return text.removeprefix("\ufeff")


def _import_archive(file: "UploadedFile[bytes]", slug: str, owner: User) -> HttpResponse:
    arguments = {"stored": storage.store(file, ".zip"), "slug": slug}
    job = queue.start(
        JobName.IMPORT_ARCHIVE, arguments, title=f"Importing {file.name}", owner=owner
    )
    return redirect("editor:importing", job.pk)


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
def importing(request: HttpRequest, job_id: UUID) -> HttpResponse:
    """A failed import can be tried again under another slug, without another upload."""
    job = get_object_or_404(
        Job, pk=job_id, function=JobName.IMPORT_ARCHIVE, owner=current_user(request)
    )
    if job.state == Job.State.DONE:
        return redirect("studies:detail", job.result["slug"])
    slug, errors = request.POST.get("slug", job.arguments["slug"]).strip(), {}
    if request.method == "POST" and job.state == Job.State.FAILED:
        try:
            job.arguments["slug"] = slug and lifecycle.require_free_slug(slug)
        except StudyError as error:
            errors["slug"] = str(error)
        else:
            job.save(update_fields=["arguments"])
            queue.retry(job)
            return redirect(request.path)
    return render(request, "editor/importing.html", {"job": job, "slug": slug, "errors": errors})
