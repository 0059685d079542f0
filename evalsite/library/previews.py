"""Lets a researcher hear MIDI, or sound that a browser may not play. A job makes it on demand."""

from typing import Any

from django.http import HttpRequest, JsonResponse
from django.http.response import HttpResponseBase

from evalsite.accounts.researchers import current_user
from evalsite.core.audio_response import audio_response
from evalsite.jobs.models import Job
from evalsite.jobs.registry import JobName
from evalsite.library.jobs import get_or_start_job

FILE = "sound.flac"


def response(
    request: HttpRequest, arguments: dict[str, Any], depends_on: object = None
) -> HttpResponseBase:
    """The sound if it is ready. Otherwise 202 while it is being made, or 422 with the reason."""
    job = get_or_start_job(
        current_user(request),
        JobName.PREVIEW,
        arguments,
        title="Making the sound",
        depends_on=depends_on,
    )
    if job.state == Job.State.DONE:
        return audio_response(request, job.stored_name(FILE))
    if job.is_under_way:
        return JsonResponse(
            {"text": job.activity}, status=202, headers={"Cache-Control": "no-store"}
        )
    # So that the next press of the button tries again.
    job.delete()
    return JsonResponse({"text": job.error}, status=422)
