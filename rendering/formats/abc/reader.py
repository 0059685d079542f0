"""ABC tunes, by the ABC standard 2.1. Each voice is a part.

Read here because music21 drops ABC's dynamics, articulations and ornaments, and gives its grace
notes a full length.
"""

import re
from copy import deepcopy

from rendering.base import limits
from rendering.errors import RenderingError
from rendering.formats.abc.fields import Fields, tempo_qpm
from rendering.formats.abc.voice import LENGTH, PITCH, Voice
from rendering.formats.notation.parsed_score import Instrument, ParsedScore, missing_before_upbeats

_TOKEN = re.compile(
    rf"""(?P<field>\[[A-Za-z]:[^\]]*\])
    |(?P<barline>(?:\[\||\.?:*\||::|:\])[|:\]]*|\[(?=\d))(?:\s*\[(?=\d))?(?P<passes>\d[\d,-]*)?
    |(?P<chord>\[[^\]|]*\]{LENGTH})
    |(?P<note>{PITCH}{LENGTH})
    |(?P<rest>[zx]{LENGTH})
    |(?P<silent_bars>[ZX]\d{{0,4}})
    |(?P<tuplet>\([2-9](?::\d?){{0,2}})
    |(?P<broken>>{{1,3}}|<{{1,3}})
    |(?P<text>"[^"]*")
    |(?P<decoration>![^!\s|]+!|\+[^+\s|]+\+|[.~H-Wh-w])
    |(?P<sign>\{{/?|[}}()&-])
    |[\s`y$!\\]""",
    re.VERBOSE,
)


def read_abc(text: str) -> ParsedScore:
    if (tunes := len(re.findall(r"^\s*X:", text, re.MULTILINE))) > 1:
        raise RenderingError(f"the ABC file holds {tunes} tunes. Save one in a file of its own.")
    reader = _Reader()
    for number, line in enumerate(text.split("\n"), start=1):
        try:
            reader.read(line.strip())
        except (ValueError, ArithmeticError) as error:
            raise RenderingError(f"line {number}: {error}. Correct the ABC file.") from None
    for voice in reader.voices.values():
        voice.close_bar()
    parsed = reader.parsed
    parsed.tidy()
    # An upbeat is bar 0, and the upbeat after a mid-bar repeat keeps its bar's number.
    number = 0
    for bar, missing in zip(parsed.bars, missing_before_upbeats(parsed.bars), strict=True):
        bar.number = number = number + (not missing)
    return parsed


class _Reader:
    def __init__(self) -> None:
        self.parsed = ParsedScore()
        self.header = Fields()
        self.in_header = True
        # What the header says of each voice, and of the tempo.
        self.declared: dict[str, str] = {}
        # Under "", the program of every voice that has none of its own.
        self.programs: dict[str, int] = {}
        self.tempo = ""
        self.voices: dict[str, Voice] = {}
        self.current = ""
        self.accidentals_reach = "pitch"

    @property
    def voice(self) -> Voice:
        name = self.current or next(iter(self.declared), "1")
        if name not in self.voices:
            program = self.programs.get(name, self.programs.get("", 0))
            self.parsed.instruments.append(Instrument(program=program))
            self.voices[name] = Voice(
                self.parsed, len(self.voices), deepcopy(self.header), self.accidentals_reach
            )
            self._describe(self.voices[name], self.declared.get(name, ""))
        return self.voices[name]

    def read(self, line: str) -> None:
        if found := re.match(r"(?:%%|I:)\s*propagate-accidentals\s+(\w+)", line):
            self.accidentals_reach = found[1]
        elif found := re.match(r"(?:%%|I:)\s*MIDI\s+program\s+(?:\d+\s+)?(\d{1,3})", line):
            if self.in_header:
                self.programs[next(reversed(self.declared), "")] = min(int(found[1]), 127)
            else:
                self.parsed.instruments[self.voice.part].program = min(int(found[1]), 127)
        line = re.sub(r"(?<!\\)%.*", "", line)
        if found := re.match(r"([A-Za-z+]):(?![|:])(.*)", line):
            self._field(found[1], found[2].strip())
        elif not self.in_header:
            self._music(line)

    def _field(self, name: str, value: str) -> None:
        if name == "V" and value:
            if self.in_header:
                self.declared[value.split()[0]] = value
            else:
                self.current = value.split()[0]
                self._describe(self.voice, value)
        elif name == "Q":
            self.tempo = value
        elif self.in_header:
            self.header.set(name, value)
            if name == "K":
                self.header.unit_quarters, self.in_header = self.header.unit, False
        else:
            self.voice.fields.set(name, value)

    def _describe(self, voice: Voice, value: str) -> None:
        voice.fields.set("V", value)
        if found := re.search(r'\b(?:name|nm)="([^"]+)"', value):
            self.parsed.instruments[voice.part].name = found[1]

    def _music(self, line: str) -> None:
        place = 0
        while place < len(line):
            token = _TOKEN.match(line, place)
            if token is None:
                raise ValueError(f"'{line[place : place + 12]}' is not ABC music")
            place = token.end()
            if token["field"]:
                self._field(token["field"][1], token["field"][3:-1].strip())
            elif token["barline"]:
                self.voice.barline(token["barline"], token["passes"] or "")
            elif token.lastgroup:
                self._set_tempo()
                getattr(self.voice, token.lastgroup)(token[0])
            limits.check_note_count(len(self.parsed.notes))

    def _set_tempo(self) -> None:
        if qpm := tempo_qpm(self.tempo, self.voice.fields.unit):
            self.voice.direct("tempo", str(qpm))
        for words in re.findall(r'"([^"]*)"', self.tempo):
            self.voice.direct("words", words)
        self.tempo = ""
