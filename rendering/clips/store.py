"""Synthesises an excerpt's versions together and keeps them, named by their content."""

import contextlib
import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from itertools import zip_longest
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from rendering.audio import loudness
from rendering.audio.encoding import RELEASE_TAIL_SECONDS, encode_audio
from rendering.audio.levels import DEFAULT_LUFS
from rendering.audio.recordings import decode_recording
from rendering.audio.synthesis import SAMPLE_RATE, Samples, Synthesiser
from rendering.base.cache import digest
from rendering.base.files import read_bytes, write_bytes
from rendering.clips.settings import ClipSettings
from rendering.clips.versions import LEAD_IN_SECONDS
from rendering.errors import error_context
from rendering.music.instruments import PIANO, program_name
from rendering.music.note_tables import programs
from rendering.music.performance import Performance

# Raise this when the same notes and settings would come to sound different.
_SOUND_VERSION = 1


@dataclass(frozen=True)
class ClipFiles:
    """File names are relative to the store's folder."""

    file: str
    midi_file: str
    seconds: float
    loudness_lufs: float
    peak_dbfs: float
    recipe: dict[str, Any]


def store_clips(
    versions: Mapping[str, Performance],
    settings: ClipSettings,
    synthesiser: Synthesiser,
    folder: Path,
    recorded: Mapping[str, Path] | None = None,
) -> dict[str, ClipFiles]:
    """Clips of equal length and one gain. Those that the folder already has are not made again.

    ``recorded`` versions come as sound files, and take the mean loudness of the others.
    """
    recorded = recorded or {}
    names = [*versions, *recorded]
    recipe = {
        **synthesiser.recipe,
        **settings.model_dump(exclude={"soundfont", "loudness_lufs", "instrument"}),
        "target_lufs": settings.loudness_lufs,
        "lead_in_seconds": LEAD_IN_SECONDS,
        "tail_seconds": RELEASE_TAIL_SECONDS,
        "sound_version": _SOUND_VERSION,
    }
    heard = {program for version in versions.values() for program in programs(version.notes)}
    if heard - {PIANO}:
        recipe["instruments"] = [program_name(program) for program in sorted(heard)]
    midis = [version.to_midi() for version in versions.values()]
    files = [read_bytes(path) for path in recorded.values()]
    # The gain depends on all versions, so they are cached as a set.
    manifest = (
        folder / f"{digest(json.dumps(recipe, sort_keys=True).encode(), *midis, *files)}.json"
    )
    if stored := _read_manifest(manifest):
        return dict(zip(names, stored, strict=True))

    sounds = _audio_of_versions(
        list(versions.values()), list(zip(recorded.values(), files, strict=True)), synthesiser
    )
    levels = [loudness.loudness_lufs(sound) for sound in sounds]
    gains = loudness.gains_db(
        sounds, settings.loudness_lufs, match=settings.match_loudness, levels_lufs=levels
    )
    clips = []
    for sound, level, gain, midi in zip_longest(sounds, levels, gains, midis):
        samples = loudness.apply_gain_and_fade(sound, gain)
        clips.append(
            ClipFiles(
                file=_write_by_hash(
                    folder, encode_audio(samples, settings.format), settings.format
                ),
                midi_file=_write_by_hash(folder, midi, "mid") if midi else "",
                seconds=round(len(samples) / SAMPLE_RATE, 3),
                loudness_lufs=round(level + gain, 2),
                peak_dbfs=round(loudness.peak_dbfs(samples), 2),
                recipe={**recipe, "gain_db": round(gain, 3)},
            )
        )
    write_bytes(manifest, json.dumps([asdict(clip) for clip in clips], indent=1).encode())
    return dict(zip(names, clips, strict=True))


def _audio_of_versions(
    versions: list[Performance], files: list[tuple[Path, bytes]], synthesiser: Synthesiser
) -> list[Samples]:
    recordings = []
    for path, content in files:
        with error_context(path):
            recordings.append(decode_recording(content, LEAD_IN_SECONDS))
    seconds = max(
        [version.end_seconds + RELEASE_TAIL_SECONDS for version in versions]
        + [len(sound) / SAMPLE_RATE + loudness.FADE_SECONDS for sound in recordings]
    )
    sounds = [synthesiser.render(version, seconds) for version in versions]
    if recordings:
        level = fmean(map(loudness.loudness_lufs, sounds)) if sounds else DEFAULT_LUFS
        for recording in recordings:
            padded = np.pad(recording, ((0, round(seconds * SAMPLE_RATE) - len(recording)), (0, 0)))
            sounds.append(
                loudness.apply_gain_and_fade(padded, level - loudness.loudness_lufs(padded))
            )
    return sounds


def _read_manifest(manifest: Path) -> list[ClipFiles] | None:
    with contextlib.suppress(OSError, ValueError, TypeError):
        clips = [ClipFiles(**fields) for fields in json.loads(manifest.read_bytes())]
        names = [name for clip in clips for name in (clip.file, clip.midi_file)]
        if all((manifest.parent / name).is_file() for name in names if name):
            return clips
    return None


def _write_by_hash(folder: Path, content: bytes, suffix: str) -> str:
    name = f"{hashlib.sha256(content).hexdigest()}.{suffix}"
    write_bytes(folder / name, content)
    return name
