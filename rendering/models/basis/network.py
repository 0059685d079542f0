"""One trained network: its weights in a model file, and its prediction."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from rendering.base.arrays import Floats
from rendering.errors import RenderingError
from rendering.models import base
from rendering.models.basis.data import Series
from rendering.models.basis.layers import Layer, forward, weight_shapes
from rendering.models.basis.options import NetworkOptions
from rendering.models.nn.backend import Weights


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
