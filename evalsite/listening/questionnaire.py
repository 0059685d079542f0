"""Reads a questionnaire's form."""

import operator
import re
import unicodedata
from collections.abc import Mapping, Sequence

from django.utils.functional import lazy
from django.utils.translation import gettext, gettext_lazy

from evalsite.design.optional_steps import QuestionnaireItem
from evalsite.listening.refusal import Refusal

TEXT_LENGTH = 2000
Reply = str | float | list[str] | None


def clean_text(text: str) -> str:
    """Browsers send each line break as two characters, and PostgreSQL cannot store NUL."""
    text = text.replace("\r\n", "\n").replace("\0", "")
    if len(text) > TEXT_LENGTH:
        message = gettext_lazy("Please shorten your text to %(count)s characters.")
        raise Refusal(lazy(operator.mod, str)(message, {"count": TEXT_LENGTH}))
    return text


def read_replies(
    items: Sequence[QuestionnaireItem], form: Mapping[str, Sequence[str]]
) -> dict[str, Reply]:
    """Fields are named q0, q1, ... and a choice is sent as its place among the options."""
    replies, problems = {}, {}
    for number, item in enumerate(items):
        try:
            replies[item.id] = _reply(item, [t for t in form.get(f"q{number}", []) if t.strip()])
        except Refusal as problem:
            problems[f"q{number}"] = str(problem)
    if problems:
        raise Refusal(gettext("Please check the marked answers."), problems)
    return replies


def _reply(item: QuestionnaireItem, given: list[str]) -> Reply:
    if item.options:
        given = [option for place, option in enumerate(item.options) if str(place) in given]
    if not given:
        if item.required:
            raise Refusal(gettext("Please answer this question."))
        return None
    if item.type == "number":
        return _number(item, given[0])
    return given if item.type == "choices" else clean_text(given[0]).strip()


def _number(item: QuestionnaireItem, text: str) -> float:
    # Japanese and Chinese keyboards type wide digits, and German ones a decimal comma.
    # "1,000" could be one or a thousand, so it is asked for again.
    text = unicodedata.normalize("NFKC", text).strip()
    if not re.fullmatch(r"-?[0-9]{1,12}([.,]([0-9]{1,2}|[0-9]{4,9}))?", text):
        raise Refusal(gettext("Please enter a number, with at most two decimals."))
    number = float(text.replace(",", "."))
    if item.min is not None and number < item.min:
        raise Refusal(gettext("Please enter %(number)s or more.") % {"number": f"{item.min:g}"})
    if item.max is not None and number > item.max:
        raise Refusal(gettext("Please enter %(number)s or less.") % {"number": f"{item.max:g}"})
    return int(number) if number.is_integer() else number
