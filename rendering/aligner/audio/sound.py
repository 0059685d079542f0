"""A recording's sound, and its level over any stretch of time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rendering.base import limits
from rendering.base.arrays import Floats, Integers
from rendering.base.files import FileOrContent, name_of, read_bytes
from rendering.errors import RenderingError, error_context
from rendering.formats.sound.decoder import SoundReader, open_sound

# Cancino-Chacón et al. measure loudness in blocks of 1,024 samples at 44.1 kHz (§5.1.3).
_BLOCK_SECONDS = 1024 / 44_100
_FRAMES_IN_BLOCK = 8
_FRAMES_AT_ONCE = 4096
_SILENT_POWER = 1e-12


@dataclass(frozen=True, eq=False)
class Sound:
    mono: NDArray[np.float32]
    rate: int
    frame_seconds: float
    # For each frame: the mean square of its samples, and ITU-R BS.1770's weighted sum of them.
    power: Floats
    weighted_power: Floats

    @property
    def seconds(self) -> float:
        return len(self.mono) / self.rate

    def levels_db(self, starts: Floats, ends: Floats) -> Floats:
        """Equation 1 of Ortega et al., with the mean in place of the sum over samples.

        The paper's text asks for the mean. With the sum, a long note would read louder.
        """
        return _decibels(span_means(self.power, self.frame_seconds, starts, ends))

    def loudness_lufs(self, starts: Floats, ends: Floats) -> Floats:
        """EBU R 128 loudness, ungated, over the blocks of each stretch."""
        firsts = np.arange(0, len(self.power), _FRAMES_IN_BLOCK)
        blocks = np.add.reduceat(self.weighted_power, firsts) / _FRAMES_IN_BLOCK
        block_seconds = _FRAMES_IN_BLOCK * self.frame_seconds
        return _decibels(span_means(blocks, block_seconds, starts, ends)) - 0.691


def span_means(values: Floats, step_seconds: float, starts: Floats, ends: Floats) -> Floats:
    """The mean of evenly spaced values over each stretch, which takes in at least one."""
    firsts: Integers = np.rint(starts / step_seconds).astype(np.int64).clip(0, len(values) - 1)
    stops = np.rint(ends / step_seconds).astype(np.int64).clip(firsts + 1, len(values))
    sums = np.append(0.0, np.cumsum(values))
    return np.asarray((sums[stops] - sums[firsts]) / (stops - firsts))


def _decibels(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(power, _SILENT_POWER)))


def read_sound(source: FileOrContent, within_seconds: tuple[float, float] | None = None) -> Sound:
    content = read_bytes(source)
    with error_context(name_of(source)), open_sound(content) as file:
        return _measured(file, *(within_seconds or (0.0, np.inf)))


def _measured(file: SoundReader, start: float, end: float) -> Sound:
    # Imported late: it is slow to load.
    from scipy.signal import sosfilt

    rate = file.rate
    size = round(rate * _BLOCK_SECONDS / _FRAMES_IN_BLOCK)
    weighting, state = _k_weighting(rate), np.zeros((2, 2, file.channels))
    mono, power, weighted = [], [], []
    for samples in file.blocks(start, end, size * _FRAMES_AT_ONCE):
        # Channels in opposite phase would cancel.
        middle = samples.mean(axis=1)
        mono.append(middle if middle.std() >= samples[:, 0].std() / 4 else samples[:, 0])
        samples = np.pad(samples, ((0, -len(samples) % size), (0, 0)))
        filtered, state = sosfilt(weighting, samples, axis=0, zi=state)
        power.append(np.square(samples, dtype=float).reshape(-1, size * file.channels).mean(axis=1))
        weighted.append(np.square(filtered).reshape(-1, size * file.channels).sum(axis=1) / size)
        if sum(map(len, mono)) > limits.RECORDING_SECONDS * rate:
            raise RenderingError(
                f"longer than the limit of {limits.RECORDING_SECONDS // 60} minutes. Split it into "
                "movements."
            )
    if not (mono and _SILENT_POWER < np.concatenate(power).max() < np.inf):
        raise RenderingError("the sound is silent or damaged. Export it again.")
    return Sound(
        np.concatenate(mono), rate, size / rate, np.concatenate(power), np.concatenate(weighted)
    )


def _k_weighting(rate: int) -> Floats:
    """BS.1770's two filters, as second-order sections."""
    from pyloudnorm import IIRfilter

    shelf = IIRfilter(4.0, 1 / np.sqrt(2), 1500.0, rate, "high_shelf")
    high_pass = IIRfilter(0.0, 0.5, 38.0, rate, "high_pass")
    return np.array([[*stage.b, *stage.a] for stage in (shelf, high_pass)])
