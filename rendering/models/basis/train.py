"""Trains the basis networks. This is the only module that imports JAX.

C. E. Cancino-Chacón, T. Gadermaier, G. Widmer and M. Grachten, "An Evaluation of Linear and
Non-linear Models of Expressive Dynamics in Classical Piano and Symphonic Music", §5.2.

Departures, which let dozens of epochs do for the paper's 2,000:
- The learning rate is larger, so the weights that are validated and kept are a running average,
  which is free of the larger steps' noise.
- Gradients are clipped, and flow through windows of a piece rather than all of it.
"""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatch
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from rendering.base.arrays import Floats
from rendering.base.progress import progress
from rendering.errors import RenderingError
from rendering.models.basis.data import Series
from rendering.models.basis.functions import is_category
from rendering.models.basis.layers import Layer, forward, initial_weights
from rendering.models.basis.options import NetworkOptions
from rendering.models.nn.backend import Array, Backend, Weights

JAX = Backend(jnp, jax.lax.scan)

# Steps in time, and sequences.
_STATIC_BATCH = (1, 256)
_RECURRENT_BATCH = (32, 16)
# An epoch passes over a small corpus several times, or patience would run out before it learns.
_FEWEST_STEPS = 20
_SMALLEST_SPREAD = 0.05


class Rows(NamedTuple):
    """Pieces end to end, each followed by a row that is not present."""

    inputs: Array
    targets: Array
    present: Array
    known: Array


def train(
    layers: tuple[Layer, ...],
    functions: Sequence[str],
    series: Sequence[Series],
    options: NetworkOptions,
    label: str = "",
) -> Weights:
    """Weights that act on unscaled basis functions, and give the target in its own unit."""
    random = np.random.default_rng(options.seed)
    weights = initial_weights(layers, len(functions), random)
    # Starting from the mean, a network that stops early has added no noise of its own.
    weights["output.input"][:] = 0
    targets = np.concatenate([one.targets for one in series])
    targets = targets[~np.isnan(targets)]
    if len(targets) < 2 or targets.std() < 1e-9:
        # Nothing varies, such as timing in a corpus without chords.
        silent = {name: np.zeros_like(values) for name, values in weights.items()}
        return _unstandardise_output(silent, targets.mean() if len(targets) else 0.0, 1.0)
    mean, sd = targets.mean(), targets.std()
    centre, scale = _standardisation(np.vstack([one.inputs for one in series]), functions)
    scaled = [
        Series(((inputs - centre) * scale).astype(np.float32), (values - mean) / sd, piece)
        for inputs, values, piece in series
    ]
    training, validation = train_validation_split(scaled, options.validation_share, random)
    best = dict(_gradient_descent(layers, weights, training, validation, options, random, label))
    # The first layer takes over the standardisation.
    for part in [name.removesuffix(".input") for name in best if fnmatch(name, "0.*.input")]:
        unscaled = best[f"{part}.input"] * scale[:, None]
        best[f"{part}.input"] = unscaled.astype(np.float32)
        best[f"{part}.bias"] = (best[f"{part}.bias"] - centre @ unscaled).astype(np.float32)
    return _unstandardise_output(best, mean, sd)


def _standardisation(inputs: Floats, functions: Sequence[str]) -> tuple[Floats, Floats]:
    """What to subtract from each input, and then multiply it by.

    Unscaled, pitch or a rare marking would need weights that the penalty forbids. Categories stay
    as they are, because a magnified rare key or metre would name one piece. An input that never
    varies teaches nothing, and is cut off.
    """
    category = np.array([is_category(function) for function in functions])
    spread = np.where(category, 1.0, np.maximum(inputs.std(axis=0), _SMALLEST_SPREAD))
    return inputs.mean(axis=0) * ~category, (np.ptp(inputs, axis=0) > 1e-9) / spread


def _unstandardise_output(weights: Weights, mean: float, sd: float) -> Weights:
    return {
        **weights,
        "output.input": (weights["output.input"] * sd).astype(np.float32),
        "output.bias": (weights["output.bias"] * sd + mean).astype(np.float32),
    }


def train_validation_split(
    series: Sequence[Series], share: float, random: np.random.Generator
) -> tuple[list[Series], list[Series]]:
    """Split the performances into a training and a validation set.

    Whole pieces are held out, with all their performances (§5); of a lone piece, its end.
    """
    series = [one for one in series if not np.isnan(one.targets).all()]
    pieces = sorted({one.piece for one in series})
    if len(pieces) > 1:
        held = random.permutation(pieces)[: _portion(len(pieces), share)]
        return [s for s in series if s.piece not in held], [s for s in series if s.piece in held]
    training, validation = [], []
    for inputs, targets, piece in series:
        known = np.flatnonzero(~np.isnan(targets))
        cut = known[-_portion(len(known), share)]
        training.append(Series(inputs[:cut], targets[:cut], piece))
        validation.append(Series(inputs[cut:], targets[cut:], piece))
    return training, validation


def _portion(count: int, share: float) -> int:
    return max(1, min(round(share * count), count - 1))


def _gradient_descent(
    layers: tuple[Layer, ...],
    weights: Weights,
    training: Sequence[Series],
    validation: Sequence[Series],
    options: NetworkOptions,
    random: np.random.Generator,
    label: str,
) -> Weights:
    """RMSProp, until the validation loss has not fallen for `options.patience` epochs."""
    recurrent = any(layer.kind != "dense" for layer in layers)
    shape = _RECURRENT_BATCH if recurrent else _STATIC_BATCH
    rows = _concatenate(training, recurrent)
    checks = list(_batches(_concatenate(validation, recurrent), shape, random))
    steps = math.ceil(len(rows.targets) / math.prod(shape))
    passes = math.ceil(_FEWEST_STEPS / steps)
    start, step = _compile_step(layers, options.learning_rate, options.l2)
    state = (weights, weights, start(weights))
    best, lowest, waited = None, np.inf, 0
    for _ in progress(range(options.epochs), label, options.epochs):
        for _ in range(passes):
            for batch in _batches(rows, shape, random):
                dropout = [
                    _dropout((*shape, layer.outputs), options.dropout, random) for layer in layers
                ]
                state = step(state, batch, dropout, 1 / (steps * passes))
        loss = sum(float(_squared_error(layers, state[1], batch)) for batch in checks)
        waited += 1
        if loss < lowest:
            best, lowest, waited = state[1], loss, 0
        if waited >= options.patience:
            break
    if best is None:
        raise RenderingError("training diverged. Try a smaller 'learning_rate'.")
    return {name: np.asarray(values) for name, values in best.items()}


def _concatenate(series: Sequence[Series], recurrent: bool) -> Rows:
    inputs, targets, present = [], [], []
    for one in series:
        # A row without a target matters only as context.
        kept = recurrent | ~np.isnan(one.targets)
        inputs += [one.inputs[kept], np.zeros((1, one.inputs.shape[1]))]
        targets += [one.targets[kept], np.array([np.nan])]
        present += [np.ones(kept.sum()), np.zeros(1)]
    joined = np.concatenate(targets, dtype=np.float32)
    return Rows(
        np.concatenate(inputs, dtype=np.float32),
        np.nan_to_num(joined),
        np.concatenate(present, dtype=np.float32),
        (~np.isnan(joined)).astype(np.float32),
    )


def _batches(rows: Rows, shape: tuple[int, int], random: np.random.Generator) -> Iterator[Rows]:
    """Every row once, in shuffled windows. All batches have one shape, so JAX compiles once."""
    length, width = shape
    count = len(rows.targets)
    order = np.roll(np.arange(count), random.integers(length))
    # The last row is a blank one.
    padded = np.pad(order, (0, -count % (length * width)), constant_values=count - 1)
    for windows in random.permutation(padded.reshape(-1, length)).reshape(-1, width, length):
        yield Rows(*(column[windows.T] for column in rows))


def _dropout(shape: tuple[int, ...], rate: float, random: np.random.Generator) -> Array:
    # NumPy draws these several times faster than JAX does on a CPU.
    return (random.random(shape, np.float32) >= rate) * np.float32(1 / (1 - rate))


@functools.partial(jax.jit, static_argnums=0)
def _squared_error(
    layers: tuple[Layer, ...], weights: Weights, batch: Rows, dropout: Sequence[Array] = ()
) -> Array:
    outputs = forward(layers, weights, batch.inputs, batch.present, dropout, JAX)
    return jnp.sum(batch.known * (outputs - batch.targets) ** 2)


@functools.cache
def _compile_step(
    layers: tuple[Layer, ...], learning_rate: float, l2: float
) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Compiled functions that start the optimiser and take one step."""
    optimiser = optax.chain(optax.clip_by_global_norm(5.0), optax.rmsprop(learning_rate))

    def loss(weights: Weights, batch: Rows, dropout: Sequence[Array]) -> Array:
        error = _squared_error(layers, weights, batch, dropout) / jnp.maximum(batch.known.sum(), 1)
        penalty = sum(jnp.sum(w**2) for name, w in weights.items() if not name.endswith("bias"))
        return error + l2 * penalty  # (6)

    def step(state: Any, batch: Rows, dropout: Sequence[Array], averaging: float) -> Any:
        weights, average, memory = state
        updates, memory = optimiser.update(jax.grad(loss)(weights, batch, dropout), memory)
        weights = optax.apply_updates(weights, updates)
        return weights, optax.incremental_update(weights, average, averaging), memory

    return jax.jit(optimiser.init), jax.jit(step)
