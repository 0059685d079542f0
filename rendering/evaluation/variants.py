"""The models to compare, with their options and sweeps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rendering.errors import RenderingError, suggest
from rendering.models.base import Model
from rendering.models.registry import load_model, model_class, model_names

# Swept like an option, for a learning curve: the share of the training performances that is used.
TRAINING_SHARE = "training_share"


@dataclass(frozen=True)
class Variant:
    """``source`` is a model's name or file; ``swept`` is the option and value that it tries."""

    label: str
    source: str
    kind: type[Model]
    options: Mapping[str, Any] = field(default_factory=dict)
    training_share: float = 1.0
    swept: tuple[str, str] | None = None

    @property
    def name(self) -> str:
        return f"{self.label} ({'='.join(self.swept)})" if self.swept else self.label


def make_variants(
    sources: Sequence[str], options: Mapping[str, Any], sweeps: Mapping[str, Sequence[str]]
) -> list[Variant]:
    """Deadpan is always among them. An option or a sweep applies to the models that have it."""
    plain = [_variant(source) for source in dict.fromkeys([*sources, "deadpan"])]
    labels = [variant.label for variant in plain]
    plain = [replace(v, label=v.source) if labels.count(v.label) > 1 else v for v in plain]
    known = {name for variant in plain for name in variant.kind.options_type.model_fields}
    for name in [*options, *(name for name in sweeps if name != TRAINING_SHARE)]:
        if name not in known:
            raise RenderingError(
                f"none of these models has the option '{name}'. {suggest(name, sorted(known))}"
            )

    variants = []
    for variant in plain:
        fields = variant.kind.options_type.model_fields
        own = {name: value for name, value in options.items() if name in fields}
        variant = replace(variant, options={**variant.options, **own})
        swept = [
            _with_swept_value(variant, name, value)
            for name, values in sweeps.items()
            for value in dict.fromkeys(values)
            if name in fields or (name == TRAINING_SHARE and variant.kind.needs_training)
        ]
        variants += swept or [variant]
    for variant in variants:
        variant.kind.parse_options(variant.options)
    return variants


def _variant(source: str) -> Variant:
    if source in model_names():
        return Variant(source, source, model_class(source))
    model = load_model(source)
    label = source if Path(source).stem == "human" else Path(source).stem
    return Variant(label, source, type(model), model.card.options)


def _with_swept_value(variant: Variant, name: str, value: str) -> Variant:
    variant = replace(variant, swept=(name, value))
    if name != TRAINING_SHARE:
        return replace(variant, options={**variant.options, name: value})
    try:
        if 0 < float(value) <= 1:
            return replace(variant, training_share=float(value))
    except ValueError:
        pass
    raise RenderingError(f"{TRAINING_SHARE} must be above 0 and at most 1, not '{value}'.")
