"""The languages of the participant's pages, each under its own name."""

LANGUAGE_NAMES = {
    "en": "English",
    "de": "Deutsch",
    "es": "Español",
    "fr": "Français",
    "ja": "日本語",
    "zh-hans": "中文",
}
