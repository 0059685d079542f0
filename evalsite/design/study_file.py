"""Reads a study file, and says where and how it is wrong."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from evalsite.core.errors import StudyError
from evalsite.core.problems import Place, Problem
from evalsite.design.schema import Design, PlacedError, Slug
from evalsite.design.yaml_text import dump_yaml, parse_yaml
from evalsite.task_types.registry import TASK_TYPES
from rendering.base.files import marked_encoding, read_bytes
from rendering.errors import suggest


def read_design(path: Path) -> Design:
    return parse_design(read_bytes(path), str(path))


def parse_design(content: bytes, name: str) -> Design:
    """``name`` is what errors call the file."""
    try:
        data, lines = study_data(decode_text(content))
    except StudyError as error:
        raise StudyError(f"{name}: {error}") from None
    if problems := problems_in(data):
        # A misspelt key is also reported as a missing one, which would only distract.
        problems = [problem for problem in problems if problem.is_unknown_key] or problems
        raise StudyError("\n".join(f"{name}: {p.in_file(lines)}" for p in problems[:10]))
    return Design.model_validate(data)


def study_data(text: str) -> tuple[dict[str, Any], dict[Place, int]]:
    """A study file's keys, not yet checked, and the line of every value."""
    data, lines = parse_yaml(text)
    if not isinstance(data, dict):
        raise StudyError("a study file has the keys slug, title, excerpts, conditions and tasks.")
    return data, lines


def problems_in(data: dict[str, Any]) -> list[Problem]:
    try:
        Design.model_validate(data)
    except ValidationError as error:
        return [_explain(details, data) for details in error.errors()]
    return []


def checked_slug(slug: str) -> str:
    try:
        return TypeAdapter(Slug).validate_python(slug)
    except ValidationError:
        raise StudyError(
            f"'{slug}' cannot be a slug. Use up to 50 letters, digits, '-' and '_'."
        ) from None


def design_as_yaml(design: Design) -> str:
    return dump_yaml(design.model_dump(mode="json", exclude_none=True))


def design_as_data(design: Design) -> dict[str, Any]:
    """As a researcher would write it: without the keys that have their defaults."""
    return design.model_dump(mode="json", exclude_defaults=True)


def decode_text(content: bytes) -> str:
    """Strictly: participants read this text, and a guessed code page would garble it."""
    try:
        return content.decode(marked_encoding(content) or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise StudyError(f"line {line}: the text is not UTF-8. Save the file as UTF-8.") from None


def _explain(problem: ErrorDetails, data: Any) -> Problem:
    place = tuple(step for step in problem["loc"] if step != "[key]")
    given = problem["input"]
    match problem["type"]:
        case "extra_forbidden":
            key = str(place[-1])
            advice = suggest(key, _keys_at(place[:-1], data))
            if given is None and not advice.startswith("Did"):
                advice = "If it is part of a text with a comma, put the text in quotes."
            message = f"unknown key '{key}'. {advice}"
        case "missing" if isinstance(place[-1], str):
            message = f"the key '{place[-1]}' is missing"
        case "value_error":
            error = problem["ctx"]["error"]
            place += error.place if isinstance(error, PlacedError) else ()
            message = str(error)
        case "string_pattern_mismatch":
            message = f"'{given}' must be one word, of letters, digits, '-' and '_'"
        case "model_type" | "dict_type":
            message = "keys with values belong here, like {key: value}"
        case _ if given is None:
            message = "the value is empty. Fill it in, or remove the key"
        case _:
            shown = f", not '{given}'" if isinstance(given, str) else ""
            message = problem["msg"].replace("Input should", "the value should") + shown
    stop = "" if message.endswith((".", "?")) else "."
    return Problem(place, message + stop, problem["type"])


def _keys_at(place: Place, data: Any) -> list[str]:
    schema: type[BaseModel] = Design
    steps = iter(place)
    for step in steps:
        annotation = schema.model_fields[str(step)].annotation
        data = data[step]
        if get_origin(annotation) in (list, dict, Sequence):
            data = data[next(steps)]
        schema = TASK_TYPES[data["type"]] if step == "tasks" else _schema_in(annotation)
    return list(schema.model_fields)


def _schema_in(annotation: Any) -> type[BaseModel]:
    waiting = [annotation]
    while not (isinstance(waiting[0], type) and issubclass(waiting[0], BaseModel)):
        waiting += get_args(waiting.pop(0))
    return waiting[0]
