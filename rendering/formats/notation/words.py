"""The meaning of the words in a score."""

import re

LEVELS = ("ppp", "pp", "p", "mp", "mf", "f", "ff", "fff")

# Conventional middles of each word's range, in beats per minute.
TEMPO_WORDS = {
    "grave": 40,
    "largo": 48,
    "lento": 52,
    "larghetto": 58,
    "adagio": 58,
    "andante": 76,
    "andantino": 84,
    "moderato": 100,
    "allegretto": 108,
    "menuetto": 120,
    "allegro": 132,
    "vivace": 152,
    "presto": 176,
    "prestissimo": 200,
}
_TEMPO_SYNONYMS = {
    "langsam": "lento",
    "lent": "lento",
    "mässig": "moderato",
    "mäßig": "moderato",
    "modéré": "moderato",
    "minuetto": "menuetto",
    "menuet": "menuetto",
    "minuet": "menuetto",
    "schnell": "allegro",
    "lebhaft": "vivace",
    "vivo": "vivace",
    "vif": "vivace",
}
_LEVEL_WORDS = {
    "pianissimo": "pp",
    "piano": "p",
    "sotto voce": "p",
    "mezza voce": "mp",
    "forte": "f",
    "fortissimo": "ff",
}
_FIFTHS = {"F": -1, "C": 0, "G": 1, "D": 2, "A": 3, "E": 4, "B": 5}
_HAIRPINS = {
    "crescendo": r"\bcres",
    "diminuendo": r"\b(decr|dim\b|dimin|calando|smorz|morendo|mancando|perdendo)",
}
_TEMPO_CHANGES = {
    "ritardando": r"\b(rit\b|ritar|riten|allarg|slent|calando|smorz|morendo)",
    "rallentando": r"\brall",
    "accelerando": r"\b(accel|string\b|stringendo|stretto|affrett)",
}


def _first_match(patterns: dict[str, str], text: str) -> str:
    return next((name for name, form in patterns.items() if re.search(form, text.lower())), "")


def hairpin(text: str) -> str:
    return _first_match(_HAIRPINS, text)


def tempo_change(text: str) -> str:
    return _first_match(_TEMPO_CHANGES, text)


def resumes_tempo(text: str) -> bool:
    return bool(re.search(r"\b(a|in) tempo\b", text.lower())) or resumes_first_tempo(text)


def resumes_first_tempo(text: str) -> bool:
    return bool(re.search(r"\btempo (i|1|primo)\b", text.lower()))


def tempo_word(text: str) -> str:
    if jump(text):
        return ""
    words = (_TEMPO_SYNONYMS.get(word, word) for word in re.findall(r"\w+", text.lower()))
    return next((word for word in words if word in TEMPO_WORDS), "")


def dynamic(text: str) -> tuple[str, str]:
    """The lasting level and the momentary accent of a mark: ``sfp`` is ("p", "fp")."""
    mark = text.lower().strip(" .()")
    mark = _LEVEL_WORDS.get(mark, mark)
    if re.fullmatch(r"p+|f+|mp|mf", mark):
        return mark[:3], ""
    if found := re.fullmatch(r"s?f+z?(p+)", mark):
        return found[1][:3], "fp"
    if re.fullmatch(r"sf+z?|f+z|rfz?|rinf(orzando)?", mark):
        return "", "sf"
    return "", ""


def jump(text: str) -> str:
    return _first_match(
        {
            "dacapo": r"\bda capo\b|\bd\. ?c\b|^dc\b",
            "dalsegno": r"\bdal segno\b|\bd\. ?s\b|^ds\b",
            "to_coda": r"^\W*(to|al|alla) coda\b",
            "coda": r"^\W*coda\W*$",
            "fine": r"^\W*fine\W*$",
        },
        text,
    )


def key_signature(text: str) -> tuple[int, str]:
    """The fifths and mode of a key's name. A bare letter may stand for its relative minor too."""
    found = re.match(r"\[?([A-G])([b#]?)\s*(m(?!aj))?", text)
    if not found:
        return 0, ""
    fifths = _FIFTHS[found[1]] + {"b": -7, "#": 7, "": 0}[found[2]]
    return (fifths - 3, "minor") if found[3] else (fifths, "")


def starts_trio(text: str) -> bool:
    return bool(re.match(r"\W*(trio|m[ie]nuett?o? (ii|2))\b", text.lower()))
