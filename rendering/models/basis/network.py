"""One trained network, and the options that train it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field

from rendering.base.arrays import Floats
from rendering.errors import RenderingError
from rendering.models import base
from rendering.models.nn.layers import Layer, Weights, forward, weight_shapes


class NetworkOptions(base.Options):
    """§5.2. The paper's small learning rate needs up to 2,000 epochs; this one needs dozens."""

    epochs: int = Field(default=40, ge=1)
    patience: int = Field(default=6, ge=1)
    learning_rate: float = Field(default=1e-3, gt=0, le=1)
    dropout: float = Field(default=0.5, ge=0, lt=1)
    l2: float = Field(default=1e-3, ge=0)
    validation_share: float = Field(default=0.2, gt=0, lt=1)
    seed: int = Field(default=0, ge=0)


class Series(NamedTuple):
    """One performance, as a network sees it."""

    inputs: Floats
    # NaN where there is none.
    targets: Floats
    piece: str


@dataclass(frozen=True, eq=False)
class Network:
    layers: Sequence[Layer]
    weights: Weights

    @classmethod
    def read(
        cls, parameters: base.Parameters, feature: str, layers: Sequence[Layer], inputs: int
    ) -> Self:
        weights = {}
        for name, shape in weight_shapes(layers, inputs).items():
            weights[name] = np.asarray(parameters[f"{feature}.{name}"], np.float32)
            if weights[name].shape != shape or not np.isfinite(weights[name]).all():
                raise ValueError(f"{feature}.{name} is not {shape} finite numbers")
        return cls(layers, weights)

    def __call__(self, inputs: Floats) -> Floats:
        """An output for each row. To a recurrent network the rows are one piece, in order."""
        sequence = inputs.astype(np.float32)[:, None]
        present = np.ones(sequence.shape[:2], np.float32)
        return np.asarray(forward(self.layers, self.weights, sequence, present)[:, 0], float)


def train_network(
    feature: str,
    layers: Sequence[Layer],
    functions: Sequence[str],
    series: Sequence[Series],
    options: NetworkOptions,
) -> base.Parameters:
    """The arrays that `Network.read` takes."""
    try:
        # Imported late, so that rendering needs no JAX.
        from rendering.models.basis.train import train
    except ImportError as error:
        raise RenderingError(
            f"training a basis network needs JAX and Optax ({error}). Install the extra 'neural': "
            "pip install jax optax."
        ) from None
    weights = train(tuple(layers), functions, series, options, label=f"Training for {feature}")
    return {f"{feature}.{name}": values for name, values in weights.items()}
