"""Trains one network. Of this model's modules, only this one imports JAX."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from rendering.models.nn.backend import Array, Backend, Weights
from rendering.models.pianist.batches import PASSAGES, Batch, PassageSampler
from rendering.models.pianist.network import LAYERS, forward, initial_weights, weight_shapes

_LEARNING_RATE, _WARM_UP_STEPS = 6e-3, 50
_DROPOUT, _WEIGHT_DECAY = 0.25, 0.4
# In the order of NOTE_TARGETS.
_NOTE_WEIGHTS = (1.3, 1.3, 0.4, 0.05)
_LEVEL_WEIGHT, _PEDAL_WEIGHT = 0.3, 0.2
_OUTLIER = 2.0
_OPTIMISER = optax.chain(
    optax.clip_by_global_norm(1.0),
    optax.scale_by_adam(b2=0.99),
    optax.add_decayed_weights(_WEIGHT_DECAY),
)


def train_network(
    passages: PassageSampler, units: int, steps: int, random: np.random.Generator
) -> Weights:
    """The running average of the weights, which is free of the last steps' noise."""
    inputs = (len(scaling.names) for scaling in (passages.note_scaling, passages.onset_scaling))
    weights = initial_weights(weight_shapes(next(inputs), next(inputs), units), random)
    state = (weights, _OPTIMISER.init(weights), weights)
    for step in range(steps):
        kept = random.random((LAYERS + 1, PASSAGES, 2 * units)) > _DROPOUT
        rate = _LEARNING_RATE * min((step + 1) / _WARM_UP_STEPS, 1, 0.05 + 1.5 * (1 - step / steps))
        memory = min(0.995, step / (step + 9))
        dropout = (kept / (1 - _DROPOUT)).astype(np.float32)
        state = _step(state, passages.draw(random), dropout, rate, memory)
    return {name: np.asarray(values) for name, values in state[2].items()}


@jax.jit
def _step(state: Any, batch: Batch, dropout: Array, rate: float, memory: float) -> Any:
    weights, moments, average = state
    updates, moments = _OPTIMISER.update(jax.grad(_loss)(weights, batch, dropout), moments, weights)
    weights = jax.tree.map(lambda weight, update: weight - rate * update, weights, updates)
    return weights, moments, optax.incremental_update(weights, average, 1 - memory)


def _loss(weights: Weights, batch: Batch, dropout: Array) -> Array:
    notes, onsets = forward(weights, batch.inputs, dropout, Backend(jnp, jax.lax.scan))
    (levels, pedal), (played, pedalled) = (
        jnp.split(v, [3], axis=1) for v in (onsets, batch.onset_targets)
    )
    pedal_errors = optax.sigmoid_binary_cross_entropy(pedal, jnp.nan_to_num(pedalled))
    return (
        _errors(notes, batch.note_targets) @ jnp.array(_NOTE_WEIGHTS)
        + _errors(levels.sum(axis=1), played.sum(axis=1))
        # The beat's level is what the phrase's and the bar's leave of the whole.
        + _LEVEL_WEIGHT * _errors(levels[:, :2], played[:, :2]).sum()
        + _PEDAL_WEIGHT * _mean_where_known(pedal_errors, pedalled).sum()
    )


def _errors(predicted: Array, played: Array) -> Array:
    errors = optax.huber_loss(predicted, jnp.nan_to_num(played), delta=_OUTLIER)
    return _mean_where_known(errors, played)


def _mean_where_known(errors: Array, played: Array) -> Array:
    known = ~jnp.isnan(played)
    # The constant keeps a batch's few grace notes from weighing like many.
    return jnp.where(known, errors, 0).sum(axis=0) / (known.sum(axis=0) + 20)
