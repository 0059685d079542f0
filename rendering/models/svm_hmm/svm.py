"""A structural SVM for sequences of labels, with margin rescaling (Lyu, §3.2).

The thesis does not number its equations. For n phrases with features x and labels y, it solves

    minimise  ½‖w‖² + C/n Σ ξᵢ   such that   w·[Ψ(xᵢ, yᵢ) − Ψ(xᵢ, ŷ)] ≥ Δ(yᵢ, ŷ) − ξᵢ  for all i, ŷ

Ψ sums each label's features and counts each pair of neighbouring labels.

Departure: the thesis runs SVM-hmm, which solves a quadratic programme anew for each constraint
that it adds. Here each phrase has a working set of constraints, and the dual rises by exact steps
between two of them, which is far quicker. The optimum is the same, and so is the promise at the
end: the objective is within Cε of it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rendering.base.arrays import Floats, Integers
from rendering.base.compiled import compiled
from rendering.models.svm_hmm.viterbi import viterbi

_STEPS_PER_VISIT = 4


@dataclass(frozen=True, eq=False)
class Weights:
    """The vector w, as ``emissions[feature, label]`` and ``transitions[label before, label]``."""

    emissions: Floats
    transitions: Floats

    def predict(self, features: Floats) -> Integers:
        """f(x) = arg max w·Ψ(x, y)."""
        return viterbi(features @ self.emissions, self.transitions)

    def most_violating(self, features: Floats, losses: Floats) -> Integers:
        """Loss-augmented Viterbi: arg max Δ(y, ŷ) + w·Ψ(x, ŷ), given ``losses[note, label]``."""
        return viterbi(features @ self.emissions + losses, self.transitions)

    @property
    def half_square(self) -> float:
        return float(np.sum(self.emissions**2) + np.sum(self.transitions**2)) / 2


@dataclass(frozen=True, eq=False)
class Solution:
    """The optimum lies between ``dual`` and ``primal``."""

    weights: Weights
    primal: float
    dual: float
    passes: int


class _WorkingSet:
    """One phrase's constraints ŷ and their dual variables α, which sum to C/n.

    Over all phrases, w = Σ α [Ψ(x, y) − Ψ(x, ŷ)].
    """

    def __init__(self, features: Floats, truth: Integers, loss: Floats, share: float) -> None:
        self.features, self.truth, self.loss = np.ascontiguousarray(features), truth, loss
        self.paths, self.alphas = truth[np.newaxis].copy(), np.array([share])

    def add_most_violated(self, weights: Weights) -> None:
        """Constraints whose α has fallen to 0 make way."""
        path = weights.most_violating(self.features, self.loss[self.truth])
        active = self.alphas > 0
        self.paths = np.concatenate((self.paths[active], path[np.newaxis]))
        self.alphas = np.concatenate((self.alphas[active], (0.0,)))

    def ascend(self, weights: Weights, scratch: Weights) -> float:
        """Changes the weights in place. Returns this phrase's part of the duality gap before."""
        return _ascend(
            *(self.features, self.truth, self.loss, self.paths, self.alphas),
            *(weights.emissions, weights.transitions, scratch.emissions, scratch.transitions),
        )

    def slack(self, weights: Weights) -> float:
        """ξ: by how much the most violated constraint is violated."""
        paths = np.stack([self.truth, weights.most_violating(self.features, self.loss[self.truth])])
        values = _values(
            self.features, self.truth, self.loss, paths, weights.emissions, weights.transitions
        )
        return float(values[1] - values[0])

    @property
    def weighted_loss(self) -> float:
        return float(self.alphas @ self.loss[self.truth, self.paths].sum(axis=1))


def solve(
    features: Sequence[Floats],
    labels: Sequence[Integers],
    loss: Floats,
    *,
    C: float,
    epsilon: float,
    max_passes: int,
) -> Solution:
    """Δ is the sum over a phrase's notes of ``loss[true label, other label]``."""
    weights, scratch = (
        Weights(np.zeros((features[0].shape[1], len(loss))), np.zeros(loss.shape)) for _ in range(2)
    )
    share = C / len(features)
    phrases = [_WorkingSet(x, y, loss, share) for x, y in zip(features, labels, strict=True)]
    random = np.random.default_rng(0)
    passes = 0
    while True:
        passes += 1
        running_gap = 0.0
        for index in random.permutation(len(phrases)):
            phrases[index].add_most_violated(weights)
            running_gap += phrases[index].ascend(weights, scratch)
        # The weights moved while that gap was summed, so it only says when to measure the true one.
        if running_gap <= C * epsilon or passes >= max_passes:
            primal = weights.half_square + share * sum(phrase.slack(weights) for phrase in phrases)
            dual = sum(phrase.weighted_loss for phrase in phrases) - weights.half_square
            if primal - dual <= C * epsilon or passes >= max_passes:
                return Solution(weights, primal, dual, passes)


@compiled
def _values(
    features: Floats,
    truth: Integers,
    loss: Floats,
    paths: Integers,
    emissions: Floats,
    transitions: Floats,
) -> Floats:
    """Δ(y, ŷ) + w·Ψ(x, ŷ) for each path ŷ."""
    values = np.zeros(len(paths))
    for row in range(len(paths)):
        total = 0.0
        for note in range(len(truth)):
            label = paths[row, note]
            value = loss[truth[note], label]
            for feature in range(features.shape[1]):
                value += features[note, feature] * emissions[feature, label]
            if note:
                value += transitions[paths[row, note - 1], label]
            total += value
        values[row] = total
    return values


@compiled
def _add(
    features: Floats, path: Integers, amount: float, emissions: Floats, transitions: Floats
) -> float:
    """w += amount · Ψ(x, path). Returns the change in ‖w‖²."""
    growth = 0.0
    for note in range(len(path)):
        for feature in range(features.shape[1]):
            change = amount * features[note, feature]
            growth += change * (2 * emissions[feature, path[note]] + change)
            emissions[feature, path[note]] += change
        if note:
            growth += amount * (2 * transitions[path[note - 1], path[note]] + amount)
            transitions[path[note - 1], path[note]] += amount
    return growth


@compiled
def _ascend(
    features: Floats,
    truth: Integers,
    loss: Floats,
    paths: Integers,
    alphas: Floats,
    emissions: Floats,
    transitions: Floats,
    zero_emissions: Floats,
    zero_transitions: Floats,
) -> float:
    """Moves α from the least to the most violated constraint, as far as the dual rises."""
    gap = 0.0
    for step in range(_STEPS_PER_VISIT):
        values = _values(features, truth, loss, paths, emissions, transitions)
        most = least = int(values.argmax())
        for row in range(len(paths)):
            if step == 0:
                gap += alphas[row] * (values[most] - values[row])
            if alphas[row] > 0 and values[row] < values[least]:
                least = row
        if least == most:
            break
        # ‖Ψ(x, most) − Ψ(x, least)‖², touching only the weights that the two paths use.
        curvature = _add(features, paths[most], 1.0, zero_emissions, zero_transitions)
        curvature += _add(features, paths[least], -1.0, zero_emissions, zero_transitions)
        _add(features, paths[least], 1.0, zero_emissions, zero_transitions)
        _add(features, paths[most], -1.0, zero_emissions, zero_transitions)
        moved = min(alphas[least], (values[most] - values[least]) / max(curvature, 1e-12))
        alphas[least] -= moved
        alphas[most] += moved
        _add(features, paths[least], moved, emissions, transitions)
        _add(features, paths[most], -moved, emissions, transitions)
    return gap
