"""Makes the clips of an excerpt's versions together, and keeps them, named by their content."""

import contextlib
import hashlib
import json
import math
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import fmean
from typing import IO, Any

import numpy as np

from rendering.audio import loudness
from rendering.audio.encoding import RELEASE_TAIL_SECONDS, encode_audio
from rendering.audio.measures import measure_clip
from rendering.audio.recordings import prepare_recording
from rendering.audio.synthesis import SAMPLE_RATE, Samples, Synthesiser
from rendering.base.cache import digest
from rendering.base.files import read_bytes, write_bytes
from rendering.base.limits import MEGABYTE
from rendering.clips.settings import ClipSettings
from rendering.clips.versions import LEAD_IN_SECONDS
from rendering.errors import RenderingError
from rendering.music.instruments import PIANO, program_name
from rendering.music.note_tables import programs
from rendering.music.performance import Performance

# Raise this when the same notes and settings would come to sound different.
_SOUND_VERSION = 2
# Longer than BS.1770's block, so that further padding changes no loudness.
_RECORDING_TAIL_SECONDS = 0.5
# Participants must hear a clip to its end, so versions of their own lengths get no more silence.
_MOST_PADDING_SECONDS = 3.0
# The gains depend on all versions. Beyond this much, the sound waits for them on the disk.
_MEMORY_BYTES = 32 * MEGABYTE


@dataclass(frozen=True)
class SoundFile:
    """A version that comes as sound, and the stretch of it that is used, in seconds."""

    path: Path
    start: float = 0.0
    end: float = math.inf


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
    versions: Mapping[str, Performance | SoundFile],
    settings: ClipSettings,
    synthesiser: Synthesiser,
    folder: Path,
    *,
    always_pad: bool = True,
) -> dict[str, ClipFiles]:
    """Make a clip of each version, unless the folder has them already.

    The clips are padded to one length; without ``always_pad``, only if they are nearly equal.
    Sound files take the mean loudness of the synthesised versions.
    """
    played = {name: v for name, v in versions.items() if isinstance(v, Performance)}
    recorded = {name: v for name, v in versions.items() if isinstance(v, SoundFile)}
    shared = {
        "sample_rate": SAMPLE_RATE,
        **settings.model_dump(include={"match_loudness", "format"}),
        "target_lufs": settings.loudness_lufs,
        "lead_in_seconds": LEAD_IN_SECONDS,
        "sound_version": _SOUND_VERSION,
    }
    synthesis = _synthesis_record(played, settings, synthesiser) if played else {}
    midis = {name: version.to_midi() for name, version in played.items()}
    files = [(digest(read_bytes(v.path)), v.start, v.end) for v in recorded.values()]
    inputs = json.dumps([shared, synthesis, always_pad, files], sort_keys=True).encode()
    manifest = folder / f"{digest(inputs, *midis.values())}.json"
    names = [*recorded, *played]
    if stored := _read_manifest(manifest):
        return dict(zip(names, stored, strict=True))

    with tempfile.SpooledTemporaryFile(_MEMORY_BYTES) as spool:
        sounds = _Sounds(spool)
        sounds.add_recordings(recorded)
        lengths = [version.end_seconds + RELEASE_TAIL_SECONDS for version in played.values()]
        longest, shortest = (pick([*lengths, *sounds.lengths]) for pick in (max, min))
        is_padded = always_pad or longest - shortest <= _MOST_PADDING_SECONDS
        for version, seconds in zip(played.values(), lengths, strict=True):
            sounds.add(synthesiser.render(version, longest if is_padded else seconds), synthesis)
        gains = _gains_db(sounds.levels, len(recorded), settings)
        excess = loudness.excess_db(sounds.peaks, gains)
        shared |= {"equal_length": is_padded, "lowered_db": round(excess, 2)}
        clips = []
        for name, (sound, level, record), gain in zip(names, sounds.read(), gains, strict=True):
            missing = max(round(longest * SAMPLE_RATE) - len(sound), 0) if is_padded else 0
            sound = np.pad(sound, ((0, missing), (0, 0)))
            samples = loudness.apply_gain_and_fade(sound, gain - excess)
            encoded = encode_audio(samples, settings.format)
            clips.append(
                ClipFiles(
                    file=_write_by_hash(folder, encoded, settings.format),
                    midi_file=_write_by_hash(folder, midis[name], "mid") if name in midis else "",
                    seconds=round(len(samples) / SAMPLE_RATE, 3),
                    loudness_lufs=round(level + gain - excess, 2),
                    peak_dbfs=round(loudness.peak_dbfs(samples), 2),
                    recipe={**record, **shared, "gain_db": round(gain - excess, 3)},
                )
            )
    write_bytes(manifest, json.dumps([asdict(clip) for clip in clips], indent=1).encode())
    return dict(zip(names, clips, strict=True))


def _synthesis_record(
    played: Mapping[str, Performance], settings: ClipSettings, synthesiser: Synthesiser
) -> dict[str, Any]:
    record = {
        **synthesiser.recipe,
        **settings.model_dump(include={"pedal", "mistakes"}),
        "tail_seconds": RELEASE_TAIL_SECONDS,
    }
    heard = {program for version in played.values() for program in programs(version.notes)}
    if heard - {PIANO}:
        record["instruments"] = [program_name(program) for program in sorted(heard)]
    return record


def _gains_db(levels: list[float], recordings: int, settings: ClipSettings) -> list[float]:
    """The recordings come first. Their own level is arbitrary, so each gets its own gain."""
    common = fmean(levels[recordings:] or [settings.loudness_lufs])
    evened = [common] * recordings + levels[recordings:]
    gains = loudness.gains_db(evened, settings.loudness_lufs, match=settings.match_loudness)
    return [gain + even - level for gain, even, level in zip(gains, evened, levels, strict=True)]


class _Sounds:
    """An excerpt's sounds with their measurements. Only one is in memory at a time."""

    def __init__(self, spool: IO[bytes]) -> None:
        self.spool = spool
        self.frames: list[int] = []
        self.levels: list[float] = []
        self.peaks: list[float] = []
        self.records: list[dict[str, Any]] = []

    @property
    def lengths(self) -> list[float]:
        return [frames / SAMPLE_RATE for frames in self.frames]

    def add(self, samples: Samples, record: dict[str, Any]) -> None:
        self.levels.append(loudness.loudness_lufs(samples))
        self.peaks.append(loudness.peak_dbfs(samples))
        self.records.append(record | measure_clip(samples))
        self.frames.append(len(samples))
        self.spool.write(samples.tobytes())

    def add_recordings(self, recorded: Mapping[str, SoundFile]) -> None:
        """The error has a line for each file that failed."""
        failures, tail = [], round(_RECORDING_TAIL_SECONDS * SAMPLE_RATE)
        for name, file in recorded.items():
            try:
                sound = prepare_recording(
                    read_bytes(file.path), LEAD_IN_SECONDS, file.start, file.end
                )
                self.add(np.pad(sound.samples, ((0, tail), (0, 0))), sound.record)
            except RenderingError as error:
                failures.append(f"condition '{name}': {file.path}: {error}")
        if failures:
            raise RenderingError("\n".join(failures))

    def read(self) -> Iterator[tuple[Samples, float, dict[str, Any]]]:
        self.spool.seek(0)
        for frames, level, record in zip(self.frames, self.levels, self.records, strict=True):
            content = self.spool.read(frames * 2 * np.float32().itemsize)
            yield np.frombuffer(content, np.float32).reshape(-1, 2), level, record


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
