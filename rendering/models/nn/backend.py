"""Lets one forward pass run in NumPy for rendering and in JAX for training."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

# Of NumPy or of JAX.
Array = Any
Weights = Mapping[str, Array]


class Backend(NamedTuple):
    numpy: Any
    # As `jax.lax.scan`.
    scan: Callable[..., tuple[Any, Array]]


def _scan(
    step: Callable[..., tuple[Any, Array]], state: Any, inputs: Sequence[Array], *, reverse: bool
) -> tuple[Any, Array]:
    order = slice(None, None, -1 if reverse else 1)
    outputs = []
    for given in zip(*(sequence[order] for sequence in inputs), strict=True):
        state, output = step(state, given)
        outputs.append(output)
    return state, np.stack(outputs[order])


NUMPY = Backend(np, _scan)
