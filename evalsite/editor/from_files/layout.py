"""Finds which part of each file's path names its system, and which its excerpt."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from statistics import fmean, pstdev
from typing import NamedTuple

from evalsite.core import names
from evalsite.core.errors import StudyError
from evalsite.editor.from_files.found import SCORE, FoundFile
from rendering.errors import suggest
from rendering.models.names import MODELS

_SYSTEM_WORDS = {
    *("human", "ours", "mine", "baseline", "model", "system", "sys", "method", "proposed", "gt"),
    *("reference", "ref", "anchor", "original", "entry", "team", "condition", "ablation", *MODELS),
}
_EXCERPT_WORDS = {
    *("piece", "excerpt", "item", "song", "sample", "track", "clip", "bars", "op", "bwv", "no"),
    *("sonata", "etude", "prelude", "nocturne", "minuet", "waltz", "fugue", "mov", "movement"),
    *("bach", "mozart", "beethoven", "chopin", "schubert", "haydn", "liszt", "debussy"),
}
# Folders that sort files by their format.
_FORMAT_FOLDERS = {"audio", "sound", "wav", "wavs", "mp3", "flac", "midi", "midis", "mid", "match"}
_PLACEHOLDERS = {"condition": "s", "system": "s", "item": "e", "excerpt": "e", "piece": "e"}
_EXAMPLE = "{condition}/{item}.wav"


class Place(NamedTuple):
    system: str
    excerpt: str


@dataclass(frozen=True)
class Layout:
    # As --pattern would say it.
    pattern: str
    # By file name. A file that the pattern does not fit has none.
    places: dict[str, Place]

    def swapped(self) -> "Layout":
        others = {"{condition}": "{item}", "{item}": "{condition}"}
        pattern = re.sub(r"\{\w+\}", lambda found: others.get(found[0], found[0]), self.pattern)
        return Layout(pattern, {name: Place(*place[::-1]) for name, place in self.places.items()})

    @property
    def fill(self) -> float:
        """How well it makes a table: the cells that share both their row and their column."""
        cells = set(self.places.values())
        systems, excerpts = (Counter(cell[axis] for cell in cells) for axis in (0, 1))
        shared = sum(systems[s] > 1 and excerpts[e] > 1 for s, e in cells)
        return (shared + 0.1 * len(cells)) * len(cells) / max(len(systems) * len(excerpts), 1)


def find_layout(files: Sequence[FoundFile], pattern: str = "") -> Layout:
    """By the pattern, or else the one that makes the fullest table."""
    paths = [file.name for file in files if file.is_version]
    if pattern:
        layouts = [_unified(_by_pattern(paths, pattern, lazy)) for lazy in "se"]
        if not layouts[0].places:
            raise StudyError(f"the pattern '{pattern}' fits no file, such as {paths[0]}.")
        return max(layouts, key=lambda layout: layout.fill)
    best = max(map(_unified, _candidates(paths)), key=lambda layout: layout.fill)
    # A table is as full either way round.
    return max(best, best.swapped(), key=lambda layout: _evidence(layout, files))


def _candidates(paths: Sequence[str]) -> Iterator[Layout]:
    parts = {path: PurePosixPath(path).with_suffix("").parts for path in paths}
    shared = names.shared_length(own[:-1] for own in parts.values())
    parts = {path: own[shared:] for path, own in parts.items()}
    bare = {
        path: (*(f for f in own[:-1] if f.casefold() not in _FORMAT_FOLDERS), own[-1])
        for path, own in parts.items()
    }
    for version in (bare, parts) if bare != parts else (parts,):
        nested = {path: own for path, own in version.items() if len(own) > 1}
        yield _by_part("{condition}/{item}", nested, 0)
        if any(len(own) > 2 for own in nested.values()):
            yield _by_part("*/{condition}/{item}", nested, -2)
            yield _by_part("{item}/{condition}", nested, -1)
        yield _by_stem({path: " ".join(own) for path, own in version.items()})


def _by_part(pattern: str, parts: dict[str, tuple[str, ...]], index: int) -> Layout:
    places = {}
    for path, own in parts.items():
        rest = list(own)
        places[path] = Place(rest.pop(index), " ".join(rest))
    return Layout(pattern, places)


def _by_stem(stems: dict[str, str]) -> Layout:
    """Either name may hold separators, so a stem is split where both halves recur most."""
    splits = {
        path: [
            (stem[: gap.start()], stem[gap.end() :])
            for gap in re.finditer(r"(?<=.)[-_. ]+(?=.)", stem)
        ]
        for path, stem in stems.items()
    }
    heads, tails = (
        Counter(names.words(split[side]) for own in splits.values() for split in own)
        for side in (0, 1)
    )

    def support(split: tuple[str, str]) -> tuple[int, ...]:
        head, tail = heads[names.words(split[0])], tails[names.words(split[1])]
        # A lone file is split at its last separator.
        return min(head, tail), head * tail, len(split[0]) * (min(head, tail) == 1)

    chosen = {path: max(own, key=support) for path, own in splits.items() if own}
    return Layout(
        "{item}_{condition}", {path: Place(*split[::-1]) for path, split in chosen.items()}
    )


def _by_pattern(paths: Sequence[str], pattern: str, lazy: str) -> Layout:
    """``lazy`` is the axis that takes the shorter part, where a path can be split in two ways."""
    expression, seen = "", set()
    text = re.sub(r"\.(ext|\*)$", "", pattern.replace("\\", "/").removeprefix("./"))
    for piece in re.split(r"(\{.*?\}|\*)", text):
        if piece.startswith("{") and piece.endswith("}"):
            if (axis := _PLACEHOLDERS.get(piece[1:-1])) is None:
                advice = suggest(piece[1:-1], ["condition", "item"])
                raise StudyError(f"'{piece}' cannot be filled in. {advice}")
            first = f"(?P<{axis}>[^/]+{'?' * (axis == lazy)})"
            expression += f"(?P={axis})" if axis in seen else first
            seen.add(axis)
        else:
            expression += "[^/]*" if piece == "*" else re.escape(piece)
    if len(seen) < 2:
        raise StudyError(f"a pattern needs both {{condition}} and {{item}}, as in {_EXAMPLE}.")
    if pattern.count("*") + pattern.count("{") > 5:
        raise StudyError(f"the pattern has too many {{...}} and *. Write it like {_EXAMPLE}.")
    fits, places = re.compile(f"(?:.*/)?{expression}", re.IGNORECASE).fullmatch, {}
    has_suffix = re.search(r"\.\w+$", text)
    for path in paths:
        if found := fits(path if has_suffix else path.rpartition(".")[0]):
            places[path] = Place(found["s"], found["e"])
    return Layout(pattern, places)


def _unified(layout: Layout) -> Layout:
    """With one spelling for each system and each excerpt."""
    for _ in range(2):
        places = {
            path: Place(system, names.without(excerpt, system))
            for path, (system, excerpt) in layout.places.items()
        }
        spellings = names.unify(excerpts_by_system(places))
        places = {path: Place(place.system, spellings[place]) for path, place in places.items()}
        layout = replace(layout, places=places).swapped()
    return layout


def excerpts_by_system(places: dict[str, Place]) -> dict[str, list[str]]:
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for system, excerpt in places.values():
        found[system][excerpt] = None
    return {system: list(excerpts) for system, excerpts in found.items()}


def _evidence(layout: Layout, files: Sequence[FoundFile]) -> float:
    """How much speaks for this way round. Only a clear lead counts."""
    if not layout.places:
        return 0.0
    placed = [(layout.places[f.name], f) for f in files if f.name in layout.places]
    systems, excerpts = ({names.words(place[axis]) for place, _ in placed} for axis in (0, 1))
    scores = [names.words(file.name) for file in files if file.kind == SCORE]

    def mixed_formats(axis: int) -> float:
        values = defaultdict(set)
        for place, file in placed:
            values[place[axis]].add((PurePosixPath(file.name).suffix.lower(), file.form))
        return fmean(len(own) > 1 for own in values.values())

    def spread(axis: int) -> float:
        lengths: dict[str, list[float]] = defaultdict(list)
        for place, file in placed:
            lengths[place[axis]] += [math.log(file.seconds)] if file.seconds else []
        return fmean(pstdev(own or [0]) for own in lengths.values())

    return (
        3 * fmean(any(names.holds(score, name) for score in scores) for name in excerpts)
        + 2 * any(_SYSTEM_WORDS.intersection(name) for name in systems)
        + 2 * fmean(bool(_EXCERPT_WORDS.intersection(n)) or n[0].isdecimal() for n in excerpts)
        + 3 * (len(systems) > 1)
        # A system keeps to one format, and an excerpt lasts about as long in every system.
        + (mixed_formats(1) > mixed_formats(0) + 0.5)
        + (spread(0) > 2 * spread(1) + 0.05)
    )
