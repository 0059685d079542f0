"""What a choice of bars or phrases comes to, from what `work.inspecting` found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from analysis.wording import counted
from evalsite.core.errors import StudyError

Found = Mapping[str, Any]
Bar = Mapping[str, Any]


@dataclass(frozen=True)
class Selection:
    # The keys that say so in an excerpt.
    keys: dict[str, str]
    label: str
    description: str
    # Rows of the score as it is written.
    written: list[int]
    # When it starts and ends in the performance.
    seconds: tuple[float, float]


def bar_rows(bars: Sequence[Bar], first: int, last: int) -> range:
    """The played bars that `music.spans.bar_span` takes, which a web process cannot import."""
    numbers = [bar["number"] for bar in bars]
    for number in (first, last):
        if number not in numbers:
            raise StudyError(
                f"Bar {number} was not played. The performance runs from bar {min(numbers)} "
                f"to bar {max(numbers)}."
            )

    def continues(row: int) -> bool:
        is_next = 0 < row < len(bars) and bars[row]["written"] == bars[row - 1]["written"] + 1
        return is_next and numbers[row] == numbers[row - 1]

    starts = [row for row, number in enumerate(numbers) if number == first and not continues(row)]
    if last not in numbers[starts[0] :]:
        raise StudyError(f"Bar {last} is never played after bar {first}. Choose other bars.")
    stop = numbers.index(last, starts[0])
    start = max(row for row in starts if row <= stop)
    while continues(stop + 1):
        stop += 1
    return range(start, stop + 1)


def named(thing: str, first: int, last: int) -> str:
    return f"{thing} {first}" if first == last else f"{thing}s {first}–{last}"


def _written(bars: Sequence[Bar]) -> list[int]:
    return sorted({bar["written"] for bar in bars})


def _times(parts: Sequence[Mapping[str, Any]]) -> tuple[float, float]:
    return max(parts[0]["start_seconds"], 0), parts[-1]["end_seconds"]


def _length(parts: Sequence[Mapping[str, Any]]) -> str:
    if sum(part["onsets"] for part in parts) < 2:
        raise StudyError("Too little was played here to have a tempo. Choose more, or elsewhere.")
    return f"{parts[-1]['end_seconds'] - parts[0]['start_seconds']:.1f} s"


def _remarks(bars: Sequence[Bar]) -> str:
    remarks = ""
    if len(_written(bars)) < len(bars):
        remarks += " A repeat lies within it, and is heard."
    if left_out := sum(bar["is_left_out"] for bar in bars):
        remarks += f" The performer left out {counted(left_out, 'bar')} of it."
    return remarks


def _check_order(thing: str, first: int, last: int) -> None:
    if last < first:
        raise StudyError(f"The last {thing} must not come before the first.")


def of_bars(found: Found, first: int, last: int) -> Selection:
    _check_order("bar", first, last)
    bars = [found["bars"][row] for row in bar_rows(found["bars"], first, last)]
    label = named("bar", first, last)
    description = f"{label.capitalize()}: {_length(bars)}.{_remarks(bars)}"
    return Selection({"bars": f"{first}-{last}"}, label, description, _written(bars), _times(bars))


def of_phrases(found: Found, first: int, last: int) -> Selection:
    _check_order("phrase", first, last)
    if first < 1 or last > len(found["phrases"]):
        raise StudyError(f"The performance has phrases 1 to {len(found['phrases'])}.")
    phrases = found["phrases"][first - 1 : last]
    bars = found["bars"][phrases[0]["first"] : phrases[-1]["last"] + 1]
    label = named("phrase", first, last)
    description = (
        f"{label.capitalize()}: {_length(phrases)}, from beat {phrases[0]['beat']:.3g} of bar "
        f"{bars[0]['number']} to bar {bars[-1]['number']}.{_remarks(bars)}"
    )
    return Selection(
        {"phrase": f"{first}-{last}"}, label, description, _written(bars), _times(phrases)
    )


def of_whole_piece(found: Found) -> Selection:
    bars = found["bars"]
    description = f"The whole piece, as one excerpt: {_length(bars)}.{_remarks(bars)}"
    return Selection({}, "the whole piece", description, _written(bars), _times(bars))


def of_everything(found: Found) -> Selection:
    if not (cuts := found["cuts"]):
        raise StudyError("No whole phrase was played here. Choose by bar.")
    lengths = " to ".join(dict.fromkeys(f"{extreme(cuts):.0f}" for extreme in (min, max)))
    description = f"The whole piece, cut into {counted(len(cuts), 'excerpt')} of {lengths} s."
    bars = found["bars"]
    return Selection(
        {"phrases": "auto"}, "all its phrases", description, _written(bars), _times(bars)
    )
