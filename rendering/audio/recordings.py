"""Sound that another system made, brought to the form of Recital's clips."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import soxr

from rendering.audio.synthesis import SAMPLE_RATE, Samples
from rendering.audio.trimming import music_range, short_time_levels_db
from rendering.base import limits
from rendering.errors import RenderingError
from rendering.formats.sound.decoder import open_sound

_FADE_IN_SECONDS, _FADE_OUT_SECONDS = 0.005, 0.05
# A channel this far below the other carries no music.
_SILENT_CHANNEL_DB = 30.0
_SILENCE_DB = -120.0


@dataclass(frozen=True, eq=False)
class Recorded:
    """Stereo at the clips' rate, and what a clip's record says about its source."""

    samples: Samples
    record: dict[str, Any]
    # Before it was trimmed.
    source_seconds: float


def prepare_recording(
    content: bytes, lead_in_seconds: float, start: float = 0.0, end: float = math.inf
) -> Recorded:
    """Decode the sound between two times, and trim it to its music.

    The music begins after ``lead_in_seconds`` of silence. Both of its ends are faded, so that
    neither clicks.
    """
    samples, rate = decode(content, start, end)
    record: dict[str, Any] = {"source_sample_rate": rate, "source_channels": samples.shape[1]}
    samples -= np.array([channel.mean(dtype=float) for channel in samples.T], np.float32)
    if short_time_levels_db(samples, rate).max() < _SILENCE_DB:
        raise RenderingError("the sound is silent. Export it again.")
    if (silent := _silent_channel(samples)) is not None:
        samples, record["silent_channel"] = samples[:, [1 - silent]], ("left", "right")[silent]
    first, stop = music_range(samples, rate)
    music = resampled(samples[first:stop], rate)
    _fade_in(music, _FADE_IN_SECONDS)
    _fade_in(music[::-1], _FADE_OUT_SECONDS)
    silence = round(lead_in_seconds * SAMPLE_RATE)
    stereo = np.zeros((silence + len(music), 2), np.float32)
    stereo[silence:] = music
    return Recorded(stereo, record, len(samples) / rate)


def decode(content: bytes, start: float = 0.0, end: float = math.inf) -> tuple[Samples, int]:
    """The samples between two times in seconds, as frames by channels, and their rate."""
    with open_sound(content) as file:
        blocks = []
        for block in file.blocks(start, end):
            blocks.append(block)
            if file.seconds - start > limits.AUDIO_SECONDS:
                raise RenderingError(
                    f"the sound lasts over {limits.AUDIO_SECONDS // 60} minutes. Cut it to the "
                    "excerpt, or give its start and end."
                )
        return np.concatenate(blocks), file.rate


def resampled(samples: Samples, rate: int) -> Samples:
    """At the clips' rate."""
    return np.asarray(soxr.resample(samples, rate, SAMPLE_RATE), np.float32)


def sound_seconds(content: bytes) -> float:
    """The length by decoding, since a header may give any."""
    with open_sound(content) as file:
        return sum(map(len, file.blocks())) / file.rate


def _silent_channel(samples: Samples) -> int | None:
    powers = [float(np.square(channel, dtype=float).mean()) for channel in samples.T]
    is_silent = min(powers) < max(powers) * 10 ** (-_SILENT_CHANNEL_DB / 10)
    return int(np.argmin(powers)) if is_silent else None


def _fade_in(samples: Samples, seconds: float) -> None:
    frames = min(round(seconds * SAMPLE_RATE), len(samples) // 2)
    samples[:frames] *= np.sin(np.linspace(0, np.pi / 2, frames, dtype=np.float32))[:, None] ** 2
