"""Chooses a participant's next trial.

Each trial is drawn when the participant reaches it. A plan made at the start would reserve
trials for people who then leave, and nothing would make up for them.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import combinations, permutations
from typing import NamedTuple, TypeVar

Choice = TypeVar("Choice")


class Cell(NamedTuple):
    excerpt: int
    conditions: tuple[str, ...]

    def unordered(self) -> "Cell":
        return Cell(self.excerpt, tuple(sorted(self.conditions)))

    def as_counted(self) -> "Cell":
        """Three versions or more have too many orders to balance, so chance orders them."""
        return self if len(self.conditions) <= 2 else self.unordered()


def choose_trial(
    *,
    excerpts: Sequence[int],
    conditions: Sequence[str],
    clips_per_trial: int,
    trials: int,
    own: Sequence[Cell],
    overall: Mapping[Cell, float],
    at_position: Mapping[Cell, float],
    generator: random.Random,
) -> Cell:
    """``own`` is what the participant has had of this task. The counts cover all participants.

    In order of priority: nothing twice; the participant's equal share of each condition, then
    of each excerpt; what the study has least of; chance. Counting by position as well keeps a
    trial that has fallen behind from always coming first.
    """
    groups = list(combinations(sorted(conditions), clips_per_trial))
    had = Counter(cell.unordered() for cell in own)
    full_groups = _full([cell.unordered().conditions for cell in own], len(groups), trials)
    full_excerpts = _full([cell.excerpt for cell in own], len(excerpts), trials)
    totals, here = _summed(overall, Cell.unordered), _summed(at_position, Cell.unordered)
    chosen = _least(
        [Cell(excerpt, group) for excerpt in excerpts for group in groups],
        lambda cell: (
            had[cell],
            full_groups(cell.conditions),
            full_excerpts(cell.excerpt),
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


def _full(had: Sequence[Hashable], kinds: int, trials: int) -> Callable[[Hashable], bool]:
    """Whether a kind has had its share, where ``trials`` are divided as evenly as they can be."""
    counts = Counter(had)
    share, spare = divmod(trials, kinds)
    has_spare = sum(count > share for count in counts.values()) < spare
    return lambda kind: counts[kind] >= share + has_spare


def _summed(counts: Mapping[Cell, float], key: Callable[[Cell], Hashable]) -> dict[Hashable, float]:
    sums: dict[Hashable, float] = defaultdict(float)
    for cell, count in counts.items():
        sums[key(cell)] += count
    return sums


def _least(
    choices: Sequence[Choice], cost: Callable[[Choice], tuple[float, ...]], generator: random.Random
) -> Choice:
    # random() is the one method whose sequence Python keeps the same between versions.
    return min(choices, key=lambda choice: (cost(choice), generator.random()))
