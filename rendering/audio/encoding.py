"""Writes sound files. They carry no tags."""

import io
from pathlib import Path

import soundfile

from rendering.audio import loudness
from rendering.audio.levels import DEFAULT_LUFS
from rendering.audio.synthesis import SAMPLE_RATE, Samples, find_synthesiser
from rendering.base.files import FilePath, write_bytes
from rendering.errors import RenderingError
from rendering.music.performance import Performance

RELEASE_TAIL_SECONDS = 1.25
_SUBTYPES = {"flac": "PCM_16", "wav": "PCM_16", "mp3": "MPEG_LAYER_III"}
_MIDI_SUFFIXES = ("mid", "midi")
# libsndfile's encoders can overflow the stack on one large write.
_BLOCK_FRAMES = 65_536


def encode_audio(samples: Samples, format: str) -> bytes:
    buffer = io.BytesIO()
    # A constant bit rate gives every version of an excerpt the same quality and size.
    options = {"bitrate_mode": "CONSTANT", "compression_level": 0.3} if format == "mp3" else {}
    with soundfile.SoundFile(
        buffer, "w", SAMPLE_RATE, 2, _SUBTYPES[format], format=format.upper(), **options
    ) as file:
        for start in range(0, len(samples), _BLOCK_FRAMES):
            file.write(samples[start : start + _BLOCK_FRAMES])
    return buffer.getvalue()


def output_format(path: FilePath, also: str = "") -> str:
    """``also`` is a suffix that the caller handles by itself."""
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in (*_MIDI_SUFFIXES, *_SUBTYPES):
        others = f"{also}, " if also else ""
        raise RenderingError(f"{path}: the name must end in {others}.mid, .wav, .flac or .mp3.")
    return suffix


def write_performance(
    performance: Performance, path: FilePath, *, soundfont: FilePath | None = None
) -> None:
    """As MIDI or as sound, according to the file's suffix."""
    format = output_format(path)
    if format in _MIDI_SUFFIXES:
        performance.write_midi(path)
    else:
        write_bytes(path, synthesise_file(performance, format, soundfont))


def synthesise_file(performance: Performance, format: str, soundfont: FilePath | None) -> bytes:
    seconds = performance.end_seconds + RELEASE_TAIL_SECONDS
    samples = find_synthesiser(soundfont).render(performance, seconds)
    gain = DEFAULT_LUFS - loudness.loudness_lufs(samples)
    gain -= loudness.excess_db([loudness.peak_dbfs(samples)], [gain])
    return encode_audio(loudness.apply_gain_and_fade(samples, gain), format)
