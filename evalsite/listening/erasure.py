"""Erases a participant who withdraws, or the trials of a study whose design has changed."""

from django.db import transaction
from django.utils import timezone

from evalsite.listening import tallies
from evalsite.listening.models import Participant, Response, Tally
from evalsite.studies.jobs import delete_results
from evalsite.studies.models import Study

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
    delete_results(study)


def discard_trials(study: Study, **_: object) -> None:
    """Delete all of a study's trials. Real responses block this in the database."""
    if study.simulated:
        Response.objects.filter(trial__study=study).delete()
        study.participants.all().delete()
    study.trials.all().delete()
    Tally.objects.filter(excerpt__study=study).delete()
