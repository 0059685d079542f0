"""What plays an excerpt in each condition: a model, the human, or another system's file."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evalsite.building.build_cache import file_digest
from evalsite.building.cutting import Cut, ScoredCut
from evalsite.design.excerpt_schema import ConditionSpec
from evalsite.studies.files import StudyFiles
from rendering.audio.recordings import sound_seconds
from rendering.base.files import read_bytes
from rendering.clips.settings import ClipSettings
from rendering.clips.store import SoundFile
from rendering.clips.transfer import excerpt_times, transfer_to_excerpt
from rendering.clips.unscored import as_played
from rendering.clips.versions import mean_tempo_qpm
from rendering.errors import RenderingError, error_context
from rendering.models.base import Model, aligned_rendering
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance
from rendering.music.spans import bar_indices, whole_piece
from rendering.reading import read_alignment, read_performance

Record = dict[str, Any]
# Sound that lasts this many times as long as the human's excerpt may hold more of the piece.
_LONGER = 1.25
# The aligner may stretch an excerpt's first or last sound over a neighbouring bar.
_LEAST_BARS_OUTSIDE = 2


@dataclass(frozen=True)
class Source:
    # An alignment is still to be cut, and made equal to the others.
    played: Alignment | Performance | SoundFile
    record: Record


def human_source(cut: ScoredCut) -> Source:
    how = {"onsets": "listed" if cut.recording.onsets else "found"}
    return Source(
        cut.reference, {"origin": "human", **(how if cut.reference.is_from_audio else {})}
    )


def model_source(
    cut: ScoredCut, condition: ConditionSpec, model: Model, settings: ClipSettings
) -> Source:
    tempo = cut.spec.tempo
    if tempo is None and cut.has_human and settings.tempo == "matched":
        tempo = mean_tempo_qpm(cut.reference, cut.span)
    played = aligned_rendering(model, cut.reference.score, seed=condition.seed, tempo_qpm=tempo)
    card = model.card.model_dump(mode="json", exclude={"incipits"})
    how = {"seed": condition.seed, "options": condition.options or {}}
    return Source(played, {"origin": "model", "card": card, **how})


def file_source(
    cut: Cut, name: str, condition: ConditionSpec, files: StudyFiles, settings: ClipSettings
) -> Source:
    file, written = condition.file_of(name, cut.spec, cut.excerpt.names)
    path = files.find(file, written)
    record: Record = {"source": file, "source_digest": file_digest(path)}
    times = cut.spec.version(name).times or cut.spec.times
    record |= _cut_record("times", times) if times else {}
    if condition.audio:
        if isinstance(cut, ScoredCut) and not times and condition.covers != "excerpt":
            times, found = _located(cut, path, is_certain=condition.covers == "piece")
            record |= found
        return Source(SoundFile(path, *times or ()), record | {"origin": "audio"})
    record |= {"origin": "midi"}
    if isinstance(cut, ScoredCut):
        other = read_alignment(path, cut.recording.score)
        with error_context(path):
            return Source(transfer_to_excerpt(other, cut.reference, cut.span), record)
    performance = read_performance(path)
    with error_context(path):
        return Source(as_played(performance, settings, *times or ()), record)


def _cut_record(by: str, times: tuple[float, float]) -> Record:
    start, end = times
    return {"cut_by": by, "start_seconds": start, "end_seconds": None if end == math.inf else end}


def _located(
    cut: ScoredCut, path: Path, *, is_certain: bool
) -> tuple[tuple[float, float] | None, Record]:
    """The excerpt's times in a sound file that holds more of the piece."""
    if cut.span == whole_piece(cut.reference.score):
        return None, {}
    content = read_bytes(path)
    with error_context(path):
        seconds = sound_seconds(content)
    start, end = cut.reference.time_map.to_seconds([cut.span.start_quarters, cut.span.end_quarters])
    if cut.has_human and not is_certain and seconds < _LONGER * (end - start):
        return None, {}
    try:
        other = read_alignment(path, cut.recording.score)
        with error_context(path):
            times = excerpt_times(other, cut.reference, cut.span)
    except RenderingError as error:
        if is_certain:
            raise
        # It may be just the excerpt. If it is far too long for that, the clip check says why.
        reason = str(error).removeprefix(f"{path}: ")
        return None, {"not_cut": reason} if seconds > 2 * (end - start) + 5 else {}
    first, last = bar_indices(cut.reference.score, cut.span)
    outside = other.matched["bar_index"].nunique() - (last - first + 1)
    if outside < (1 if is_certain else _LEAST_BARS_OUTSIDE):
        return None, {}
    return times, _cut_record("alignment", times)
