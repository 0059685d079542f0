"""The networks' forward pass, in NumPy for rendering or in JAX for training.

C. E. Cancino-Chacón, T. Gadermaier, G. Widmer and M. Grachten, "An Evaluation of Linear and
Non-linear Models of Expressive Dynamics in Classical Piano and Symphonic Music", §4.2, §4.3, §5.2.

Departures:
- The state of a plain recurrent layer is capped, so that it stays finite in a piece of any length.
- The LSTM has its usual tanh where the paper says that all hidden units are ReLU, for the same
  reason.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rendering.models.nn.backend import NUMPY, Array, Backend, Weights

_STATE_CAP = 20.0
_DIRECTIONS = ("forward", "backward")


class Layer(NamedTuple):
    kind: str
    # In each direction, if the layer is recurrent.
    units: int

    @property
    def outputs(self) -> int:
        return self.units if self.kind == "dense" else 2 * self.units


ARCHITECTURES = {
    "100-20": (Layer("dense", 100), Layer("dense", 20)),
    "20rec": (Layer("rec", 20),),
    "20lstm": (Layer("lstm", 20),),
    "100-20rec": (Layer("dense", 100), Layer("rec", 20)),
}


def weight_shapes(layers: Sequence[Layer], inputs: int) -> dict[str, tuple[int, ...]]:
    shapes: dict[str, tuple[int, ...]] = {}
    for depth, layer in enumerate(layers):
        width = layer.units * (4 if layer.kind == "lstm" else 1)
        for part in ("dense",) if layer.kind == "dense" else _DIRECTIONS:
            shapes[f"{depth}.{part}.input"] = (inputs, width)
            shapes[f"{depth}.{part}.bias"] = (width,)
            if layer.kind != "dense":
                shapes[f"{depth}.{part}.state"] = (layer.units, width)
        inputs = layer.outputs
    return shapes | {"output.input": (inputs, 1), "output.bias": (1,)}


def initial_weights(
    layers: Sequence[Layer], inputs: int, random: np.random.Generator
) -> dict[str, NDArray[np.float32]]:
    """Glorot's uniform weights, halved between states so that memory starts by fading."""
    weights = {}
    for name, shape in weight_shapes(layers, inputs).items():
        gain = {"input": 1.0, "state": 0.5, "bias": 0.0}[name.rpartition(".")[2]]
        limit = gain * np.sqrt(6 / sum(shape))
        weights[name] = random.uniform(-limit, limit, shape).astype(np.float32)
    return weights


def forward(
    layers: Sequence[Layer],
    weights: Weights,
    inputs: Array,
    present: Array,
    dropout: Sequence[Array] = (),
    backend: Backend = NUMPY,
) -> Array:
    """From inputs of shape (time, sequence, function) to outputs of shape (time, sequence).

    Recurrent layers forget all where ``present`` is 0, so that one sequence can hold several
    pieces. ``dropout`` has a factor for each layer's activations.
    """
    hidden = inputs
    for depth, layer in enumerate(layers):
        if layer.kind == "dense":
            hidden = _relu(_affine(weights, f"{depth}.dense", hidden), backend)  # (4)
        else:
            both = [
                _recur(layer, weights, f"{depth}.{direction}", hidden, present, backend)
                for direction in _DIRECTIONS
            ]
            hidden = backend.numpy.concatenate(both, axis=-1)
        if dropout:
            hidden = hidden * dropout[depth]
    return _affine(weights, "output", hidden)[..., 0]  # (3)


def _relu(values: Array, backend: Backend) -> Array:
    return backend.numpy.where(values > 0, values, 0)


def _affine(weights: Weights, part: str, inputs: Array) -> Array:
    rows = inputs.reshape(-1, inputs.shape[-1])
    outputs = rows @ weights[f"{part}.input"] + weights[f"{part}.bias"]
    return outputs.reshape(*inputs.shape[:-1], -1)


def _recur(
    layer: Layer, weights: Weights, part: str, inputs: Array, present: Array, backend: Backend
) -> Array:
    xp = backend.numpy

    def plain(hidden: Array, given: tuple[Array, Array]) -> tuple[Array, Array]:
        drive, kept = given
        hidden = _relu(drive + hidden @ weights[f"{part}.state"], backend)  # (5)
        hidden = kept * xp.minimum(hidden, _STATE_CAP)
        return hidden, hidden

    def lstm(state: tuple[Array, Array], given: tuple[Array, Array]) -> tuple[Any, Array]:
        (hidden, cell), (drive, kept) = state, given
        write, forget, read, news = xp.split(drive + hidden @ weights[f"{part}.state"], 4, axis=-1)
        cell = kept * (sigmoid(forget) * cell + sigmoid(write) * xp.tanh(news))
        hidden = sigmoid(read) * xp.tanh(cell)
        return (hidden, cell), hidden

    def sigmoid(values: Array) -> Array:
        return (1 + xp.tanh(values / 2)) / 2

    drives = _affine(weights, part, inputs)
    rest = xp.zeros((inputs.shape[1], layer.units), drives.dtype)
    step, start = (lstm, (rest, rest)) if layer.kind == "lstm" else (plain, rest)
    reverse = part.endswith("backward")
    return backend.scan(step, start, (drives, present[..., None]), reverse=reverse)[1]
