"""Loads models by name or file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rendering.base.files import FilePath
from rendering.errors import RenderingError, error_context, suggest
from rendering.models.base import Model
from rendering.models.lookup import model_class as model_class
from rendering.models.model_file import read_model_file
from rendering.models.names import ENTRY_POINT_GROUP as ENTRY_POINT_GROUP
from rendering.models.names import MODELS as MODELS
from rendering.models.names import model_names as model_names

WEIGHTS = Path(__file__).parent / "weights"


def load_model(name_or_path: FilePath, options: Mapping[str, Any] | None = None) -> Model:
    """A built-in model, or a file written by ``train``. ``options`` change how it renders.

    A built-in model without shipped weights is trained on first use, from an installed corpus.
    """
    if isinstance(name_or_path, str) and name_or_path in model_names():
        model = _by_name(name_or_path)
    elif Path(name_or_path).exists():
        model = _from_file(Path(name_or_path))
    else:
        raise RenderingError(
            f"'{name_or_path}' is neither a built-in model nor a file. "
            + suggest(str(name_or_path), model_names())
        )
    return model.with_options(options) if options else model


def _by_name(name: str) -> Model:
    kind = model_class(name)
    if not kind.needs_training:
        return kind.untrained()
    if (shipped := WEIGHTS / f"{name}.model").exists():
        return _from_file(shipped)
    # Imported late, so that a shipped model needs none of the corpus code.
    from rendering.models.training import train_on_first_use

    return _from_file(train_on_first_use(name))


def _from_file(path: Path) -> Model:
    card, parameters = read_model_file(path)
    with error_context(path):
        try:
            return model_class(card.model)(parameters, card)
        except (KeyError, ValueError, TypeError, IndexError) as error:
            raise RenderingError(f"the model is damaged ({error}). Train it again.") from None
