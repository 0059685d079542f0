"""Carries a condition's new name to the excerpts, tasks and settings that name it."""

import copy
from collections.abc import Mapping
from typing import Any


def with_conditions_renamed(data: dict[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    """All at once, so that two conditions can swap names. The data may be invalid."""

    def renamed(name: Any) -> Any:
        return names.get(name, name) if isinstance(name, str) else name

    def renamed_sides(prediction: Any) -> Any:
        sides = [side.strip() for side in str(prediction).split(">")]
        new_sides = [renamed(side) for side in sides]
        return prediction if new_sides == sides else " > ".join(new_sides)

    data = copy.deepcopy(data)
    for task in _list_at(data, "tasks"):
        if listed := _list_at(task, "conditions"):
            listed[:] = map(renamed, listed)
        if isinstance(task, dict) and "reference" in task:
            task["reference"] = renamed(task["reference"])
    for excerpt in _list_at(data, "excerpts"):
        if isinstance(excerpt, dict) and isinstance(excerpt.get("versions"), dict):
            excerpt["versions"] = {renamed(name): own for name, own in excerpt["versions"].items()}
    predictions = _list_at(data.get("analysis"), "one_sided")
    predictions[:] = map(renamed_sides, predictions)
    return data


def _list_at(holder: Any, key: str) -> list[Any]:
    value = holder.get(key) if isinstance(holder, dict) else None
    return value if isinstance(value, list) else []
