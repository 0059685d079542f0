"""The network's forward pass, in NumPy for rendering or in JAX for training.

Each note is encoded, and the codes of an onset are pooled. Bidirectional gated recurrent layers
run over the onsets. Tempo and pedal are read from their state, and each note's values from that
state and the note's own code.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rendering.models.nn.backend import NUMPY, Array, Backend, Weights
from rendering.models.pianist.targets import NOTE_TARGETS, ONSET_TARGETS

LAYERS = 2


class Inputs(NamedTuple):
    """Several passages side by side. Onsets are numbered through time, then through passages."""

    # (note, feature)
    notes: Array
    # (time, passage, feature)
    onsets: Array
    # (time, passage): 0 past the end of a passage.
    present: Array
    onset_of_note: Array
    # (onset, 3): its lowest note, its highest, and the highest that is not in the right hand.
    voices: Array


def weight_shapes(note_inputs: int, onset_inputs: int, units: int) -> dict[str, tuple[int, ...]]:
    width, code = 2 * units, units
    dense = {
        "note": (note_inputs, width),
        "code": (width, code),
        "onset": (onset_inputs + 3 * code, width),
        "context": (width, width),
        "note_hidden": (width, units),
        "note_output": (units, len(NOTE_TARGETS)),
        "onset_hidden": (width, units),
        "onset_output": (units, len(ONSET_TARGETS)),
    }
    dense |= {f"gates{depth}": (width, 6 * units) for depth in range(LAYERS)}
    shapes: dict[str, tuple[int, ...]] = {}
    for name, shape in dense.items():
        shapes |= {f"{name}.input": shape, f"{name}.bias": shape[1:]}
    return shapes | {f"gates{depth}.state": (2, units, 3 * units) for depth in range(LAYERS)}


def initial_weights(
    shapes: Mapping[str, tuple[int, ...]], random: np.random.Generator
) -> dict[str, NDArray[np.float32]]:
    weights = {}
    for name, shape in shapes.items():
        if name.endswith(".bias") or "output" in name:
            weights[name] = np.zeros(shape, np.float32)
        else:
            weights[name] = random.normal(0, shape[-2] ** -0.5, shape).astype(np.float32)
    for depth in range(LAYERS):
        keep = weights[f"gates{depth}.bias"].reshape(2, 3, -1)[:, 0]
        # Memories start out with spans from one onset to several bars.
        keep[:] = np.linspace(-1, 3, keep.shape[1])
    return weights


def forward(
    weights: Weights, inputs: Inputs, dropout: Array = None, backend: Backend = NUMPY
) -> tuple[Array, Array]:
    """The outputs for notes, and for onsets. ``dropout`` has factors: (place, passage, unit)."""
    xp = backend.numpy
    time, passages, _ = inputs.onsets.shape

    def dense(name: str, values: Array) -> Array:
        return values @ weights[f"{name}.input"] + weights[f"{name}.bias"]

    def relu(values: Array) -> Array:
        return xp.where(values > 0, values, 0)

    def dropped(place: int, values: Array) -> Array:
        if dropout is None:
            return values
        return (values.reshape(time, passages, -1) * dropout[place]).reshape(values.shape)

    own = dense("note", inputs.notes)
    codes = relu(dense("code", relu(own)))
    pooled = codes[inputs.voices].reshape(time * passages, -1)
    given = xp.concatenate([inputs.onsets.reshape(time * passages, -1), pooled], axis=1)
    state = relu(dense("onset", given))
    for depth in range(LAYERS):
        drives = dense(f"gates{depth}", dropped(depth, state)).reshape(time, passages, 2, -1)
        both = _recur(weights[f"gates{depth}.state"], drives, inputs.present, backend)
        state = state + both.reshape(state.shape)
    state = dropped(LAYERS, state)
    note_state = relu(own + dense("context", state)[inputs.onset_of_note])
    return (
        dense("note_output", relu(dense("note_hidden", note_state))),
        dense("onset_output", relu(dense("onset_hidden", state))),
    )


def _recur(recurrent: Array, drives: Array, present: Array, backend: Backend) -> Array:
    """A gated recurrent unit in each direction. One loop runs both, which halves the overhead."""
    xp = backend.numpy

    def step(hidden: Array, given: tuple[Array, Array]) -> tuple[Array, Array]:
        drive, kept = given
        keep, reset, news = xp.split(drive, 3, axis=-1)
        from_keep, from_reset, from_news = xp.split(hidden @ recurrent, 3, axis=-1)
        keep = (1 + xp.tanh((keep + from_keep) / 2)) / 2
        reset = (1 + xp.tanh((reset + from_reset) / 2)) / 2
        hidden = kept * (keep * hidden + (1 - keep) * xp.tanh(news + reset * from_news))
        return hidden, hidden

    both = xp.stack([drives[:, :, 0], drives[::-1, :, 1]], axis=1)
    kept = xp.stack([present, present[::-1]], axis=1)[..., None]
    rest = xp.zeros((2, drives.shape[1], recurrent.shape[1]), drives.dtype)
    states = backend.scan(step, rest, (both, kept), reverse=False)[1]
    return xp.concatenate([states[:, 0], states[::-1, 1]], axis=-1)
