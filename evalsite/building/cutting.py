"""Which excerpts an entry of the study file stands for."""

from dataclasses import dataclass
from pathlib import Path

from evalsite.design.excerpt_schema import ExcerptSpec
from evalsite.studies.models import Excerpt
from rendering.corpora.corpus import Recording
from rendering.errors import RenderingError
from rendering.music.alignment import Alignment
from rendering.music.phrases import find_phrases, phrases_of, read_phrases
from rendering.music.spans import Span, bar_span, join_phrases, whole_piece

DEFAULT_SECONDS = 10.0
# A found phrase that overshoots the target by more than this is split again.
_LONGEST_SHARE = 1.5


@dataclass(frozen=True)
class Cut:
    """An excerpt that is still to be made into clips. By itself, it has only files."""

    excerpt: Excerpt
    spec: ExcerptSpec

    @property
    def material(self) -> str:
        """Which of the three kinds of excerpt it is, for its clips' records."""
        return "files"


@dataclass(frozen=True)
class ScoredCut(Cut):
    recording: Recording
    # The human performance, or else a deadpan one, which gives the notes and the repeats.
    reference: Alignment
    span: Span
    has_human: bool

    @property
    def material(self) -> str:
        return "human" if self.has_human else "score"


def numbered_phrases(human: Alignment) -> list[Span]:
    """What an excerpt's ``phrase`` counts, from 1: the recording's own, or else those found."""
    if human.score.phrase_starts is not None:
        return phrases_of(human.score)
    return _found_phrases(human, DEFAULT_SECONDS)


def _found_phrases(human: Alignment, seconds: float) -> list[Span]:
    longest = _LONGEST_SHARE * seconds / human.time_map.seconds_per_quarter
    return find_phrases(human.score, longest_quarters=longest)


def _phrase_span(phrases: list[Span], first: int, last: int) -> Span:
    if not 1 <= first <= last <= len(phrases):
        raise RenderingError(f"the performance has phrases 1 to {len(phrases)}. Choose from those.")
    return Span(phrases[first - 1].start_quarters, phrases[last - 1].end_quarters)


def excerpt_spans(spec: ExcerptSpec, human: Alignment, phrase_file: Path | None) -> dict[str, Span]:
    """By item name."""
    score = human.score
    if spec.phrase_range:
        return {spec.item: _phrase_span(numbered_phrases(human), *spec.phrase_range)}
    whole = bar_span(score, *spec.bar_range) if spec.bar_range else whole_piece(score)
    if not spec.phrases:
        return {spec.item: whole}
    seconds = spec.seconds or DEFAULT_SECONDS
    phrases = read_phrases(phrase_file, score) if phrase_file else _found_phrases(human, seconds)
    # Runs of phrases that were played, with their numbers. A performer may have left some out.
    runs: list[dict[int, Span]] = [{}]
    for number, phrase in enumerate(phrases, start=1):
        start = max(phrase.start_quarters, whole.start_quarters)
        span = Span(start, min(phrase.end_quarters, whole.end_quarters))
        if 2 * len(human.strokes_within(span)) >= span.holds(score.notes).sum() > 0:
            runs[-1][number] = span
        else:
            runs.append({})
    spans = {}
    for run in filter(None, runs):
        numbers, parts = list(run), list(run.values())
        for first, last in join_phrases(parts, human.time_map, seconds):
            span = Span(parts[first].start_quarters, parts[last].end_quarters)
            # A lone final chord has no tempo to compare.
            if human.strokes_within(span)["onset_quarters"].nunique() > 1:
                spans[f"{spec.item}_phrases{numbers[first]}-{numbers[last]}"] = span
    if not spans:
        raise RenderingError("no phrase was played here. Choose other bars.")
    return dict(list(spans.items())[: spec.limit])
