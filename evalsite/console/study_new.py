"""The command ``study new``."""

import shlex
from argparse import ArgumentParser
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from analysis.wording import counted, named_few
from evalsite.console.command import RecitalCommand
from evalsite.core.errors import StudyError
from evalsite.design.study_file import checked_slug
from evalsite.design.yaml_text import dump_yaml
from evalsite.editor.from_files.found import MIDI
from evalsite.editor.from_files.grid import Grid, find_grid
from evalsite.editor.from_files.layout import Place
from evalsite.editor.from_files.proposal import DEFAULT_TITLE, Choices, default_choices, propose
from evalsite.studies import lifecycle
from evalsite.task_types.registry import TASK_TYPES
from rendering.base.files import write_bytes
from rendering.models.names import READY_MODELS

_MOST_WARNINGS = 20


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("source", type=Path, metavar="FOLDER_OR_ZIP")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="the study file to write")
    add("--slug", default="", help="by default, from the folder's name")
    add("--title", default=DEFAULT_TITLE, help="shown to participants")
    add("--task", action="append", choices=TASK_TYPES, help="repeatable; rating by default")
    add("--pattern", default="", help="how to read the names, like '{condition}/{item}.wav'")
    add("--model", action="append", choices=READY_MODELS, help="also play the scores; repeatable")
    add("--bars", help="of every excerpt that has a score, like 1-8")
    add("--start", metavar="TIME", help="of every excerpt that has none, like 12.5 or 1:05")
    add("--end", metavar="TIME")
    add("--own-tempo", action="store_true", help="let each version keep its tempo")
    add("--no-scores", action="store_true", help="ignore the scores, and play MIDI as it is")
    add("--force", action="store_true", help="replace FILE if it exists")


def run(command: RecitalCommand, options: dict[str, Any]) -> None:
    from evalsite.ops import new_study

    source, output = options["source"], options["output"]
    if not source.exists():
        raise StudyError(f"{source}: there is no such folder or zip. Check the path.")
    if output.exists() and not (options["force"] and output.suffix in (".yaml", ".yml")):
        raise StudyError(
            f"{output} exists. Choose another name, or replace a study file with --force."
        )
    name = source.resolve().name.removesuffix(".zip")
    slug = checked_slug(options["slug"] or lifecycle.free_slug(name))
    with (
        nullcontext(source)
        if source.is_dir()
        else new_study.unpacked(source, output.parent) as folder
    ):
        grid = find_grid(new_study.read_folder(folder), options["pattern"])
        _describe(command, grid, is_guess=not options["pattern"])
        choices = _choices(grid, slug, options)
        proposal = propose(grid, choices, new_study.path_from(output, folder))
        write_bytes(output, dump_yaml(proposal.data).encode())
    _warn(command, proposal.cautions)
    command.say("\n".join(proposal.summary))
    command.say(f"Wrote {output}" + ("." if folder == source else f", with its files in {folder}."))
    command.say(f"Next: recital study load {shlex.quote(str(output))} --open")


def _choices(grid: Grid, slug: str, options: dict[str, Any]) -> Choices:
    choices = default_choices(grid)
    choices.slug, choices.title = slug, options["title"]
    choices.tasks = dict.fromkeys(options["task"] or choices.tasks, "")
    choices.models = list(dict.fromkeys(options["model"] or []))
    choices.keys = {"": {key: options[key] for key in ("bars", "start", "end") if options[key]}}
    choices.uses_scores, choices.has_own_tempo = not options["no_scores"], options["own_tempo"]
    scored = [choices.uses_scores and excerpt in grid.scores for excerpt in choices.excerpts]
    if options["bars"] and not any(scored):
        raise StudyError("--bars needs scores. Without them, cut by --start and --end.")
    if (options["start"] or options["end"]) and scored and all(scored):
        raise StudyError("with scores, cut by --bars. Or add --no-scores.")
    if not (grid.systems or choices.models):
        raise StudyError("there are only scores here. Name models to play them, with --model.")
    return choices


def _describe(command: RecitalCommand, grid: Grid, *, is_guess: bool) -> None:
    if grid.systems:
        other = (
            f" If they are the other way round, add --pattern '{grid.layout.swapped().pattern}'."
        )
        can_swap = is_guess and "{condition}" in grid.layout.pattern
        command.say(f"Read the names as {grid.layout.pattern}.{other * can_swap}")
        command.say(f"{counted(len(grid.systems), 'system')}:")
    for system in grid.systems:
        files = [file for e in grid.excerpts if (file := grid.usable(Place(system, e)))]
        kind = "MIDI file" if grid.kinds[system] == MIDI else "audio file"
        example = "".join(f", such as {file.name}" for file in files[:1])
        command.say(f"  {system}: {counted(len(files), kind)}{example}")
    command.say(f"{counted(len(grid.excerpts), 'excerpt')}: {named_few(grid.excerpts, 12)}")
    if grid.scores:
        scores = [f"{file.name} for {excerpt}" for excerpt, file in grid.scores.items()]
        command.say(f"Scores: {named_few(scores)}")
    oddities = [f"{grid.cells[place].name} {text}" for place, text in grid.oddities().items()]
    _warn(command, [*oddities, *grid.remarks()])


def _warn(command: RecitalCommand, lines: list[str]) -> None:
    for line in lines[:_MOST_WARNINGS]:
        command.warn(line)
    if len(lines) > _MOST_WARNINGS:
        command.warn(f"And {len(lines) - _MOST_WARNINGS:,} more.")
