"""Finds which names mean the same, in spite of case, numbering, prefixes and typos."""

import difflib
import functools
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import groupby, product, takewhile
from typing import NamedTuple

Words = tuple[str, ...]
_LEAST_LIKENESS = 0.8
_MOST_AFFIX_WORDS = 6


class Word(NamedTuple):
    # Without case, Latin accents or leading zeros.
    plain: str
    start: int
    end: int


def _kind(character: str) -> str:
    category = unicodedata.category(character)
    if category == "Nd":
        return "number"
    return "word" if category[0] in "LMNS" or character == "#" else ""


@functools.lru_cache(maxsize=65_536)
def _words(name: str) -> tuple[Word, ...]:
    found, start = [], 0
    for kind, characters in groupby(name, _kind):
        text = "".join(characters)
        if kind:
            bare = (s for s in unicodedata.normalize("NFD", text) if not "\u0300" <= s <= "\u036f")
            plain = str(int(text[:100])) if kind == "number" else "".join(bare).casefold()
            found.append(Word(plain, start, start + len(text)))
        start += len(text)
    return tuple(found) or (Word(name, 0, len(name)),)


def words(name: str) -> Words:
    return tuple(word.plain for word in _words(name))


def numbers(name: str) -> list[str]:
    return [word for word in words(name) if word.isdecimal()]


def shared_length(rows: Iterable[Sequence[str]]) -> int:
    """Count the parts that all rows have in common at their start."""
    columns = zip(*rows, strict=False)
    return len(list(takewhile(lambda column: len(set(column)) == 1, columns)))


def natural_order(name: str) -> list[tuple[int, str]]:
    """A sort key that puts 'piece 2' before 'piece 10'."""
    return [(int(word), "") if word.isdecimal() else (-1, word) for word in words(name)]


def holds(whole: Words, part: Words) -> bool:
    return any(whole[start : start + len(part)] == part for start in range(len(whole)))


def _trimmed(name: str, before: int, after: int) -> str:
    """Without so many words at each end. An end that loses none keeps its brackets."""
    found = _words(name)
    return name[found[before].start if before else 0 : found[-1 - after].end if after else None]


def without(name: str, other: str) -> str:
    """'piece1_ours' without 'ours'."""
    own, part = words(name), words(other)
    if len(own) > len(part) and own[: len(part)] == part:
        return _trimmed(name, len(part), 0)
    if len(own) > len(part) and own[-len(part) :] == part:
        return _trimmed(name, 0, len(part))
    return name


def _affixes(names: Collection[str]) -> list[tuple[int, int]]:
    """The numbers of words that all the names share at each end, and all smaller ones."""
    rows = [words(name) for name in names]
    shortest = min(map(len, rows))

    most = _MOST_AFFIX_WORDS if len(rows) > 1 else 0
    heads = range(1 + min(shared_length(rows), most))
    tails = range(1 + min(shared_length(row[::-1] for row in rows), most))
    return sorted((ends for ends in product(heads, tails) if sum(ends) < shortest), key=sum)


def unify(groups: Mapping[str, Collection[str]]) -> dict[tuple[str, str], str]:
    """Give each group's names one spelling across the groups.

    A prefix or suffix that all of a group's names have is dropped, if more then agree.
    """
    variants = {
        group: [{name: _trimmed(name, *ends) for name in names} for ends in _affixes(names)]
        for group, names in groups.items()
    }
    groups_with: Counter[Words] = Counter()
    for own in variants.values():
        groups_with.update({words(short) for variant in own for short in variant.values()})
    members: dict[object, list[tuple[str, str, str]]] = defaultdict(list)
    for group, own in variants.items():
        best = max(own, key=lambda variant: sum(groups_with[words(s)] for s in variant.values()))
        alike = Counter(map(words, best.values()))
        for name, short in best.items():
            # Two names of one group, such as 'take 1' and 'take 01', stay apart.
            members[words(short) if alike[words(short)] == 1 else name].append((group, name, short))
    spellings: dict[tuple[str, str], str] = {}
    for same in members.values():
        usual, count = Counter(name for _, name, _ in same).most_common(1)[0]
        if count == 1:
            usual = Counter(short for *_, short in same).most_common(1)[0][0]
        spellings |= {(group, name): usual for group, name, _ in same}
    return spellings


def likely_typos(groups: Mapping[str, Collection[str]]) -> dict[tuple[str, str], str]:
    """Names that only one group has, each with a like name that this group lacks."""
    counts = Counter(name for names in groups.values() for name in names)
    found: dict[tuple[str, str], str] = {}
    for group, names in groups.items():
        lacking = [n for n in counts if n not in names and counts[n] >= min(len(groups) - 1, 2)]
        for name in (name for name in names if counts[name] == 1):
            like = {
                other.casefold(): other
                for other in lacking
                # With two groups, each name would otherwise become the other.
                if numbers(other) == numbers(name) and found.get(_holder(groups, other)) != name
            }
            close = difflib.get_close_matches(name.casefold(), like, n=2, cutoff=_LEAST_LIKENESS)
            if len(close) == 1:
                found[group, name] = like[close[0]]
                lacking.remove(like[close[0]])
    return found


def _holder(groups: Mapping[str, Collection[str]], name: str) -> tuple[str, str]:
    return next(group for group, names in groups.items() if name in names), name
