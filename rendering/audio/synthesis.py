"""Synthesisers: FluidSynth, or midirenderer where its library is missing.

Both give floating-point stereo at a fixed gain. Nothing here normalises.
"""

import contextlib
import ctypes
import functools
import hashlib
import io
import logging
import os
import threading
from abc import ABC, abstractmethod
from importlib import metadata
from pathlib import Path
from typing import Any

import midirenderer
import mido
import numpy as np
import soundfile
from numpy.typing import NDArray

from rendering.audio.soundfonts import find_soundfont, programs_in
from rendering.base import limits
from rendering.base.files import FilePath
from rendering.errors import RenderingError
from rendering.music.instruments import PIANO, program_name
from rendering.music.note_tables import merge_unisons, programs
from rendering.music.performance import Performance

logger = logging.getLogger(__name__)

Samples = NDArray[np.float32]
# The only rate that midirenderer has.
SAMPLE_RATE = 48_000
# From here on, a channel for each program holds its samples. FluidSynth is given 256.
_KEPT_CHANNELS = 128
FALLBACK_NOTICE = (
    "FluidSynth was not found, so sound comes from midirenderer, with a plainer piano. "
    "For a better one, install FluidSynth and a soundfont (Debian: libfluidsynth3 and "
    "musescore-general-soundfont-small)."
)


class Synthesiser(ABC):
    name: str
    version: str

    def __init__(self, soundfont: Path) -> None:
        self.soundfont = soundfont

    @functools.cached_property
    def recipe(self) -> dict[str, Any]:
        """All that decides the sound, apart from the notes."""
        with self.soundfont.open("rb") as file:
            checksum = hashlib.file_digest(file, "sha256").hexdigest()
        return {
            "synthesiser": self.name,
            "synthesiser_version": self.version,
            "soundfont": self.soundfont.name,
            "soundfont_sha256": checksum,
            "sample_rate": SAMPLE_RATE,
        }

    @functools.cached_property
    def _programs(self) -> set[int]:
        return programs_in(self.soundfont)

    def render(self, performance: Performance, seconds: float) -> Samples:
        """Exactly ``seconds`` of sound, as frames by channels."""
        if seconds > limits.AUDIO_SECONDS:
            raise RenderingError(
                f"{seconds / 60:.0f} minutes of sound are over the limit of "
                f"{limits.AUDIO_SECONDS // 60}. Check the tempo, or write MIDI."
            )
        if lacking := set(programs(performance.notes).tolist()) - {PIANO} - self._programs:
            raise RenderingError(
                f"{self.soundfont}: the soundfont has no {program_name(min(lacking))}. Use a "
                "General MIDI soundfont, or name another instrument."
            )
        playable = Performance(merge_unisons(performance.notes), performance.pedals)
        midi = mido.MidiFile(file=io.BytesIO(playable.to_midi()))
        return self._render(midi, round(seconds * SAMPLE_RATE))

    @abstractmethod
    def _render(self, midi: Any, frames: int) -> Samples: ...


class FluidSynth(Synthesiser):
    name = "FluidSynth"

    def __init__(self, soundfont: Path, library: Any) -> None:
        super().__init__(soundfont)
        self.library = library
        self.version = library.cfunc("fluid_version_str", ctypes.c_char_p)().decode()
        # pyfluidsynth wraps only the 16-bit output, which clips loud passages.
        pointer, integer = ctypes.c_void_p, ctypes.c_int
        arguments = [pointer, integer, pointer, integer, integer, pointer, integer, integer]
        self.write_floats = library.cfunc(
            "fluid_synth_write_float",
            integer,
            *((f"argument{n}", kind, 1) for n, kind in enumerate(arguments)),
        )
        self.keeper: Any = None
        # Loading and freeing touch the samples that all of them share.
        self.sharing = threading.Lock()

    def _start(self) -> Any:
        options = {"synth.dynamic-sample-loading": 1, "synth.lock-memory": 0}
        synth = self.library.Synth(gain=0.5, samplerate=SAMPLE_RATE, **options)
        bank = synth.sfload(str(self.soundfont))
        if bank < 0 or synth.program_select(0, bank, 0, 0) < 0:
            synth.delete()
            raise RenderingError(
                f"{self.soundfont}: FluidSynth finds no instrument at bank 0, program 0. "
                "Use a General MIDI or piano soundfont."
            )
        return synth

    def _render(self, midi: Any, frames: int) -> Samples:
        # Each clip gets a new synthesiser, free of the last one's reverberation. One that stays
        # alive keeps the samples decoded, which takes seconds.
        with self.sharing:
            self.keeper = self.keeper or self._start()
            changes = [message for message in midi.tracks[0] if message.type == "program_change"]
            for message in changes:
                self.keeper.program_change(_KEPT_CHANNELS + message.program, message.program)
            synth = self._start()
        samples = np.zeros((frames, 2), dtype=np.float32)
        written, now = 0, 0.0

        def write_until(frame: int) -> None:
            nonlocal written
            if (count := min(frame, frames) - written) > 0:
                address = samples[written:].ctypes.data
                self.write_floats(synth.synth, count, address, 0, 2, address, 1, 2)
                written += count

        try:
            for message in midi:
                now += message.time
                write_until(round(now * SAMPLE_RATE))
                if message.type == "note_on":
                    synth.noteon(message.channel, message.note, message.velocity)
                elif message.type == "note_off":
                    synth.noteoff(message.channel, message.note)
                elif message.type == "control_change":
                    synth.cc(message.channel, message.control, message.value)
                elif message.type == "program_change":
                    with self.sharing:
                        synth.program_change(message.channel, message.program)
            write_until(frames)
        finally:
            with self.sharing:
                synth.delete()
        return samples


class MidiRenderer(Synthesiser):
    name = "midirenderer"
    version = metadata.version("midirenderer")

    def _render(self, midi: Any, frames: int) -> Samples:
        track = midi.tracks[0]
        # It stops at the last event, which would cut off the last note's release.
        track[-1].time += (
            round(max(frames / SAMPLE_RATE - midi.length, 0) * 2 * midi.ticks_per_beat) + 10
        )
        # Its output is 16-bit. Should that clip, halve the channel volume and make up for it.
        channels = sorted({message.channel for message in track if message.type == "note_on"})
        volumes = [mido.Message("control_change", channel=c, control=7) for c in channels]
        track[:0] = volumes
        for volume in (100, 50, 25):
            for message in volumes:
                message.value = volume
            samples = self._wave(midi)
            if np.abs(samples).max() < 0.99:
                break
        samples = samples[:frames] * np.float32((100 / volume) ** 2)
        return np.pad(samples, ((0, frames - len(samples)), (0, 0)))

    def _wave(self, midi: Any) -> Samples:
        buffer = io.BytesIO()
        midi.save(file=buffer)
        try:
            wave = midirenderer.render_wave_from(self.soundfont.read_bytes(), buffer.getvalue())
        except (ValueError, RuntimeError) as error:
            raise RenderingError(
                f"{self.soundfont}: midirenderer cannot use this soundfont ({error}). "
                "Install FluidSynth, or name another."
            ) from None
        samples: Samples = soundfile.read(io.BytesIO(wave), dtype="float32")[0]
        return samples


@functools.cache
def _fluidsynth_library() -> Any:
    try:
        # Under CI=true the import prints where it found the library.
        with contextlib.redirect_stdout(io.StringIO()):
            import fluidsynth
    except (ImportError, OSError):
        return None
    return fluidsynth


@functools.lru_cache(maxsize=2)
def _synthesiser(library: Any, soundfont: Path, modified: int) -> Synthesiser:
    return FluidSynth(soundfont, library) if library else MidiRenderer(soundfont)


@functools.cache
def _announce_fallback() -> None:
    logger.warning(FALLBACK_NOTICE)


def find_synthesiser(soundfont: FilePath | None = None) -> Synthesiser:
    """The best at hand, unless RECITAL_SYNTHESISER insists on one."""
    wanted = os.environ.get("RECITAL_SYNTHESISER", "").lower()
    if wanted not in ("", "fluidsynth", "midirenderer"):
        raise RenderingError(f"RECITAL_SYNTHESISER is '{wanted}'. Use fluidsynth or midirenderer.")
    library = None if wanted == "midirenderer" else _fluidsynth_library()
    if library is None and wanted == "fluidsynth":
        raise RenderingError(
            "the FluidSynth library is missing. Install it (Debian: libfluidsynth3)."
        )
    if library is None and not wanted:
        _announce_fallback()
    path = find_soundfont(soundfont, compressed=library is not None)
    return _synthesiser(library, path, path.stat().st_mtime_ns)
