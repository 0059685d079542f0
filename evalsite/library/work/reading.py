"""Finds out what an upload is, and whether it can be used."""

import contextlib
import io
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.db import transaction

import rendering
from evalsite.core import storage
from evalsite.jobs.models import Job
from evalsite.library import uploads
from evalsite.library.models import LibraryFile
from evalsite.library.work.corpora import own_file
from rendering.base.files import decode_text, read_bytes
from rendering.base.sound_signatures import (
    ONSET_SUFFIXES,
    SOUND_SUFFIXES,
    is_sound,
    plays_in_browsers,
)
from rendering.corpora.folder import is_named_as_score
from rendering.errors import RenderingError, error_context
from rendering.formats.match.reader import is_match
from rendering.formats.midi.performance import MIDI_SIGNATURE
from rendering.reading import format_of

Kind = LibraryFile.Kind
Facts = dict[str, Any]


def read_file(job: Job, file: int, kind: str) -> None:
    """``kind`` is what it was uploaded as, if the form said."""
    entry = own_file(job, file)
    path = storage.local_copy(entry.stored, entry.name)
    content = read_bytes(path)
    kinds = [Kind.ONSETS] if kind == Kind.ONSETS else _likely_kinds(Path(entry.name), content)
    first, *others = sorted(kinds, key=lambda likely: likely != kind)
    found = {}
    for other in others:
        with contextlib.suppress(RenderingError):
            found[other] = _READERS[other](job, path)
    try:
        found[first] = _READERS[first](job, path)
    except RenderingError:
        # Only its name suggested that this MIDI file is a score.
        if first == kind or Kind.PERFORMANCE not in found:
            raise
        first = Kind.PERFORMANCE
    with transaction.atomic():
        LibraryFile.objects.filter(pk=file).update(kind=first, found=found)
        if first in (Kind.AUDIO, Kind.ONSETS):
            uploads.recognise_recordings(entry)
        uploads.suggest_pairs(entry.owner, None if first in (Kind.SCORE, Kind.ONSETS) else entry)


def _likely_kinds(name: Path, content: bytes) -> list[Kind]:
    """By the content. The name decides only which reader gets to say what is wrong."""
    suffix = name.suffix.lower()
    if content.startswith(MIDI_SIGNATURE):
        both = [Kind.PERFORMANCE, Kind.SCORE]
        return both[::-1] if is_named_as_score(name) else both
    if is_sound(content) or suffix in SOUND_SUFFIXES:
        return [Kind.AUDIO, Kind.PERFORMANCE]
    if suffix == ".model" or _has_card(content):
        return [Kind.MODEL]
    if _is_match(content) or suffix in (".mid", ".midi", ".match"):
        return [Kind.PERFORMANCE, Kind.SCORE]
    is_table = suffix in ONSET_SUFFIXES and format_of(content) == "unknown"
    return [Kind.ONSETS if is_table or suffix == ".svl" else Kind.SCORE]


def _is_match(content: bytes) -> bool:
    return is_match(decode_text(content[:65_536]))


def _has_card(content: bytes) -> bool:
    try:
        return "card.json" in zipfile.ZipFile(io.BytesIO(content)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False


def _score(job: Job, path: Path) -> Facts:
    score = rendering.read_score(path)
    bars = score.notation.bars
    return {
        "notes": len(score.notation.notes),
        "bars": bars["number"].nunique(),
        "metre": f"{bars['time_numerator'].iloc[0]}/{bars['time_denominator'].iloc[0]}",
        "instruments": list(score.notes["instrument"].unique()),
    }


def _performance(job: Job, path: Path) -> Facts:
    if is_sound(read_bytes(path)):
        from rendering.aligner.audio.sound import read_sound

        return {"seconds": read_sound(path).seconds}
    played = rendering.read_performance(path)
    return {
        "notes": len(played.notes),
        "seconds": float(played.end_seconds),
        "has_pedal": not played.pedals.empty,
        "has_score": _is_match(read_bytes(path)),
    }


def _audio(job: Job, path: Path) -> Facts:
    # Imported late, like the models below: most uploads need neither.
    from rendering.audio.encoding import encode_audio
    from rendering.audio.recordings import prepare_recording

    content = read_bytes(path)
    with error_context(path):
        sound = prepare_recording(content, lead_in_seconds=0)
    if not plays_in_browsers(path.name, content):
        job.save_file("sound.flac", encode_audio(sound.samples.clip(-1, 1), "flac"))
    return {
        "seconds": sound.source_seconds,
        "channels": sound.record["source_channels"],
        "sample_rate": sound.record["source_sample_rate"],
    }


def _onsets(job: Job, path: Path) -> Facts:
    from rendering.aligner.audio.onset_files import read_onsets

    # The rate matters only to a table that counts samples, and then only to its times.
    listed = read_onsets(path, sample_rate=44_100)
    return {"notes": len(listed.starts), "has_pitches": listed.pitches is not None}


def card_of(job: Job, path: Path) -> Facts:
    return rendering.load_model(path).card.model_dump(mode="json", exclude={"incipits"})


_READERS: dict[Kind, Callable[[Job, Path], Facts]] = {
    Kind.SCORE: _score,
    Kind.PERFORMANCE: _performance,
    Kind.AUDIO: _audio,
    Kind.ONSETS: _onsets,
    Kind.MODEL: card_of,
}
