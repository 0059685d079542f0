"""The languages of the participant's pages, each under its own name."""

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
