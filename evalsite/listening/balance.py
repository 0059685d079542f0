"""Chooses a participant's next trial.

Each trial is drawn when the participant reaches it. A plan made at the start would reserve
trials for people who then leave, and nothing would make up for them.
"""

import heapq
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import combinations, permutations
from typing import NamedTuple, TypeVar

Choice = TypeVar("Choice")
Group = tuple[str, ...]
# A study with more different trials than this compares about this many for each assignment.
_MOST_CELLS = 300
_FEWEST_GROUPS = 3


class Cell(NamedTuple):
    excerpt: int
    conditions: tuple[str, ...]

    def unordered(self) -> "Cell":
        return Cell(self.excerpt, tuple(sorted(self.conditions)))

    def as_counted(self) -> "Cell":
        """Three versions or more have too many orders to balance, so chance orders them."""
        return self if len(self.conditions) <= 2 else self.unordered()


Counts = Mapping[Cell, float]
# Gives what all participants have had of some groups, or of all: overall, and at this position.
CountReader = Callable[[Sequence[Group] | None], tuple[Counts, Counts]]


def choose_trial(
    *,
    excerpts: Sequence[int],
    conditions: Sequence[str],
    clips_per_trial: int,
    trials: int,
    own: Sequence[Cell],
    counts: CountReader,
    generator: random.Random,
) -> Cell:
    """``own`` is what the participant has had of this task.

    In order of priority: nothing twice; the participant's equal share of each condition, then
    of each excerpt; what the study has least of; chance. Counting by position as well keeps a
    trial that has fallen behind from always coming first.
    """
    groups = list(combinations(sorted(conditions), clips_per_trial))
    had = Counter(cell.unordered() for cell in own)
    full_groups = _full([cell.unordered().conditions for cell in own], len(groups), trials)
    full_excerpts = _full([cell.excerpt for cell in own], len(excerpts), trials)
    shortlist = _shortlist(groups, len(excerpts), own, generator)
    overall, at_position = counts(shortlist)
    totals, here = _summed(overall, Cell.unordered), _summed(at_position, Cell.unordered)
    # Most cells of a large study never get an answer, so its groups are levelled first.
    of_group = _summed(overall if shortlist else {}, lambda cell: cell.unordered().conditions)
    chosen = _least(
        [Cell(excerpt, group) for excerpt in excerpts for group in shortlist or groups],
        lambda cell: (
            had[cell],
            full_groups(cell.conditions),
            full_excerpts(cell.excerpt),
            of_group[cell.conditions],
            totals[cell] + here[cell],
        ),
        generator,
    )
    if clips_per_trial > 2:
        shuffled = sorted(chosen.conditions, key=lambda _: generator.random())
        return Cell(chosen.excerpt, tuple(shuffled))
    sides = _summed(overall, lambda cell: cell.conditions)
    return _least(
        [Cell(chosen.excerpt, order) for order in permutations(chosen.conditions)],
        lambda cell: (overall.get(cell, 0), sides[cell.conditions]),
        generator,
    )


def _shortlist(
    groups: list[Group], excerpts: int, own: Sequence[Cell], generator: random.Random
) -> list[Group] | None:
    """In a large study, a few of the groups and conditions that the participant has had least."""
    size = max(_MOST_CELLS // excerpts, _FEWEST_GROUPS)
    if len(groups) <= size:
        return None
    had = Counter(cell.unordered().conditions for cell in own)
    heard = Counter(name for cell in own for name in cell.conditions)
    return heapq.nsmallest(
        size, groups, lambda g: (had[g], sum(heard[name] for name in g), generator.random())
    )


def _full(had: Sequence[Hashable], kinds: int, trials: int) -> Callable[[Hashable], bool]:
    """Whether a kind has had its share, where ``trials`` are divided as evenly as they can be."""
    counts = Counter(had)
    share, spare = divmod(trials, kinds)
    has_spare = sum(count > share for count in counts.values()) < spare
    return lambda kind: counts[kind] >= share + has_spare


def _summed(counts: Counts, key: Callable[[Cell], Hashable]) -> dict[Hashable, float]:
    sums: dict[Hashable, float] = defaultdict(float)
    for cell, count in counts.items():
        sums[key(cell)] += count
    return sums


def _least(
    choices: Sequence[Choice], cost: Callable[[Choice], tuple[float, ...]], generator: random.Random
) -> Choice:
    # random() is the one method whose sequence Python keeps the same between versions.
    return min(choices, key=lambda choice: (cost(choice), generator.random()))
