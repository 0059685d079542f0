"""Erases a participant at their own wish."""

from django.db import transaction
from django.utils import timezone

from evalsite.listening import tallies
from evalsite.listening.models import Participant, Response
from evalsite.studies.jobs import forget_results

_KEPT = ("id", "study_id", "number", "token", "prolific_key", "consented_at", "language")


@transaction.atomic
def withdraw(participant: Participant) -> None:
    """What is left says only that someone withdrew, and keeps their Prolific id from returning."""
    study = participant.study
    study.lock()
    for trial in participant.trials.all():
        tallies.add(
            study.design, trial, answered=-bool(trial.answered_at), pending=-trial.is_pending
        )
    Response.objects.filter(trial__participant=participant).delete()
    participant.trials.all().delete()
    kept = {field: getattr(participant, field) for field in _KEPT}
    Participant(**kept, seed=0, withdrawn_at=timezone.now()).save()
    participant.refresh_from_db()
    forget_results(study)
