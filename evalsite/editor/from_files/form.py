"""Reads the page on which a researcher corrects the grid, and gives its template the rows."""

from typing import Any

from django.http import QueryDict

from evalsite.editor.from_files.grid import Grid
from evalsite.editor.from_files.layout import Place
from evalsite.editor.from_files.proposal import Choices
from evalsite.task_types.registry import TASK_TYPES
from rendering.models.names import READY_MODELS

_KEYS = ("title", "bars", "start", "end")


def read_choices(sent: QueryDict, grid: Grid) -> Choices:
    """Fields go by the numbers of rows and columns, since a name may hold any character."""

    def text(name: str) -> str:
        return sent.get(name, "").replace("\0", "").strip()

    systems, excerpts = dict(enumerate(grid.systems)), dict(enumerate(grid.excerpts))
    typed = {name: {key: text(f"{key}.{row}") for key in _KEYS} for row, name in excerpts.items()}
    typed[""] = {key: text(f"{key}.all") for key in _KEYS}
    return Choices(
        systems=[name for column, name in systems.items() if f"system.{column}" in sent],
        excerpts=[name for row, name in excerpts.items() if f"excerpt.{row}" in sent],
        slug=text("slug"),
        title=text("title"),
        tasks={kind: text(f"trials.{kind}") for kind in TASK_TYPES if kind in sent.getlist("task")},
        models=[model for model in READY_MODELS if model in sent.getlist("model")],
        labels={name: text(f"label.{column}") for column, name in systems.items()},
        keys={name: {key: own[key] for key in own if own[key]} for name, own in typed.items()},
        uses_scores="uses_scores" in sent,
        has_own_tempo="own_tempo" in sent,
    )


def chosen_files(sent: QueryDict, grid: Grid) -> dict[Place, str]:
    return {
        Place(system, excerpt): sent.get(f"file.{row}.{column}", "").strip()
        for row, excerpt in enumerate(grid.excerpts)
        for column, system in enumerate(grid.systems)
        if f"file.{row}.{column}" in sent
    }


def page_context(grid: Grid, choices: Choices, typed: dict[Place, str]) -> dict[str, Any]:
    oddities, numbers = grid.oddities(), {file.name: n for n, file in enumerate(grid.files)}
    spare = [file for file in grid.spare if file.is_version and not file.problem]

    def cell(place: Place) -> dict[str, Any]:
        file, usable = grid.cells.get(place), grid.usable(place)
        return {
            "file": file,
            "is_usable": bool(usable),
            "number": file and numbers[file.name],
            "oddity": oddities.get(place, ""),
            "can_choose": place in typed or place in grid.guesses or bool(spare and not usable),
            "typed": typed.get(place, usable.name if usable else ""),
            "words": f"{place.excerpt} by {place.system}",
        }

    return {
        "grid": grid,
        "choices": choices,
        "for_all": choices.keys.get("", {}),
        "spare": spare,
        "has_unscored": len(grid.scores) < len(grid.excerpts),
        "columns": [
            {
                "name": system,
                "kind": grid.kinds[system],
                "is_on": system in choices.systems,
                "label": choices.labels.get(system, ""),
            }
            for system in grid.systems
        ],
        "rows": [
            {
                "name": excerpt,
                "is_on": excerpt in choices.excerpts,
                "score": grid.scores.get(excerpt),
                "typed": choices.keys.get(excerpt, {}),
                "cells": [cell(Place(system, excerpt)) for system in grid.systems],
            }
            for excerpt in grid.excerpts
        ],
        "tasks": [
            {"type": kind, "form": task.form, "trials": choices.tasks.get(kind)}
            for kind, task in TASK_TYPES.items()
        ],
        "models": READY_MODELS,
    }
