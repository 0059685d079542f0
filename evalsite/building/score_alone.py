"""What stands in for the human where an excerpt has only a score."""

import contextlib
from collections import Counter
from pathlib import Path

from evalsite.design.excerpt_schema import ExcerptSpec
from evalsite.design.schema import Design
from evalsite.studies.files import StudyFiles
from rendering.errors import RenderingError
from rendering.formats.notation.unfold import unfold
from rendering.models.base import aligned_rendering
from rendering.models.deadpan import Deadpan
from rendering.music.alignment import Alignment
from rendering.music.score import Score
from rendering.reading import read_alignment, read_score


def reference(spec: ExcerptSpec, path: Path, design: Design, files: StudyFiles) -> Alignment:
    """A deadpan rendering. It gives the notes and the repeats, and no expression."""
    score = read_score(path)
    is_whole = not (spec.bars or spec.phrase or spec.phrases)
    if is_whole and (order := _commonest_order(spec, path, design, files)):
        score = unfold(score.notation, order)
    return deadpan(score, spec.tempo)


def deadpan(score: Score, tempo_qpm: float | None = None) -> Alignment:
    return aligned_rendering(Deadpan.untrained(), score, seed=0, tempo_qpm=tempo_qpm)


def _commonest_order(
    spec: ExcerptSpec, score: Path, design: Design, files: StudyFiles
) -> tuple[int, ...]:
    """The order of bars in most of the MIDI entries, since many systems skip the repeats."""
    orders: Counter[tuple[int, ...]] = Counter()
    names = {"piece": spec.piece_name, "performer": spec.performer_name, "item": spec.item}
    for name, condition in design.conditions.items():
        # A file that cannot be used is reported with its condition, when the clips are made.
        with contextlib.suppress(RenderingError):
            if condition.midi:
                path = files.find(*condition.file_of(name, spec, names))
                orders[tuple(read_alignment(path, score).score.bars["written_index"])] += 1
    return max(orders, key=lambda order: (orders[order], len(order)), default=())
