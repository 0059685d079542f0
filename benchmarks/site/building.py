"""Building 200 clips, beside a plain loop that only synthesises their finished MIDI files."""

import json
import time
from importlib import metadata
from pathlib import Path

import pretty_midi
import soundfile

from benchmarks.site.common import report
from rendering.audio.soundfonts import find_soundfont
from rendering.audio.synthesis import SAMPLE_RATE
from tests.installation import Installation
from tests.music import write

_BARS = [(first, first + more) for more in (8, 9, 10, 11) for first in range(1, 25 - more)][:50]
STUDY = {
    "slug": "pilot",
    "title": "Two hundred clips",
    "excerpts": [
        {"corpus": "sample", "piece": "mozart_k265_var1", "bars": f"{first}-{last}"}
        for first, last in _BARS
    ],
    "conditions": {name: {} for name in ("human", "deadpan", "basis-linear", "basis-neural")},
    "tasks": [{"type": "rating", "questions": [{"id": "overall", "text": "How good?"}]}],
}
# The loop is cut off after this long, and its time scaled to all the clips.
LOOP_SECONDS = 60


def plain_loop(midis: list[Path], soundfont: Path, folder: Path) -> tuple[float, int]:
    started = time.perf_counter()
    for done, midi in enumerate(midis, start=1):
        sound = pretty_midi.PrettyMIDI(str(midi)).fluidsynth(SAMPLE_RATE, str(soundfont))
        soundfile.write(folder / f"{done}.flac", sound, SAMPLE_RATE)
        if (seconds := time.perf_counter() - started) > LOOP_SECONDS:
            break
    return seconds * len(midis) / done, done


def timed_build(recital: Installation) -> float:
    started = time.perf_counter()
    assert "Built 200 clips" in recital.run("study", "build", "pilot")
    return time.perf_counter() - started


def measure(folder: Path) -> None:
    smallest = Path(
        str(metadata.distribution("pretty_midi").locate_file("pretty_midi/TimGM6mb.sf2"))
    )
    for soundfont in dict.fromkeys([find_soundfont(None, compressed=True), smallest]):
        recital = Installation(
            folder / soundfont.stem, RECITAL_SOUNDFONT=str(soundfont), DATABASE_URL=""
        )
        recital.run("study", "load", write(recital.folder, "study.yaml", json.dumps(STUDY)))
        own, again = timed_build(recital), timed_build(recital)
        recital.run("study", "export", "pilot", "-o", "out")
        midis = sorted(recital.folder.glob("out/clips/*.mid"), key=lambda p: p.name[2::-1])
        plain, timed = plain_loop(midis, soundfont, recital.folder)
        figure = f"{plain / own:.2f} ({own:.0f} s against {plain:.0f}, from {timed} clips)"
        report(f"speed with {soundfont.name}", figure, "1.5 or more", plain >= 1.5 * own)
        report("unchanged rebuild", f"{again:.2f} s", "under 2 s", again < 2)
