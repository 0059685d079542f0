"""The score that a match file describes. Its repeats are already unfolded."""

import functools
import re
from bisect import bisect_right
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import pairwise

from rendering.errors import RenderingError
from rendering.formats.match.reader import MatchFile, ScoreLine
from rendering.formats.notation.parsed_score import (
    ARTICULATIONS,
    ORNAMENTS,
    Bar,
    Direction,
    Instrument,
    Note,
    ParsedScore,
)
from rendering.formats.notation.words import key_signature


@functools.lru_cache(maxsize=65536)
def _simplest(value: float) -> Fraction:
    """Positions are printed to four places: 0.3333 stands for a third."""
    for largest in (64, 512):
        if abs((fraction := Fraction(value).limit_denominator(largest)) - value) < 1e-4:
            return fraction
    return Fraction(value).limit_denominator(10_000)


class _Metre:
    """Converts beats to quarters through the changes of time signature."""

    def __init__(self, file: MatchFile) -> None:
        changes = {}
        for position, text in _changes(file, "timeSignature"):
            found = re.search(r"(\d{1,3})/(\d{1,3})", text)
            if not found or not int(found[1]) or not int(found[2]):
                raise RenderingError(f"'{text}' is not a time signature. Write it like 3/4.")
            changes[_simplest(position)] = (int(found[1]), int(found[2]))
        self.beats = sorted(changes) or [Fraction(0)]
        self.signatures = [changes.get(beat, (4, 4)) for beat in self.beats]
        self.quarters = [self.beats[0] * 4 / self.signatures[0][1]]
        for index, beat in enumerate(self.beats[1:]):
            elapsed = (beat - self.beats[index]) * 4 / self.signatures[index][1]
            self.quarters.append(self.quarters[-1] + elapsed)

    def to_quarters(self, beats: float) -> Fraction:
        exact = _simplest(beats)
        at = max(bisect_right(self.beats, exact) - 1, 0)
        return self.quarters[at] + (exact - self.beats[at]) * 4 / self.signatures[at][1]

    def signature_at(self, quarters: Fraction) -> tuple[int, int]:
        return self.signatures[max(bisect_right(self.quarters, quarters) - 1, 0)]


def _changes(file: MatchFile, name: str) -> list[tuple[float, str]]:
    placed = sorted((at, value) for found, at, value in file.properties if found == name)
    return placed or ([(0.0, file.info[name])] if name in file.info else [])


def parse_match_score(file: MatchFile) -> ParsedScore:
    lines = file.score_lines
    if not lines:
        raise RenderingError("the match file has no score notes. Check that it is whole.")
    for name, count in Counter(line.id for line in lines).items():
        if count > 1 or "@" in name:
            raise RenderingError(f"the score id '{name}' is used twice or holds '@'. Rename it.")
    metre = _Metre(file)
    onsets = [metre.to_quarters(line.start_beats) for line in lines]
    ends = [metre.to_quarters(line.end_beats) for line in lines]
    numbers = _bar_numbers(lines, onsets, metre)
    starts = sorted(numbers)
    keys = [
        (metre.to_quarters(at), key_signature(text)) for at, text in _changes(file, "keySignature")
    ]

    parsed = ParsedScore(instruments=[Instrument()])
    for start, following in zip(starts, [*starts[1:], None], strict=True):
        time = metre.signature_at(start)
        stop = (
            max(*ends, start + Fraction(4 * time[0], time[1])) if following is None else following
        )
        key = next(
            (key for at, key in reversed(keys) if at <= start), keys[0][1] if keys else (0, "")
        )
        parsed.bars.append(Bar(numbers[start], stop - start, *time, *key))

    def place(quarters: Fraction) -> tuple[int, Fraction]:
        index = max(bisect_right(starts, quarters) - 1, 0)
        return index, max(quarters - starts[index], Fraction(0))

    # A match file has no order for grace notes but the one in which they were played.
    def playing_time(row: int) -> float:
        return file.played[lines[row].played][0] if lines[row].played >= 0 else 0.0

    for row in sorted(range(len(lines)), key=lambda row: (onsets[row], playing_time(row))):
        parsed.notes.append(_note(lines[row], *place(onsets[row]), ends[row] - onsets[row]))
    for at, text in _changes(file, "tempoIndication"):
        parsed.directions.append(Direction(*place(metre.to_quarters(at)), "words", text))
    return parsed


def _bar_numbers(
    lines: list[ScoreLine], onsets: list[Fraction], metre: _Metre
) -> dict[Fraction, int]:
    """The number of each bar, by its start in quarters."""

    def votes(beat_is_quarter: bool) -> dict[int, Counter[Fraction]]:
        starts: dict[int, Counter[Fraction]] = defaultdict(Counter)
        for line, onset in zip(lines, onsets, strict=True):
            beat = 1 if beat_is_quarter else 4 / metre.signature_at(onset)[1]
            into_bar = _simplest((line.beat - 1) * beat + 4 * line.offset_wholes)
            starts[line.bar][onset - into_bar] += 1
        return starts

    # Writers count the beat of "bar:beat" in quarters or in the signature's unit.
    agreed = min(votes(True), votes(False), key=lambda starts: sum(map(len, starts.values())))
    numbers = {counts.most_common(1)[0][0]: bar for bar, counts in sorted(agreed.items())}
    if min(onsets) < min(numbers):
        numbers[min(onsets)] = numbers.pop(min(numbers))
    starts = sorted(numbers)
    for start, following in pairwise(starts):
        # Bars in which no note begins leave a gap in the numbers.
        gap = numbers[following] - numbers[start]
        for step in range(1, gap if gap < 1000 else 0):
            numbers[start + (following - start) * step / gap] = numbers[start] + step
    return numbers


def _note(line: ScoreLine, bar_index: int, offset: Fraction, duration: Fraction) -> Note:
    def numbered(prefix: str) -> int:
        found = (re.fullmatch(rf"{prefix}(\d{{1,3}})", mark) for mark in line.marks)
        return next((int(match[1]) for match in found if match), 1)

    marks = {"marcato" if mark == "strong-accent" else mark for mark in line.marks}
    return Note(
        bar_index,
        offset,
        duration,
        line.pitch,
        id=line.id,
        staff=numbered("staff"),
        voice=numbered("v"),
        is_grace="grace" in marks or not duration,
        ornament=next((ORNAMENTS[mark] for mark in line.marks if mark in ORNAMENTS), ""),
        articulations=marks.intersection(ARTICULATIONS),
    )
