"""The sounds behind a personal link. Their addresses differ for every participant."""

from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.views.decorators.http import require_safe

from evalsite.core.audio_response import audio_response
from evalsite.listening import headphones
from evalsite.listening.flow import own_trial
from evalsite.listening.models import Participant
from evalsite.listening.views.common import participant_view


@require_safe
@participant_view
def clip(
    request: HttpRequest, participant: Participant, trial_id: int, slot: int
) -> HttpResponseBase:
    trial = own_trial(participant, trial_id)
    if trial is None or slot >= len(trial.conditions):
        raise Http404
    files = participant.study.catalogue.files
    return audio_response(request, files[trial.excerpt_id, trial.conditions[slot]])


@require_safe
@participant_view
def volume_clip(request: HttpRequest, participant: Participant) -> HttpResponseBase:
    return audio_response(request, participant.study.volume_file)


@require_safe
@participant_view
def headphone_clip(
    request: HttpRequest, participant: Participant, test: str, attempt: int, number: int
) -> HttpResponseBase:
    study = participant.study
    if test not in study.headphone_files or number >= headphones.SOUNDS_PER_ROUND:
        raise Http404
    file, _ = headphones.Round(test, attempt).sounds(study, participant.seed)[number]
    return audio_response(request, file)
