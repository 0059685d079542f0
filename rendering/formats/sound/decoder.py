"""Decodes sound with PyAV, block by block. The content decides the format, never the name."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, groupby
from typing import Any

import av
import numpy as np
import soxr
from numpy.typing import NDArray

from rendering.base.sound_signatures import SOUND_FORMATS
from rendering.errors import RenderingError
from rendering.formats.sound import headers

# Frames by channels.
Block = NDArray[np.float32]

# Playlists and the like are left out: they would make FFmpeg open other files or addresses.
_OPTIONS = {
    "format_whitelist": "wav,w64,aiff,caf,au,flac,mp3,aac,mov,ogg,matroska",
    "protocol_whitelist": "none",
}
# These are bare frames. Tags between them, as in joined files, do not decode.
_FRAME_STREAMS = ("mp3", "aac")
_STATING_LENGTH = ("flac", "mov", "matroska")
# Codecs pad the last frame, and containers round.
_LENGTH_TOLERANCE_SECONDS = 0.15
_RATES = range(8000, 768_001)
# Floats may be scaled like 32-bit integers, but no further.
_LARGEST_SAMPLE = 1e10
_BLOCK_FRAMES = 65_536
_UNREADABLE = f"not a sound file, or a damaged one. Use {SOUND_FORMATS}."


@contextmanager
def open_sound(content: bytes) -> Iterator["SoundReader"]:
    """Open a sound file's bytes. Raises ``RenderingError`` if it is damaged or cut short."""
    sizes = headers.sample_bytes(content)
    options = _OPTIONS | ({"ignore_length": "1"} if sizes and sizes.runs_on else {})
    try:
        # The buffer is closed too, or the file's content would wait for the garbage collector.
        with (
            io.BytesIO(content) as buffer,
            av.open(buffer, "r", options=options, metadata_errors="ignore") as file,
        ):
            yield SoundReader(file, content)
    except MemoryError:
        raise
    except (av.FFmpegError, OSError):
        raise RenderingError(_UNREADABLE) from None


class SoundReader:
    """One pass through a file's first audio stream."""

    def __init__(self, file: Any, content: bytes) -> None:
        if not file.streams.audio or file.streams.audio[0].codec_context is None:
            raise RenderingError(f"the file has no sound that can be read. Use {SOUND_FORMATS}.")
        self._file, self._stream, self._content = file, file.streams.audio[0], content
        self._stream.thread_count = 1
        self.format: str = file.format.name.partition(",")[0]
        # How much has been decoded so far.
        self.seconds = 0.0
        frames = self._decoded()
        if (first := next(frames, None)) is None:
            raise RenderingError("the file holds no sound. Export it again.")
        self._frames = chain([first], frames)
        self.rate, self.channels = _rate_and_channels(first)
        if self.channels > 2:
            raise RenderingError(
                f"the sound has {self.channels} channels. Export it as mono or stereo."
            )
        if self.rate not in _RATES:
            raise RenderingError(
                f"the sample rate is {self.rate:,} Hz. Export it at 8 kHz or more, up to 768."
            )

    def blocks(
        self, start: float = 0.0, end: float = math.inf, frames: int = _BLOCK_FRAMES
    ) -> Iterator[Block]:
        """The sound between two times in seconds. Every block but the last has ``frames``."""
        waiting: list[Block] = []
        count = 0
        for block in self._between(start, end):
            waiting.append(block)
            if (count := count + len(block)) >= frames:
                joined = np.concatenate(waiting)
                *whole, rest = np.split(joined, range(frames, len(joined) + 1, frames))
                yield from whole
                waiting, count = [rest], len(rest)
        if count:
            yield np.concatenate(waiting)

    def _between(self, start: float, end: float) -> Iterator[Block]:
        # From the beginning, since seeking in a compressed file is not exact.
        first, done = round(min(start, 1e9) * self.rate), 0
        stop = first + round(min(end - start, 1e9) * self.rate)
        for block in self._converted() if 0 <= first < stop else ():
            yield block[max(first - done, 0) : stop - done]
            done += len(block)
            self.seconds = done / self.rate
            if done >= stop:
                return
        if not 0 <= first < stop:
            raise RenderingError(f"no sound lies between {start:g} s and {end:g} s.")
        self._require_whole()
        if first >= done:
            raise RenderingError(
                f"no sound lies between {start:g} s and {end:g} s: it lasts {self.seconds:.1f} s."
            )

    def _converted(self) -> Iterator[Block]:
        """At the first frame's rate and channels, which joined files need not keep."""
        # PyAV's own resampler keeps its threads until the garbage is collected.
        for (rate, channels), frames in groupby(self._frames, _rate_and_channels):
            resampler = None
            if rate != self.rate:
                resampler = soxr.ResampleStream(rate, self.rate, self.channels)
            for block in map(_samples, frames):
                if channels != self.channels:
                    block = block.mean(axis=1, keepdims=True).repeat(self.channels, axis=1)
                yield resampler.resample_chunk(block) if resampler else block
            if resampler:
                yield resampler.resample_chunk(np.zeros((0, self.channels), np.float32), last=True)

    def _decoded(self) -> Iterator[Any]:
        has_failed = False
        for packet in self._file.demux(self._stream):
            try:
                frames = packet.decode()
            except av.InvalidDataError:
                # A failure in the last packet is a cut, which the length will show.
                has_failed = self.format not in _FRAME_STREAMS
                continue
            if has_failed and frames:
                raise RenderingError(
                    f"the sound is damaged after {self.seconds:.0f} s. Export or copy it again."
                )
            yield from frames

    def _require_whole(self) -> None:
        stated = self._stated_seconds()
        if stated and stated > self.seconds:
            raise RenderingError(
                f"the file is cut short: its header gives {stated:.2f} s, and it holds "
                f"{self.seconds:.2f} s. Copy or export it again."
            )
        if headers.ends_inside_ogg_page(self._content):
            raise RenderingError(
                f"the file is cut short after {self.seconds:.2f} s. Copy or export it again."
            )

    def _stated_seconds(self) -> float | None:
        """The length in the header, if it is reliable and clearly more than was decoded."""
        if sizes := headers.sample_bytes(self._content):
            # Some programs count their own header among the samples.
            is_cut = sizes.stated > sizes.present + 64 and sizes.present > 0
            return self.seconds * sizes.stated / sizes.present if is_cut else None
        is_counted = self.format == "mp3" and headers.lacks_mp3_bytes(self._content)
        if not (is_counted or self.format in _STATING_LENGTH):
            return None
        stated = 0.0
        if self._stream.duration:
            stated = float(self._stream.duration * self._stream.time_base)
        elif len(self._file.streams) == 1:
            stated = ((self._file.duration or 0) - (self._file.start_time or 0)) / av.time_base
        return stated if stated > self.seconds + _LENGTH_TOLERANCE_SECONDS else None


def _rate_and_channels(frame: Any) -> tuple[int, int]:
    return frame.rate, frame.layout.nb_channels


def _samples(frame: Any) -> Block:
    """A frame's samples, with full scale at 1."""
    if frame.format.name.startswith("s64"):
        raise RenderingError("the samples are 64-bit integers. Export it with 16 or 24 bits.")
    values = frame.to_ndarray()
    values = values.T if frame.format.is_planar else values.reshape(frame.samples, -1)
    if values.dtype.kind == "f":
        if not np.abs(values).max(initial=0) < _LARGEST_SAMPLE:
            raise RenderingError("the sound is damaged: some samples are out of range.")
        return np.ascontiguousarray(values, np.float32)
    half = 2.0 ** (8 * values.itemsize - 1)
    block: Block = np.ascontiguousarray(values, np.float32) / np.float32(half)
    return block - 1 if values.dtype.kind == "u" else block
