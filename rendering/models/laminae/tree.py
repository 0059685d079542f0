"""Tree-based clustering of context-dependent Gaussians (Okumura et al., §2.1)."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rendering.base.arrays import Floats, Integers
from rendering.base.compiled import compiled

# A contextual factor is a whole number from 0 to one less than this.
CONTEXT_VALUES = 64
_LEAST_VARIANCE = 1e-6
# A node's row: its cases start:stop, its question, and its "yes" child, which "no" follows.
START, STOP, FACTOR, LOWEST, HIGHEST, YES = range(6)


@dataclass(frozen=True, eq=False)
class Tree:
    """Cases, ordered so that those under any node are adjacent. Node k is the root of kind k."""

    # For each case its feature quantities, then their differences.
    cases: Floats
    # For each case, its row in the table from which the tree was grown.
    sources: Integers
    nodes: Integers
    least_variances: Floats

    @classmethod
    def grow(
        cls,
        contexts: Integers,
        cases: Floats,
        kinds: Integers | None = None,
        *,
        leaf_cases: int,
        variance_floor: float,
    ) -> Self:
        """``kinds`` count from 0 with none missing. Each gets a root of its own."""
        kinds = np.zeros(len(cases), dtype=np.int64) if kinds is None else kinds
        # Rounded as in the model file, so that saving changes nothing.
        cases = cases.astype(np.float32).astype(float)
        floors = np.maximum(variance_floor * cases.var(axis=0), _LEAST_VARIANCE)
        order = np.argsort(kinds, kind="stable")
        edges = np.append(0, np.cumsum(np.bincount(kinds)))
        moments = np.column_stack([np.ones(len(cases)), cases, cases**2])
        codes = np.ascontiguousarray(contexts.T, dtype=np.uint8)
        nodes = _grow(codes, moments, order, edges, floors, leaf_cases)
        return cls(cases[order], order, nodes, floors)

    @cached_property
    def gaussians(self) -> tuple[Floats, Floats, Floats]:
        """Each node's means, variances, and variances after flooring."""
        start, stop = self.nodes[:, START], self.nodes[:, STOP]
        sums = np.cumsum(np.pad(np.hstack([self.cases, self.cases**2]), ((1, 0), (0, 0))), axis=0)
        means, squares = np.hsplit((sums[stop] - sums[start]) / (stop - start)[:, None], 2)
        variances = np.maximum(squares - means**2, 0)
        return np.ascontiguousarray(means), variances, np.maximum(variances, self.least_variances)

    def descend(self, contexts: Integers, roots: Integers | None = None) -> Integers:
        """For each context, the nodes from its leaf up to its root, padded with -1."""
        at = np.zeros(len(contexts), dtype=np.int64) if roots is None else roots
        visited = []
        while (at >= 0).any():
            visited.append(at)
            node = self.nodes[at]
            answer = contexts[np.arange(len(at)), node[:, FACTOR]]
            no = (answer < node[:, LOWEST]) | (answer > node[:, HIGHEST])
            at = np.where((at >= 0) & (node[:, YES] >= 0), node[:, YES] + no, -1)
        downward = np.column_stack(visited)
        levels = (downward >= 0).sum(axis=1, keepdims=True) - 1 - np.arange(len(visited))
        return np.where(levels >= 0, np.take_along_axis(downward, levels, axis=1), -1)

    def to_arrays(self, prefix: str) -> dict[str, NDArray[Any]]:
        return {
            f"{prefix}_cases": self.cases.astype(np.float32),
            f"{prefix}_sources": self.sources.astype(np.int32),
            f"{prefix}_nodes": np.asfortranarray(self.nodes, dtype=np.int32),
            f"{prefix}_least_variances": self.least_variances,
        }

    @classmethod
    def from_arrays(
        cls, arrays: Mapping[str, NDArray[Any]], prefix: str, *, quantities: int, factors: int
    ) -> Self:
        """Checks every index, because the compiled search does not."""
        cases, sources, nodes, floors = (arrays[f"{prefix}_{field.name}"] for field in fields(cls))
        cases, floors = np.ascontiguousarray(cases, dtype=float), floors.astype(float)
        nodes = np.ascontiguousarray(nodes, dtype=np.int64)
        start, stop, factor, _, _, yes = nodes.T
        inner = np.flatnonzero(yes >= 0)
        if not (
            cases.shape == (len(sources), 2 * quantities)
            and floors.shape == (2 * quantities,)
            and np.isfinite(cases).all()
            and (np.isfinite(floors) & (floors > 0)).all()
            and len(nodes) > 0
            and ((start >= 0) & (start < stop) & (stop <= len(cases))).all()
            and ((factor >= 0) & (factor < factors)).all()
            and ((inner < yes[inner]) & (yes[inner] + 1 < len(nodes))).all()
            and (start[yes[inner]] == start[inner]).all()
            and (stop[yes[inner]] == start[yes[inner] + 1]).all()
            and (stop[yes[inner] + 1] == stop[inner]).all()
        ):
            raise ValueError(f"its {prefix} tree does not fit its cases")
        return cls(cases, sources.astype(np.int64), nodes, floors)


@compiled
def _log_likelihood(moments: Floats, floors: Floats) -> float:
    """(3), summed over a cluster under its own Gaussian, but for a constant for each case."""
    count, size = moments[0], len(floors)
    determinant, distance = 1.0, 0.0
    for f in range(size):
        variance = moments[1 + size + f] / count - (moments[1 + f] / count) ** 2
        determinant *= max(variance, floors[f])
        distance += variance / max(variance, floors[f])
    return float(-0.5 * count * (np.log(determinant) + distance))


@compiled
def _best_question(
    codes: NDArray[np.uint8], moments: Floats, rows: Integers, floors: Floats, leaf_cases: int
) -> tuple[int, int, int]:
    """Of "is this factor v?" and "is it at most v?", the one that leaves the cases likeliest."""
    width = moments.shape[1]
    own, total = np.zeros((len(rows), width)), np.zeros(width)
    for at in range(len(rows)):
        for column in range(width):
            own[at, column] = moments[rows[at], column]
            total[column] += own[at, column]
    by_value = np.zeros((CONTEXT_VALUES, width))
    up_to, rest = np.zeros(width), np.zeros(width)
    best, question = -np.inf, (-1, 0, 0)
    for factor in range(len(codes)):
        for at in range(len(rows)):
            for column in range(width):
                by_value[codes[factor, rows[at]], column] += own[at, column]
        up_to[:] = 0.0
        for value in range(CONTEXT_VALUES):
            if by_value[value, 0] == 0:
                continue
            for column in range(width):
                up_to[column] += by_value[value, column]
            for lowest in (0, value):
                yes = by_value[value] if lowest else up_to
                if min(yes[0], total[0] - yes[0]) < leaf_cases:
                    continue
                for column in range(width):
                    rest[column] = total[column] - yes[column]
                likelihood = _log_likelihood(yes, floors) + _log_likelihood(rest, floors)
                # Rounding must not decide between questions that divide the cases alike.
                if likelihood > best + 1e-7:
                    best, question = likelihood, (factor, lowest, value)
            by_value[value] = 0.0
    return question


@compiled
def _partition(rows: Integers, answers: NDArray[np.uint8], lowest: int, highest: int) -> int:
    """Move the rows that answer yes to the front, keeping their order, and count them.

    In loops, which Numba compiles much faster than indexing by arrays.
    """
    others = np.zeros(len(rows), dtype=np.int64)
    yes = 0
    for at in range(len(rows)):
        if lowest <= answers[rows[at]] <= highest:
            rows[yes] = rows[at]
            yes += 1
        else:
            others[at - yes] = rows[at]
    for at in range(yes, len(rows)):
        rows[at] = others[at - yes]
    return yes


@compiled
def _grow(
    codes: NDArray[np.uint8],
    moments: Floats,
    order: Integers,
    edges: Integers,
    floors: Floats,
    leaf_cases: int,
) -> Integers:
    """Splits nodes until no question can, sorting ``order`` in place."""
    nodes = np.zeros((2 * len(order), 6), dtype=np.int64)
    count = len(edges) - 1
    for root in range(count):
        nodes[root, START], nodes[root, STOP] = edges[root], edges[root + 1]
    node = 0
    while node < count:
        start, stop = nodes[node, START], nodes[node, STOP]
        rows = order[start:stop]
        nodes[node, YES] = factor = -1
        if len(rows) >= 2 * leaf_cases:
            factor, lowest, highest = _best_question(codes, moments, rows, floors, leaf_cases)
        if factor >= 0:
            middle = start + _partition(rows, codes[factor], lowest, highest)
            nodes[node, FACTOR], nodes[node, YES] = factor, count
            nodes[node, LOWEST], nodes[node, HIGHEST] = lowest, highest
            nodes[count, START], nodes[count, STOP] = start, middle
            nodes[count + 1, START], nodes[count + 1, STOP] = middle, stop
            count += 2
        node += 1
    return nodes[:count]
