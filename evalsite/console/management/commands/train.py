from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from evalsite.console.command import RecitalCommand, add_model_option


class Command(RecitalCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--model", required=True, help="the kind of model")
        parser.add_argument(
            "--corpus",
            required=True,
            action="append",
            help="a corpus's name, or a folder; repeatable",
        )
        parser.add_argument("--performer", help="learn from this performer only")
        parser.add_argument(
            "--exclude-work",
            action="append",
            default=[],
            metavar="WORK",
            help="leave a work out; repeatable",
        )
        add_model_option(parser, "a model's option")
        parser.add_argument("-o", "--output", type=Path, required=True, help="the model file")

    def handle(self, *args: Any, **options: Any) -> None:
        import rendering

        model = rendering.train_model(
            options["model"],
            options["corpus"],
            performer=options["performer"],
            exclude_works=options["exclude_work"],
            options=dict(options["option"]),
        )
        model.save(options["output"])
        card = model.card
        works = ", ".join(card.works) if len(card.works) <= 12 else f"{len(card.works)} works"
        self.say(f"Wrote {options['output']}: {card.notes:,} notes of {works}.")
        self.say(f"The weights carry their data's licence: {card.licence}.")
