"""The order in which written bars are played."""

from collections import Counter
from collections.abc import Set
from dataclasses import dataclass

import pandas as pd

from rendering.base import limits
from rendering.errors import RenderingError


@dataclass
class Repeat:
    """A repeated passage: where it starts, and the bars that lead back there."""

    start: int
    # The last bar of the passage, its endings included.
    last: int
    times: int
    returns_from: list[int]
    # The first bar of each ending, with the passes that take it.
    endings: dict[int, set[int]]


class RepeatStructure:
    """The repeats and jumps of a table of written bars."""

    def __init__(self, bars: pd.DataFrame) -> None:
        self.size = len(bars)
        self.passes = [{int(n) for n in text.split(",") if n} for text in bars["endings"]]
        self.repeats = _find_repeats(bars, self.passes)
        self.fines = _flagged(bars, "fine")
        self.jumps = _find_jumps(bars)
        self.to_codas = _find_codas(bars, self.jumps, self.fines)

    def playing_order(self) -> list[int]:
        """Every repeat as written; after a da capo or dal segno, none, with the last endings."""
        returns = {bar: repeat for repeat in self.repeats for bar in repeat.returns_from}
        bracketed = {
            bar: repeat
            for repeat in self.repeats
            for bar in range(min(repeat.endings, default=self.size), repeat.last + 1)
        }
        order: list[int] = []
        returned: Counter[int] = Counter()
        jumped: set[int] = set()
        bar = 0
        while bar < self.size:
            replaying = bar <= max(jumped, default=-1)
            if repeat := bracketed.get(bar):
                current = repeat.times if replaying else returned[id(repeat)] + 1
                if current not in self.passes[bar]:
                    bar += 1
                    continue
            order.append(bar)
            if len(order) > limits.UNFOLDED_BARS:
                raise RenderingError(
                    f"the repeats unfold to more than the limit of {limits.UNFOLDED_BARS:,} "
                    "bars. Check the repeat counts."
                )
            repeat = returns.get(bar)
            if replaying and bar in self.to_codas:
                bar = self.to_codas[bar]
            elif replaying and bar in self.fines:
                break
            elif repeat and not replaying and returned[id(repeat)] + 1 < repeat.times:
                returned[id(repeat)] += 1
                for inner in self.repeats:
                    if repeat.start <= inner.start and inner.last < bar and inner is not repeat:
                        returned[id(inner)] = 0
                bar = repeat.start
            elif bar in self.jumps and bar not in jumped:
                jumped.add(bar)
                bar = self.jumps[bar]
            else:
                bar += 1
        return order

    def marked_jumps(self) -> list[tuple[int, int]]:
        """Every way from the end of one bar to the start of another that the signs allow."""
        jumps = {*self.jumps.items(), *self.to_codas.items()}
        for repeat in self.repeats:
            jumps |= {(bar, repeat.start) for bar in repeat.returns_from}
            if repeat.endings:
                fork = min(repeat.endings) - 1
                jumps |= {(fork, bar) for bar in [*repeat.endings, repeat.last + 1][1:]}
        return sorted(jump for jump in jumps if jump[0] >= 0 and jump[1] < self.size)

    def bars_between(self, left: int, reached: int, sounding: Set[int]) -> list[int]:
        """The bars passed on the way from one bar to the next in which a note was heard.

        Bars outside ``sounding`` hold only rests and tied notes, so they leave no trace.
        """
        if reached == left + 1:
            return []
        ways = [range(left + 1, reached)] if left < reached else []
        detours = [
            [*range(left + 1, source + 1), *range(target, reached)]
            for source, target in self.marked_jumps()
            if source >= left >= 0 and target <= reached
        ]
        for way in [*ways, *sorted(detours, key=len)]:
            if sounding.isdisjoint(way):
                return list(way)
        # No sign explains it, so the performer left these bars out, or started again.
        early_endings = {
            bar
            for repeat in self.repeats
            if repeat.endings and repeat.returns_from and reached > max(repeat.returns_from)
            for bar in range(min(repeat.endings), max(repeat.returns_from) + 1)
        }
        return [bar for bar in range(left + 1, reached) if bar not in early_endings]

    def bars_after(self, order: list[int], sounding: Set[int]) -> list[int]:
        """What remains of the piece. After a da capo nothing does, but rests up to "Fine"."""
        last = order[-1]
        if last == max(order):
            return self.bars_between(last, self.size, sounding)
        rest = range(last + 1, next((bar for bar in self.fines if bar >= last), last) + 1)
        return list(rest) if sounding.isdisjoint(rest) else []


def _flagged(bars: pd.DataFrame, column: str) -> list[int]:
    return [index for index, flag in enumerate(bars[column]) if flag]


def _find_repeats(bars: pd.DataFrame, passes: list[set[int]]) -> list[Repeat]:
    starts, times = bars["repeat_start"].tolist(), bars["repeat_times"].tolist()
    repeats: list[Repeat] = []
    opened: list[int] = []
    bar = 0
    while bar < len(bars):
        if starts[bar]:
            opened.append(bar)
        if passes[bar] or times[bar]:
            # With no opening sign, a repeat goes back to the end of the one before it.
            start = opened.pop() if opened else repeats[-1].last + 1 if repeats else 0
            if passes[bar]:
                repeat = _with_endings(start, bar, passes, times)
                opened += [b for b in range(bar + 1, repeat.last + 1) if starts[b]]
            else:
                repeat = Repeat(start, bar, times[bar], [bar], {})
            repeats.append(repeat)
            bar = repeat.last
        bar += 1
    return repeats


def _with_endings(start: int, first: int, passes: list[set[int]], times: list[int]) -> Repeat:
    endings = {first: passes[first]}
    last = first
    while last + 1 < len(passes) and passes[last + 1]:
        if passes[last + 1] != passes[last]:
            if passes[last + 1] <= set().union(*endings.values()):
                break
            endings[last + 1] = passes[last + 1]
        elif times[last]:
            break
        last += 1
    highest = max(max(numbers) for numbers in endings.values())
    # Every ending but the last leads back, even where its repeat barline was left out.
    returns = [following - 1 for following in list(endings)[1:]]
    if times[last] or min(passes[last]) < highest:
        returns.append(last)
    # A lone first ending, or one marked "1, 2", is followed by an unmarked last one.
    if times[last] and len(endings) == 1:
        highest = max(highest + 1, times[last]) if len(passes[last]) == 1 else highest + 1
    return Repeat(start, last, highest, returns, endings)


def _find_jumps(bars: pd.DataFrame) -> dict[int, int]:
    segnos = _flagged(bars, "segno")
    jumps = {}
    for bar, kind in enumerate(bars["jump"]):
        earlier = [segno for segno in segnos if segno <= bar]
        if kind == "dacapo":
            jumps[bar] = 0
        elif kind == "dalsegno" and earlier:
            jumps[bar] = earlier[-1]
    return jumps


def _find_codas(bars: pd.DataFrame, jumps: dict[int, int], fines: list[int]) -> dict[int, int]:
    """Where the return leaves for the coda, and where it lands."""
    codas = _flagged(bars, "coda")
    leaps = {}
    for jump, target in jumps.items():
        landing = next((coda for coda in codas if coda > jump), None)
        if landing is None and jump + 1 < len(bars) and any(bars["to_coda"][target : jump + 1]):
            landing = jump + 1
        if landing is None:
            continue
        # Without "To Coda", an earlier coda sign or the end of the section marks the way out.
        for exits in (_flagged(bars, "to_coda"), codas, fines):
            if found := [bar for bar in exits if target <= bar <= jump]:
                leaps[found[0]] = landing
                break
    return leaps
