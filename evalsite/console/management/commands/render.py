from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from evalsite.console.command import RecitalCommand, add_model_option, refuse_overwriting


class Command(RecitalCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("score", type=Path, help="a score file")
        parser.add_argument("--model", default="pianist", help="a built-in name or a model file")
        parser.add_argument("--tempo", type=float, metavar="QPM", help="quarter notes a minute")
        parser.add_argument("--seed", type=int, default=0)
        add_model_option(parser, "a model's option for rendering")
        parser.add_argument("--phrases", type=Path, metavar="FILE", help="a phrase file")
        parser.add_argument("--instrument", help="for every part: a name or General MIDI number")
        parser.add_argument("--soundfont", type=Path, help="an .sf2 or .sf3 file")
        parser.add_argument(
            "-o",
            "--output",
            type=Path,
            required=True,
            help=".mid, .wav, .flac, .mp3, or .html for a guide",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        import rendering
        from rendering.audio.encoding import output_format
        from rendering.music.instruments import program_named
        from rendering.music.phrases import with_phrases

        output = options["output"]
        is_guide = output.suffix.lower() in (".html", ".htm")
        if not is_guide:
            output_format(output, also=".html")
        program = program_named(options["instrument"]) if options["instrument"] else None
        refuse_overwriting(output, options["score"])
        model = rendering.load_model(options["model"], dict(options["option"]))
        score = rendering.read_score(options["score"])
        if options["phrases"]:
            score = with_phrases(score, options["phrases"])
        performance = model.render(score, seed=options["seed"], tempo_qpm=options["tempo"])
        if program is not None:
            performance = performance.on_instrument(program)
        if is_guide:
            source, soundfont = options["score"], options["soundfont"]
            rendering.write_guide(source, score, model, performance, output, soundfont=soundfont)
        else:
            rendering.write_performance(performance, output, soundfont=options["soundfont"])
        self.say(
            f"Wrote {output}: {len(performance.notes):,} notes, {performance.end_seconds:.1f} s."
        )
