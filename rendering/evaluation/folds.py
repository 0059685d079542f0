"""Splits recordings for cross-validation. A fold splits a work only when asked to."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

from rendering.corpora.corpus import Recording
from rendering.errors import RenderingError


@dataclass(frozen=True)
class Fold:
    number: int
    train: tuple[Recording, ...]
    test: tuple[Recording, ...]


def make_folds(
    recordings: Sequence[Recording], count: int, *, by_performer: bool, by_movement: bool = False
) -> list[Fold]:
    """Works are dealt out in order of name. ``by_performer`` trains on one performer at a time."""
    unit, name_of = (
        ("movement", attrgetter("piece")) if by_movement else ("work", attrgetter("work"))
    )
    if count < 2:
        raise RenderingError(f"cross-validation needs at least 2 folds, not {count}.")
    groups: dict[str, list[Recording]] = {}
    for recording in recordings:
        groups.setdefault(recording.performer if by_performer else "", []).append(recording)
    folds = []
    for performer, group in groups.items():
        works = sorted({*map(name_of, group)})
        if len(works) < 2:
            whose = f"performer {performer} has" if by_performer else "the corpus has"
            raise RenderingError(
                f"cross-validation needs two {unit}s, and {whose} only {works[0]}. Add another, "
                "or score trained models with --pretrained."
            )
        for number in range(min(count, len(works))):
            held_out = works[number::count]
            train = tuple(recording for recording in group if name_of(recording) not in held_out)
            test = tuple(recording for recording in group if name_of(recording) in held_out)
            folds.append(Fold(number + 1, train, test))
    return folds
