from argparse import ArgumentParser, BooleanOptionalAction
from pathlib import Path
from typing import Any

from evalsite.console.command import RecitalCommand, add_model_option, key_and_value


class Command(RecitalCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        def repeatable(flag: str, help: str, **options: Any) -> None:
            parser.add_argument(
                flag, action="append", default=[], help=f"{help}; repeatable", **options
            )

        parser.add_argument("--corpus", required=True, help="a corpus's name, or a folder")
        repeatable("--model", "a built-in name or a model file", required=True)
        repeatable("--performer", "use this performer only")
        parser.add_argument("--pretrained", action="store_true", help="score models as they are")
        parser.add_argument("--folds", type=int, help="5, or for clementi one for each work")
        parser.add_argument(
            "--by-performer",
            action=BooleanOptionalAction,
            help="train for each performer separately; the default for clementi",
        )
        parser.add_argument(
            "--by-movement", action="store_true", help="leave out movements, and not whole works"
        )
        add_model_option(parser, "an option, for the models that have it")
        repeatable(
            "--sweep",
            "try each value; training_share gives a learning curve",
            type=key_and_value,
            metavar="K=V1,V2",
        )
        repeatable("--plot", "draw this piece's curves, not the first's", metavar="PIECE")
        parser.add_argument("--seed", type=int, default=0)
        parser.add_argument("--workers", type=int, help="processes; by default one for each core")
        parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")

    def handle(self, *args: Any, **options: Any) -> None:
        from evalsite.library.evaluation import write_report
        from rendering.corpora.registry import open_corpus

        report = write_report(
            open_corpus(options["corpus"]),
            options["model"],
            options["output"],
            warn=self.warn,
            plotted_pieces=options["plot"],
            performers=options["performer"],
            pretrained=options["pretrained"],
            folds=options["folds"],
            by_performer=options["by_performer"],
            by_movement=options["by_movement"],
            options=dict(options["option"]),
            sweeps={name: values.split(",") for name, values in options["sweep"]},
            seed=options["seed"],
            workers=options["workers"],
        ).path
        self.say(f"Wrote {report}, with accuracy.csv, distances.csv and predictions.csv beside it.")
