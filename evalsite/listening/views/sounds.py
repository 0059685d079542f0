"""The sounds behind a personal link. Their addresses differ for every participant."""

from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.views.decorators.http import require_safe

from evalsite.core.audio_response import audio_response
from evalsite.listening import headphones
from evalsite.listening.models import Participant, Trial
from evalsite.listening.views.common import participant_view
from evalsite.studies.models import catalogue_of


@require_safe
def clip(request: HttpRequest, token: str, trial_id: int, slot: int) -> HttpResponseBase:
    own = Trial.objects.filter(pk=trial_id, participant__token=token)
    found = own.values_list("study", "study__edition", "excerpt", "conditions")
    for study, edition, excerpt, conditions in found:
        if slot < len(conditions):
            files = catalogue_of(study, edition).files
            return audio_response(request, files[excerpt, conditions[slot]])
    raise Http404


@require_safe
def volume_clip(request: HttpRequest, token: str) -> HttpResponseBase:
    for file in Participant.objects.filter(token=token).values_list(
        "study__volume_file", flat=True
    ):
        return audio_response(request, file)
    raise Http404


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
