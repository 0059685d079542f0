"""What scikit-learn's regressors have learnt, as plain arrays that predict without it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rendering.base.arrays import Floats, Integers
from rendering.models.base import Parameters

# Notes predicted at a time, which bounds the memory for a long score.
_BATCH = 256


@dataclass(frozen=True, eq=False)
class Regressor(ABC):
    @abstractmethod
    def _predict(self, inputs: Floats) -> Floats: ...

    @abstractmethod
    def _fits(self, width: int) -> bool:
        """Whether the arrays agree with each other, and with inputs of ``width`` features."""

    def predict(self, inputs: Floats) -> Floats:
        return np.concatenate([self._predict(batch) for batch in _batches(inputs)])

    def to_parameters(self, prefix: str) -> Parameters:
        return {f"{prefix}_{f.name}": np.asarray(getattr(self, f.name)) for f in fields(self)}

    @classmethod
    def from_parameters(cls, parameters: Parameters, prefix: str, width: int) -> Self:
        arrays = [parameters[f"{prefix}_{field.name}"] for field in fields(cls)]
        regressor = cls(*arrays)
        if not (all(np.isfinite(array).all() for array in arrays) and regressor._fits(width)):
            raise ValueError(f"its arrays for {prefix} do not fit together")
        return regressor


def _batches(inputs: Floats) -> Iterator[Floats]:
    return (inputs[first : first + _BATCH] for first in range(0, len(inputs), _BATCH))


def _squared_distances(inputs: Floats, others: Floats) -> Floats:
    norms = np.einsum("ij,ij->i", others, others)
    return np.asarray((inputs**2).sum(axis=1)[:, None] - 2 * inputs @ others.T + norms)


@dataclass(frozen=True, eq=False)
class SupportVectors(Regressor):
    """An ``SVR`` with the RBF kernel and a number for ``gamma``."""

    vectors: Floats
    weights: Floats
    bias: Floats
    gamma: Floats

    @classmethod
    def export(cls, svr: Any) -> Self:
        return cls(svr.support_vectors_, svr.dual_coef_[0], svr.intercept_, np.array([svr.gamma]))

    def _predict(self, inputs: Floats) -> Floats:
        kernel = np.exp(-self.gamma * _squared_distances(inputs, self.vectors))
        return np.asarray(kernel @ self.weights + self.bias)

    def _fits(self, width: int) -> bool:
        scalars = self.bias.shape == self.gamma.shape == (1,)
        return scalars and self.vectors.shape == (*self.weights.shape, width)


@dataclass(frozen=True, eq=False)
class Network(Regressor):
    """An ``MLPRegressor`` with one hidden layer of rectified units."""

    hidden_weights: Floats
    hidden_biases: Floats
    weights: Floats
    bias: Floats

    @classmethod
    def export(cls, network: Any) -> Self:
        (hidden_weights, weights), (hidden_biases, bias) = network.coefs_, network.intercepts_
        return cls(hidden_weights, hidden_biases, weights[:, 0], bias)

    def _predict(self, inputs: Floats) -> Floats:
        hidden = np.maximum(inputs @ self.hidden_weights + self.hidden_biases, 0)
        return np.asarray(hidden @ self.weights + self.bias)

    def _fits(self, width: int) -> bool:
        units = self.weights.size
        shapes = [getattr(self, field.name).shape for field in fields(self)]
        return shapes == [(width, units), (units,), (units,), (1,)]


@dataclass(frozen=True, eq=False)
class Neighbours(Regressor):
    """A ``KNeighborsRegressor``, which learns nothing but its examples."""

    examples: Floats
    targets: Floats
    k: Integers

    @classmethod
    def export(cls, knn: Any, examples: Floats, targets: Floats) -> Self:
        """scikit-learn has no public way to read the examples back."""
        return cls(examples, targets, np.array([knn.n_neighbors]))

    def _predict(self, inputs: Floats) -> Floats:
        k = int(self.k[0])
        closest = np.argpartition(_squared_distances(inputs, self.examples), k - 1, axis=1)[:, :k]
        return np.asarray(self.targets[closest].mean(axis=1))

    def _fits(self, width: int) -> bool:
        if self.examples.shape != (*self.targets.shape, width) or self.k.shape != (1,):
            return False
        return bool(1 <= self.k[0] <= len(self.targets))


@dataclass(frozen=True, eq=False)
class Forest(Regressor):
    """A ``RandomForestRegressor``, with the nodes of all its trees in one list."""

    roots: NDArray[np.int32]
    # For each node, how far ahead its left and right child are; 0 at a leaf.
    jumps: NDArray[np.int32]
    features: NDArray[np.int16]
    # An inner node's threshold, or a leaf's prediction.
    values: Floats

    @classmethod
    def export(cls, forest: Any) -> Self:
        trees = [estimator.tree_ for estimator in forest.estimators_]
        jumps, features, values = [], [], []
        for tree in trees:
            children = np.column_stack([tree.children_left, tree.children_right])
            is_leaf = tree.children_left < 0
            jumps.append(np.maximum(children - np.arange(tree.node_count)[:, None], 0))
            features.append(np.where(is_leaf, 0, tree.feature))
            values.append(np.where(is_leaf, tree.value[:, 0, 0], tree.threshold))
        return cls(
            np.cumsum([0, *(tree.node_count for tree in trees[:-1])], dtype=np.int32),
            np.concatenate(jumps).astype(np.int32),
            np.concatenate(features).astype(np.int16),
            np.concatenate(values),
        )

    def _predict(self, inputs: Floats) -> Floats:
        # scikit-learn's trees see their inputs in single precision.
        rounded = inputs.astype(np.float32)
        nodes = np.tile(self.roots, (len(inputs), 1))
        while True:
            seen = np.take_along_axis(rounded, self.features[nodes], axis=1)
            jumps = self.jumps[nodes, (seen > self.values[nodes]).astype(int)]
            if not jumps.any():
                return np.asarray(self.values[nodes].mean(axis=1))
            nodes = nodes + jumps

    def _fits(self, width: int) -> bool:
        count = self.values.size
        shapes = [self.jumps.shape, self.features.shape, self.values.shape]
        if shapes != [(count, 2), (count,), (count,)] or self.roots.ndim != 1:
            return False
        # No jump goes backwards, so every walk ends.
        ahead = count - np.arange(count)[:, None]
        return (
            self.roots.size > 0
            and _are_indices(self.roots, count)
            and _are_indices(self.jumps, ahead)
            and _are_indices(self.features, width)
        )


def _are_indices(array: NDArray[Any], limit: int | Integers) -> bool:
    return array.dtype.kind == "i" and bool(((array >= 0) & (array < limit)).all())
