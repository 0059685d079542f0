"""How long a design takes a participant, before its clips are built and after."""

import contextlib
from dataclasses import dataclass
from statistics import fmean

from django.db.models import Avg

from evalsite.design.excerpt_schema import ExcerptSpec
from evalsite.design.schedule import expected_minutes, trial_schedule
from evalsite.design.schema import Design
from evalsite.studies.models import Clip, Study
from rendering.base.files import read_bytes
from rendering.corpora.registry import SOURCES, open_corpus
from rendering.errors import RenderingError

# Rough figures for music that has not been read yet.
_SECONDS_PER_BAR = 2.0
_SECONDS_PER_PHRASE = 10.0
_SECONDS_PER_PIECE = 180.0
# Nobody sits through more, and listing them would take long.
_MOST_TRIALS = 10_000


@dataclass(frozen=True)
class Estimate:
    minutes: int | None
    trials: int
    excerpts: int
    clips: int
    clip_seconds: float
    is_measured: bool
    # False while phrases are still to be found.
    is_counted: bool


def _lengths(spec: ExcerptSpec) -> list[float]:
    """Of each excerpt that the entry stands for."""
    seconds = _SECONDS_PER_PIECE
    if span := spec.bar_range or spec.phrase_range:
        each = _SECONDS_PER_BAR if spec.bars else _SECONDS_PER_PHRASE
        seconds = min((span[1] - span[0] + 1) * each, 3600)
    if spec.times:
        seconds = min(spec.times[1] - spec.times[0], seconds)
    if not spec.phrases:
        return [seconds]
    part = max(spec.seconds or _SECONDS_PER_PHRASE, 1)
    count = max(round(seconds / part), 1)
    # Phrases are joined to the length that is asked for, and never split.
    count = min(count, _listed_phrases(spec) or count)
    return ([seconds / count if spec.bars else part] * count)[: spec.limit]


def _listed_phrases(spec: ExcerptSpec) -> int:
    """How many phrases the corpus lists for the recording, or 0."""
    if spec.phrases == "corpus" and spec.corpus in SOURCES:
        with contextlib.suppress(RenderingError):
            path = open_corpus(spec.corpus).recording(spec.piece_name, spec.performer).phrase_file
            return len(read_bytes(path).split()) if path else 0
    return 0


def estimate(study: Study, design: Design) -> Estimate:
    built = Clip.objects.filter(excerpt__study=study).aggregate(seconds=Avg("seconds"))["seconds"]
    is_measured = built is not None and design.excerpts == study.design.excerpts
    if is_measured:
        excerpts, seconds = study.excerpts.count(), built
    else:
        lengths = [length for spec in design.excerpts for length in _lengths(spec)]
        excerpts, seconds = len(lengths), fmean(lengths)
    trials, minutes = sum(design.trial_counts(excerpts)), None
    if trials <= _MOST_TRIALS:
        slots = trial_schedule(design, excerpts, seed=0)
        trials, minutes = len(slots), expected_minutes(design, slots, seconds)
    clips = excerpts * len(design.conditions)
    is_counted = is_measured or not any(spec.phrases for spec in design.excerpts)
    return Estimate(minutes, trials, excerpts, clips, seconds, is_measured, is_counted)
