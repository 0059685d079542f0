"""The languages of the participant's pages, each under its own name."""

from django.http import HttpRequest
from django.utils import translation

LANGUAGE_NAMES = {
    "en": "English",
    "de": "Deutsch",
    "es": "Español",
    "fr": "Français",
    "ja": "日本語",
    "zh-hans": "中文",
}


def gettext_noop(text: str) -> str:
    """Marks a text for translation. Django's own needs the settings, and a design must not."""
    return text


def override_language(request: HttpRequest, *preferred: str | None) -> translation.override:
    """Use the first of ``preferred`` that the site has, else ``?lang=``, else the browser's."""
    wishes = (*preferred, request.GET.get("lang"))
    language = next((code for code in wishes if code in LANGUAGE_NAMES), None)
    return translation.override(language or translation.get_language_from_request(request))
