"""A participant's way through a study. The server alone knows where they are.

Each step can be sent again, from a second tab or after a lost reply. The first one stands.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import Enum

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_lazy

from evalsite.listening import headphones, joining
from evalsite.listening.assignment import assign_next_trials
from evalsite.listening.models import Participant, Trial
from evalsite.listening.questionnaire import read_replies
from evalsite.listening.refusal import OUT_OF_DATE, Refusal
from evalsite.studies.models import locked_studies


class Step(Enum):
    PROFICIENCY = "proficiency"
    BEFORE = "before"
    VOLUME = "volume"
    HEADPHONES = "headphones"
    TRIAL = "trial"
    BREAK = "break"
    AFTER = "after"
    THANKS = "thanks"
    SCREENED_OUT = "screened_out"
    WITHDRAWN = "withdrawn"
    CLOSED = "closed"


def next_step(participant: Participant) -> Step:
    if participant.withdrawn_at:
        return Step.WITHDRAWN
    if participant.screened_out:
        return Step.SCREENED_OUT
    step = first_step_not_done(participant)
    has_finished_trials = step in (Step.AFTER, Step.THANKS)
    return step if has_finished_trials or joining.is_running(participant.study) else Step.CLOSED


def first_step_not_done(participant: Participant) -> Step:
    """The order of a study's steps, for participants and for the preview."""
    study = participant.study
    design = study.design

    def is_due(when: str) -> bool:
        return when not in participant.questionnaire and bool(design.asks(when))

    if participant.finished_at:
        return Step.THANKS
    if participant.stopped_early or participant.answered >= study.total_trials() > 0:
        return Step.AFTER if is_due("after") else Step.THANKS
    if not participant.proficiency:
        return Step.PROFICIENCY
    if is_due("before"):
        return Step.BEFORE
    if not participant.volume_set_at:
        return Step.VOLUME
    if headphones.next_round(study, participant.headphones):
        return Step.HEADPHONES
    rested = participant.rested_after == participant.answered
    if design.breaks and participant.answered % design.breaks.every == 0 and not rested:
        return Step.BREAK
    return Step.TRIAL


def participant_by_token(token: str) -> Participant:
    return Participant.objects.select_related("study").get(token=token)


def current_step(participant: Participant) -> Step | Trial:
    """A trial is assigned when its page is asked for, so that saving an answer stays quick."""
    step = next_step(participant)
    if step not in (Step.TRIAL, Step.VOLUME):
        return step
    trial = trial_at(participant, participant.answered + 1)
    if trial is None or (step is Step.TRIAL and trial.shown_at is None):
        with locked_participant(participant.token) as fresh:
            step = next_step(fresh)
            if step in (Step.TRIAL, Step.VOLUME):
                trial = assign_next_trials(fresh, show=step is Step.TRIAL)
        vars(participant).update(vars(fresh))
    return trial if trial and step is Step.TRIAL else step


def trial_at(participant: Participant, position: int) -> Trial | None:
    return next(iter(Trial.objects.filter(participant=participant, position=position)), None)


def own_trial(participant: Participant, trial_id: int) -> Trial | None:
    return next(iter(Trial.objects.filter(participant=participant, pk=trial_id)), None)


@contextmanager
def locked_participant(token: str) -> Iterator[Participant]:
    """The participant, in a transaction that keeps every other step of their study waiting.

    Fields that are assigned to within are saved at the end, or else nothing is.
    """
    with transaction.atomic():
        # The lock comes first, so that the participant is read after any step that held it.
        own = Participant.objects.filter(token=token)
        studies = list(locked_studies().filter(pk__in=own.values("study")))
        participant = own.get()
        [participant.study] = studies
        before = dict(vars(participant))
        if participant.withdrawn_at:
            raise Refusal(gettext_lazy("You have withdrawn from this study."))
        if timezone.now() - participant.active_at > joining.PLACE_HELD_FOR:
            joining.claim_place(participant)
        yield participant
        participant.active_at = timezone.now()
        if next_step(participant) is Step.THANKS:
            participant.finished_at = participant.finished_at or participant.active_at
        now = vars(participant)
        participant.save(update_fields=[name for name in before if now[name] is not before[name]])


def set_proficiency(token: str, proficiency: str) -> None:
    if proficiency not in Participant.Proficiency.values:
        raise Refusal(gettext_lazy("Please choose one of the three."))
    with locked_participant(token) as participant:
        if not participant.proficiency:
            participant.proficiency = proficiency
            joining.claim_place(participant)


def save_questionnaire(token: str, when: str, form: Mapping[str, Sequence[str]]) -> None:
    with locked_participant(token) as participant:
        replies = read_replies(participant.study.design.asks(when), form)
        participant.questionnaire = {when: replies, **participant.questionnaire}


def confirm_volume(token: str) -> None:
    with locked_participant(token) as participant:
        participant.volume_set_at = participant.volume_set_at or timezone.now()


def save_headphone_round(token: str, taken: headphones.Round, choices: Sequence[str]) -> None:
    if len(choices) != headphones.SOUNDS_PER_ROUND or not set(choices) <= {"1", "2", "3"}:
        raise Refusal(gettext_lazy("Please answer every question."))
    with locked_participant(token) as participant:
        study, scores = participant.study, participant.headphones
        wanted = study.design.headphones
        if not wanted or taken != headphones.next_round(study, scores):
            return
        if taken.test not in study.headphone_files:
            raise Refusal(OUT_OF_DATE)
        right = [str(place) for _, place in taken.sounds(study, participant.seed)]
        attempts = [*scores.get(taken.test, []), sum(map(str.__eq__, choices, right))]
        participant.headphones = scores = scores | {taken.test: attempts}
        if headphones.next_round(study, scores) is None:
            passed = all(headphones.has_passed(test, scores) for test in wanted.tests)
            participant.headphones_passed = passed
            if not passed and wanted.on_failure == "stop":
                participant.screened_out = Participant.ScreenedOut.HEADPHONES


def break_seconds_left(participant: Participant) -> int:
    breaks = participant.study.design.breaks
    if breaks is None or participant.study.simulated:
        return 0
    rested = (timezone.now() - participant.active_at).total_seconds()
    return max(math.ceil(breaks.seconds - rested), 0)


def end_break(token: str, after: int) -> None:
    with locked_participant(token) as participant:
        if participant.rested_after < after == participant.answered:
            if break_seconds_left(participant):
                raise Refusal(gettext_lazy("Please rest a little longer."))
            participant.rested_after = after


def stop_early(token: str) -> None:
    with locked_participant(token) as participant:
        study = participant.study
        if not (study.design.stop_early and participant.answered):
            raise Refusal(OUT_OF_DATE)
        participant.stopped_early |= participant.answered < study.total_trials()
