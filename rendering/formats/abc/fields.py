"""The fields of an ABC tune that affect its sound: key, metre, note length and tempo."""

import re
from dataclasses import dataclass, field
from fractions import Fraction

from rendering.formats.notation.words import key_signature

ACCIDENTALS = {"^^": 2, "^": 1, "=": 0, "_": -1, "__": -2}
_SHARPS = "FCGDAEB"
# Fifths from the major key on the same tonic.
_MODES = {
    "": 0,
    "maj": 0,
    "ion": 0,
    "lyd": 1,
    "mix": -1,
    "dor": -2,
    "m": -3,
    "min": -3,
    "aeo": -3,
    "phr": -4,
    "loc": -5,
}


@dataclass
class Fields:
    time: tuple[int, int] = (4, 4)
    unit_quarters: Fraction | None = None
    fifths: int = 0
    mode: str = ""
    signature: dict[str, int] = field(default_factory=dict)
    transpose: int = 0
    octaves: int = 0

    @property
    def unit(self) -> Fraction:
        """Unless given: a sixteenth in metres shorter than 3/4, and otherwise an eighth."""
        short = Fraction(*self.time) < Fraction(3, 4)
        return self.unit_quarters or Fraction(1, 4 if short else 2)

    def set(self, name: str, value: str) -> None:
        if name == "M":
            self.time = _metre(value)
        elif name == "L":
            if not re.fullmatch(r"[1-9]\d{0,2}(/[1-9]\d{0,3})?", value.replace(" ", "")):
                raise ValueError(f"'{value}' is not a note length")
            self.unit_quarters = 4 * Fraction(value.replace(" ", ""))
        elif name == "K":
            self._set_key(value)
        if name in "KV":
            if found := re.search(r"\btranspose=([+-]?\d{1,2})", value):
                self.transpose = int(found[1])
            if found := re.search(
                r"\boctave=([+-]?\d)|(?:treble|bass|alto|tenor)\d?([+-])8", value
            ):
                self.octaves = int(found[1] or f"{found[2]}1")

    def _set_key(self, value: str) -> None:
        found = re.match(r"([A-G][b#]?)\s*([A-Za-z]*)", {"HP": "D", "Hp": "D"}.get(value, value))
        if not found and not value.startswith("none"):
            return
        mode = found[2].lower()[:3] if found else ""
        self.fifths = key_signature(found[1])[0] + _MODES.get(mode, 0) if found else 0
        self.mode = {0: "major", -3: "minor"}.get(_MODES.get(mode, 0), "")
        self.signature = (
            {}
            if mode == "exp"
            else {step: (self.fifths - place + 6) // 7 for place, step in enumerate(_SHARPS)}
        )
        for sign, step in re.findall(r"(?<![a-z]{2})(\^\^|\^|=|__|_)([a-gA-G])(?![a-z])", value):
            self.signature[step.upper()] = ACCIDENTALS[sign]


def _metre(value: str) -> tuple[int, int]:
    if found := re.match(r"\(?(\d{1,3}(?:\+\d{1,3})*)\)?\s*/\s*([1-9]\d{0,2})", value):
        return max(sum(map(int, found[1].split("+"))), 1), int(found[2])
    return (2, 2) if value.startswith("C|") else (4, 4)


def tempo_qpm(value: str, unit_quarters: Fraction) -> float | None:
    """``3/8=60`` is 90 quarters a minute; a bare number counts unit notes."""
    value = re.sub(r'"[^"]*"', "", value).strip()
    if found := re.match(r"((?:\d{1,3}/[1-9]\d{0,2}\s*)+)=\s*(\d{1,4})", value):
        return float(4 * sum(map(Fraction, found[1].split())) * int(found[2])) or None
    return float(unit_quarters * int(value)) or None if re.fullmatch(r"\d{1,4}", value) else None
