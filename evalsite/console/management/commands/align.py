import math
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from evalsite.console.command import RecitalCommand, refuse_overwriting
from rendering.base.files import read_bytes, write_bytes
from rendering.base.sound_signatures import is_sound
from rendering.errors import error_context


class Command(RecitalCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("score", type=Path)
        parser.add_argument("performance", type=Path, help="a MIDI, match or sound file")
        parser.add_argument("--onsets", type=Path, metavar="FILE", help="a sound file's onsets")
        parser.add_argument("--start", type=float, metavar="S", help="use the sound from here on")
        parser.add_argument("--end", type=float, metavar="S", help="use the sound up to here")
        parser.add_argument(
            "-o",
            "--output",
            type=Path,
            required=True,
            help="a CSV file, or .mid for the notes played",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        import rendering

        score, played, onsets, output = (
            options[name] for name in ("score", "performance", "onsets", "output")
        )
        refuse_overwriting(output, *filter(None, (score, played, onsets)))
        start, end = options["start"], options["end"]
        within = None if start is end is None else (start or 0.0, math.inf if end is None else end)
        if onsets or within or is_sound(read_bytes(played)):
            aligned = rendering.read_alignment(played, score, onsets, within)
        else:
            written, performance = rendering.read_score(score), rendering.read_performance(played)
            with error_context(f"{played} and {score}"):
                aligned = rendering.align(written, performance)
        if output.suffix.lower() in (".mid", ".midi"):
            aligned.performance.write_midi(output)
        else:
            write_bytes(output, aligned.notes.to_csv(index=False).encode())
        self.say(f"Wrote {output}: {aligned.summary()}")
