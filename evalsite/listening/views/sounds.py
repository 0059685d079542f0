"""The sounds behind a personal link. Their addresses differ for every participant."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from evalsite.audio_response import audio_response
from evalsite.listening import headphones
from evalsite.listening.models import Participant, Trial
from evalsite.listening.views.common import participant_view
from evalsite.studies.models import Clip


@require_safe
def clip(request: HttpRequest, token: str, trial_id: int, slot: int) -> HttpResponse:
    trial = get_object_or_404(Trial, participant__token=token, pk=trial_id)
    if slot >= len(trial.conditions):
        raise Http404
    files = Clip.objects.filter(excerpt_id=trial.excerpt_id, condition=trial.conditions[slot])
    return audio_response(request, files.values_list("file", flat=True).get())


@require_safe
@participant_view
def volume_clip(request: HttpRequest, participant: Participant) -> HttpResponse:
    return audio_response(request, participant.study.volume_file)


@require_safe
@participant_view
def headphone_clip(
    request: HttpRequest, participant: Participant, test: str, attempt: int, number: int
) -> HttpResponse:
    study = participant.study
    if test not in study.headphone_files or number >= headphones.SOUNDS_PER_ROUND:
        raise Http404
    file, _ = headphones.Round(test, attempt).sounds(study, participant.seed)[number]
    return audio_response(request, file)
