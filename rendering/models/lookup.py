"""Finds a model's class by its name."""

import pkgutil

from rendering.errors import RenderingError, suggest
from rendering.models.base import Model
from rendering.models.names import model_names


def model_class(name: str) -> type[Model]:
    known = model_names()
    if name not in known:
        raise RenderingError(f"there is no model '{name}'. {suggest(name, known)}")
    try:
        found = pkgutil.resolve_name(known[name])
    except (ImportError, AttributeError) as error:
        raise RenderingError(f"the model '{name}' cannot be loaded ({error}).") from None
    if not (
        isinstance(found, type) and issubclass(found, Model) and getattr(found, "name", "") == name
    ):
        raise RenderingError(f"{known[name]} must be a subclass of Model whose name is '{name}'.")
    return found
