"""A participant's way through a study. The server alone knows where they are.

Each step can be sent again, from a second tab or after a lost reply. The first one stands.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import Enum

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext

from evalsite.database import rows
from evalsite.listening import headphones, joining
from evalsite.listening.dealing import deal_ahead, trials_of
from evalsite.listening.models import Participant, Trial
from evalsite.listening.questionnaire import read_replies
from evalsite.listening.refusal import Refusal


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


def next_step(participant: Participant, total: int) -> Step:
    """``total`` is the study's number of trials."""
    study = participant.study
    design = study.design

    def is_due(when: str) -> bool:
        return when not in participant.questionnaire and bool(design.asks(when))

    if participant.withdrawn_at:
        return Step.WITHDRAWN
    if participant.screened_out:
        return Step.SCREENED_OUT
    if participant.finished_at:
        return Step.THANKS
    if participant.stopped_early or participant.answered >= total > 0:
        return Step.AFTER if is_due("after") else Step.THANKS
    if not joining.is_running(study):
        return Step.CLOSED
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


def current_step(participant: Participant) -> Step | Trial:
    total = participant.study.total_trials()
    if (step := next_step(participant, total)) is not Step.TRIAL:
        return step
    if trial := _shown_trial(participant):
        return trial
    # The study was closed in between, or its clips were built again.
    with taking_a_step(participant):
        pass
    return _shown_trial(participant) or next_step(participant, total)


def trial_at(participant: Participant, position: int) -> Trial | None:
    for trial in rows.select(
        Trial, "participant_id = %s AND position = %s", participant.pk, position
    ):
        trial.participant = participant
        return trial
    return None


def _shown_trial(participant: Participant) -> Trial | None:
    trial = trial_at(participant, participant.answered + 1)
    return trial if trial and trial.shown_at else None


@contextmanager
def taking_a_step(participant: Participant) -> Iterator[list[Trial]]:
    """Yields their trials. What is assigned to the participant within is stored afterwards."""
    study = participant.study
    with transaction.atomic():
        study.lock()
        rows.reload(participant)
        before, own = dict(vars(participant)), trials_of(participant)
        if participant.withdrawn_at:
            raise Refusal(gettext("You have withdrawn from this study."))
        if timezone.now() - participant.active_at > joining.PLACE_HELD_FOR:
            joining.claim_place(participant)
        yield own
        participant.active_at = timezone.now()
        step = next_step(participant, study.total_trials())
        if step is Step.THANKS:
            participant.finished_at = participant.finished_at or participant.active_at
        elif step in (Step.TRIAL, Step.BREAK, Step.VOLUME):
            deal_ahead(participant, own, show=step is Step.TRIAL)
        now = vars(participant)
        rows.update(participant, *(name for name in before if now[name] is not before[name]))


def set_proficiency(participant: Participant, proficiency: str) -> None:
    if proficiency not in Participant.Proficiency.values:
        raise Refusal(gettext("Please choose one of the three."))
    with taking_a_step(participant):
        if not participant.proficiency:
            participant.proficiency = proficiency
            joining.claim_place(participant)


def save_questionnaire(
    participant: Participant, when: str, form: Mapping[str, Sequence[str]]
) -> None:
    replies = read_replies(participant.study.design.asks(when), form)
    with taking_a_step(participant):
        participant.questionnaire = {when: replies, **participant.questionnaire}


def confirm_volume(participant: Participant) -> None:
    with taking_a_step(participant):
        participant.volume_set_at = participant.volume_set_at or timezone.now()


def save_headphone_round(
    participant: Participant, taken: headphones.Round, choices: Sequence[str]
) -> None:
    if len(choices) != headphones.SOUNDS_PER_ROUND or not set(choices) <= {"1", "2", "3"}:
        raise Refusal(gettext("Please answer every question."))
    study = participant.study
    with taking_a_step(participant):
        scores, wanted = participant.headphones, study.design.headphones
        if not wanted or taken != headphones.next_round(study, scores):
            return
        right = [str(place) for _, place in taken.sounds(study, participant.seed)]
        score = sum(map(str.__eq__, choices, right))
        participant.headphones = scores = scores | {
            taken.test: [*scores.get(taken.test, []), score]
        }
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


def end_break(participant: Participant, after: int) -> None:
    with taking_a_step(participant):
        if participant.rested_after < after == participant.answered:
            if break_seconds_left(participant):
                raise Refusal(gettext("Please rest a little longer."))
            participant.rested_after = after


def stop_early(participant: Participant) -> None:
    study = participant.study
    with taking_a_step(participant):
        if not (study.design.stop_early and participant.answered):
            raise Refusal(gettext("This page is out of date. Please reload it."))
        participant.stopped_early |= participant.answered < study.total_trials()
