"""Folders of files as researchers bring them."""

import io
import zipfile
from pathlib import Path

import numpy as np

import rendering
from rendering.music.note_tables import note_table
from rendering.music.performance import Performance
from tests.sounds import tones

CASES = Path(__file__).parents[2] / "cases" / "audio"
SCORE = """X:1
M:2/4
L:1/8
Q:1/4=200
K:{key}
V:1
!p! C2 EG | !f! c2 BA | G2 FD | C4 |]
V:2 clef=bass
C,4 | A,,4 | G,,4 | C,4 |]
"""


def _rows(number, seconds):
    onsets = 0.1 * number % 0.5 + np.linspace(0, seconds, 4, endpoint=False)
    pitches = 50 + number + np.array([0, 4, 7, 12])
    return np.column_stack(
        [onsets, np.full(4, seconds / 4), pitches, np.full(4, 0.03 * (1 + number % 4))]
    )


def wav(number, seconds=0.8):
    """Four tones, whose pitch, level and lead-in go by the number."""
    return tones(_rows(number, seconds))


def midi(number, seconds=0.8):
    notes = [
        (t, d, int(pitch), round(900 * level)) for t, d, pitch, level in _rows(number, seconds)
    ]
    return Performance(note_table(notes)).to_midi()


def played(score, tempo_qpm, model="rules"):
    return rendering.load_model(model).render(rendering.read_score(score), tempo_qpm=tempo_qpm)


def three_systems(make=wav, suffix="wav"):
    names = [
        f"{system}/{piece}.{suffix}"
        for system in ("Our system", "baseline", "基线")
        for piece in ("Étude 1", "Étude 2")
    ]
    return {name: make(number) for number, name in enumerate(names)}


def contest():
    """Two scores, each with an entry as MIDI and one as sound."""
    files = {}
    for number, key in enumerate("CF"):
        files[f"scores/piece{number}.abc"] = score = SCORE.format(key=key).encode()
        files[f"team A/piece{number}.mid"] = played(score, 240).to_midi()
        files[f"team B/piece{number}.wav"] = wav(number, 2)
    return files


def put(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def zipped(files, folder="renders/"):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(folder + name, content)
    return buffer.getvalue()
