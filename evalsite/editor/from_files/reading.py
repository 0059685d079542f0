"""Reads every file of a folder once, so that a bad one is known before the study is made."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

import rendering
from evalsite.core.errors import StudyError
from evalsite.editor.from_files.found import AUDIO, MIDI, OTHER, SCORE, FoundFile, kind_by_name
from rendering.base.cache import digest
from rendering.base.files import read_bytes
from rendering.base.progress import progress
from rendering.base.sound_signatures import is_sound, plays_in_browsers
from rendering.errors import RenderingError
from rendering.expression import marked_tempo_qpm
from rendering.formats.midi.performance import MIDI_SIGNATURE
from rendering.formats.sound.decoder import open_sound
from rendering.music.spans import whole_piece


def read_files(names: Sequence[str], locate: Callable[[str], Path]) -> list[FoundFile]:
    """``locate`` gives the path on this machine for a name."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = pool.map(lambda name: _read(name, locate), names)
        return list(progress(found, "Reading the files", len(names)))


def _read(name: str, locate: Callable[[str], Path]) -> FoundFile:
    file = FoundFile(name, kind_by_name(name))
    if file.kind == OTHER:
        return file
    try:
        content = read_bytes(locate(name))
        file = replace(file, digest=digest(content))
        if file.kind == SCORE:
            return _as_score(file, content)
        is_midi = content.startswith(MIDI_SIGNATURE)
        if is_midi or (file.kind == MIDI and not is_sound(content)):
            seconds = rendering.read_performance(content).end_seconds
            return replace(file, kind=MIDI, seconds=seconds)
        return _as_sound(file, content)
    except (RenderingError, StudyError) as error:
        # The error begins with a path of this machine, or with "the upload".
        problem = str(error).removeprefix("the upload: ").rpartition(f"{Path(name).suffix}: ")[2]
        return replace(file, problem=problem)


def _as_score(file: FoundFile, content: bytes) -> FoundFile:
    score = rendering.read_score(content)
    seconds = 60 * whole_piece(score).end_quarters / float(np.median(marked_tempo_qpm(score)))
    return replace(file, seconds=seconds, bars=len(score.bars))


def _as_sound(file: FoundFile, content: bytes) -> FoundFile:
    with open_sound(content) as sound:
        spread = max(float(np.ptp(block)) for block in sound.blocks())
    if not spread:
        raise RenderingError("the sound is silent. Export it again.")
    return replace(
        file,
        kind=AUDIO,
        seconds=sound.seconds,
        form=f"{sound.rate / 1000:g} kHz {'mono' if sound.channels == 1 else 'stereo'}",
        plays_in_browsers=plays_in_browsers(file.name, content),
    )
