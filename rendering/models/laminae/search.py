"""Backing-off and dynamic programming over cases (Okumura et al., §2.2).

Likelihoods are logarithms throughout, so that the sum (6) is the likelihood of the whole sequence.
A candidate's middle node b is the lowest node that holds both it and the direction's own leaf.
"""

from functools import cache

import numpy as np

from rendering.base.arrays import Floats, Integers
from rendering.base.compiled import compiled
from rendering.models.laminae.tree import START, STOP, YES, Tree


def back_off(tree: Tree, paths: Integers, theta: float) -> Integers:
    """Cuts each path from a leaf to its root at the first node whose index is below ``theta``."""
    means, spreads, variances = tree.gaussians
    _, first, same = np.unique(paths[:, 0], return_index=True, return_inverse=True)
    nodes, leaf = paths[first], paths[first, :1]
    # (3). Where a leaf has several cases, this is the mean over them.
    distances = (spreads[leaf] + (means[leaf] - means[nodes]) ** 2) / variances[nodes]
    likelihoods = -0.5 * (distances + np.log(2 * np.pi * variances[nodes])).sum(axis=2)
    likelihoods[nodes < 0] = np.nan
    least = np.nanmin(likelihoods, axis=1, keepdims=True)
    most = np.nanmax(likelihoods, axis=1, keepdims=True)
    index = (likelihoods - least) / np.maximum(most - least, 1e-12)  # (7)
    goes_on = (index >= theta) & (theta < 1)
    goes_on[:, 0] = True
    return np.where(np.logical_and.accumulate(goes_on, axis=1), nodes, -1)[same]


def candidate_counts(tree: Tree, paths: Integers) -> Integers:
    """L: how many cases each path reaches."""
    sizes = tree.nodes[paths, STOP] - tree.nodes[paths, START]
    return np.asarray(np.where(paths >= 0, sizes, 0).max(axis=1))


def select_cases(
    tree: Tree, paths: Integers, previous: Integers, limit: int | None = None
) -> Integers:
    """The case for each direction that maximises (6).

    ``previous`` is each direction's predecessor, which comes before it, or -1. With a ``limit``,
    only so many of a direction's candidates are searched: the likeliest by (4).
    """
    means, _, variances = tree.gaussians
    size = tree.cases.shape[1] // 2
    peaks = -0.5 * np.log(2 * np.pi * variances).reshape(-1, 2, size).sum(axis=2)
    weights = 0.5 / variances

    @cache
    def added(node: int, below: int) -> Floats:
        """The cases that backing off to this node adds, as rows of case, node and likelihood."""
        start, stop = tree.nodes[node, START], tree.nodes[node, STOP]
        if below >= 0:
            sibling = 2 * tree.nodes[node, YES] + 1 - below
            start, stop = tree.nodes[sibling, START], tree.nodes[sibling, STOP]
        found = np.empty((stop - start, 3))
        found[:, 0], found[:, 1] = np.arange(start, stop), node
        distances = (tree.cases[start:stop, :size] - means[node, :size]) ** 2
        found[:, 2] = peaks[node, 0] - distances @ weights[node, :size]  # (4)
        return _likeliest(found, limit)

    @cache
    def candidates(path: tuple[int, ...]) -> Floats:
        return _likeliest(np.concatenate(list(map(added, path, (-1, *path)))), limit)

    each = [candidates(tuple(path[path >= 0].tolist())) for path in paths]
    edges = np.cumsum([0, *map(len, each)])
    table = np.concatenate(each)
    cases, middles = (table[:, column].astype(np.int64) for column in (0, 1))
    values, scores = np.ascontiguousarray(tree.cases[cases, :size]), table[:, 2].copy()
    return cases[_best_path(values, means, weights, peaks, middles, scores, edges, previous)]


def _likeliest(found: Floats, limit: int | None) -> Floats:
    if limit is None or len(found) <= limit:
        return found
    return found[np.argpartition(-found[:, 2], limit)[:limit]]


@compiled
def _best_path(
    values: Floats,
    means: Floats,
    weights: Floats,
    peaks: Floats,
    middles: Integers,
    scores: Floats,
    edges: Integers,
    previous: Integers,
) -> Integers:
    """Works backwards, so that a note can lead both to its voice's next note and to its chord."""
    count, size = len(previous), values.shape[1]
    chosen = np.empty(count, np.int64)
    successors = [np.empty(0, np.int64) for _ in range(count)]
    for m in range(count - 1, -1, -1):
        first, stop = edges[m], edges[m + 1]
        if previous[m] < 0:
            chosen[m] = first + np.argmax(scores[first:stop])
            continue
        # A candidate can at best have the likeliest difference, so most need not be tried.
        bounds = np.array([scores[c] + peaks[middles[c], 1] for c in range(first, stop)])
        ranks = np.argsort(-bounds)
        bounds, ranked = bounds[ranks], first + ranks
        ideal, weight = np.empty((len(ranked), size)), np.empty((len(ranked), size))
        for rank, c in enumerate(ranked):
            for f in range(size):
                ideal[rank, f] = values[c, f] - means[middles[c], size + f]
                weight[rank, f] = weights[middles[c], size + f]
        before = edges[previous[m]]
        best_ranks = np.zeros(edges[previous[m] + 1] - before, np.int64)
        for k in range(len(best_ranks)):
            best = -np.inf
            for rank in range(len(ranked)):
                total = bounds[rank]
                if total <= best:
                    break
                for f in range(size):
                    total -= weight[rank, f] * (ideal[rank, f] - values[before + k, f]) ** 2  # (5)
                if total > best:
                    best, best_ranks[k] = total, rank
            scores[before + k] += best  # (6)
        successors[m] = ranked[best_ranks]
    for m in range(count):
        if previous[m] >= 0:
            chosen[m] = successors[m][chosen[previous[m]] - edges[previous[m]]]
    return chosen
