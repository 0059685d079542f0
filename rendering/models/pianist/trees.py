"""Boosted regression trees: grown by LightGBM, and kept and walked as plain arrays."""

from typing import Any, NamedTuple, Self

import numpy as np

from rendering.base.arrays import Floats
from rendering.models.base import Parameters
from rendering.models.nn.backend import Array

_SETTINGS = {
    "objective": "l2",
    "learning_rate": 0.06,
    "num_leaves": 63,
    "min_data_in_leaf": 60,
    "lambda_l2": 20,
    "feature_fraction": 0.15,
    "bagging_fraction": 0.5,
    "bagging_freq": 5,
    "max_bin": 31,
    "use_missing": False,
    "force_col_wise": True,
    "deterministic": True,
    "num_threads": 1,
    "verbose": -1,
}
_ROWS_AT_ONCE = 1024


class Trees(NamedTuple):
    """All nodes in one table. A leaf has the feature -1, and its value in place of a threshold."""

    roots: Array
    feature: Array
    threshold: Array
    # The child for inputs up to the threshold. The other child is the node after it.
    left: Array

    @classmethod
    def grow(cls, inputs: Array, targets: Floats, weights: Floats, count: int, seed: int) -> Self:
        import lightgbm

        if len(targets) < 2:
            return cls.flattened([{"leaf_value": 0.0}])
        data = lightgbm.Dataset(inputs, targets, weight=weights / weights.mean())
        booster = lightgbm.train(_SETTINGS | {"seed": seed}, data, count)
        return cls.flattened([tree["tree_structure"] for tree in booster.dump_model()["tree_info"]])

    @classmethod
    def flattened(cls, roots: list[dict[str, Any]]) -> Self:
        nodes, rows = list(roots), []
        # The list grows as it is walked.
        for node in nodes:
            if "leaf_value" in node:
                rows.append((-1, node["leaf_value"], 0))
            else:
                rows.append((node["split_feature"], node["threshold"], len(nodes)))
                nodes += [node["left_child"], node["right_child"]]
        feature, threshold, left = zip(*rows, strict=True)
        return cls(
            np.arange(len(roots), dtype=np.int32),
            np.array(feature, np.int16),
            np.array(threshold, np.float32),
            np.array(left, np.int32),
        )

    @classmethod
    def read(cls, parameters: Parameters, name: str, inputs: int) -> Self:
        trees = cls(*(parameters[f"{name}.{field}"] for field in cls._fields))
        count, splits = len(trees.feature), np.flatnonzero(trees.feature >= 0)
        # Children come after their parent, so every walk ends.
        if (
            not len(trees.threshold) == len(trees.left) == count > trees.roots.max()
            or trees.feature.max() >= inputs
            or (trees.left[splits] <= splits).any()
            or trees.left.max() + 1 > count - bool(len(splits))
        ):
            raise ValueError(f"the nodes of {name} do not form trees")
        return trees

    def arrays(self, name: str) -> Parameters:
        return {f"{name}.{field}": values for field, values in self._asdict().items()}

    def __call__(self, inputs: Array) -> Floats:
        blocks = range(0, len(inputs), _ROWS_AT_ONCE)
        return np.concatenate([self._walk(inputs[row : row + _ROWS_AT_ONCE]) for row in blocks])

    def _walk(self, inputs: Array) -> Floats:
        values, width = np.ascontiguousarray(inputs).ravel(), inputs.shape[1]
        nodes = np.tile(self.roots, len(inputs))
        starts = np.repeat(np.arange(len(inputs)) * width, len(self.roots))
        total = np.zeros(len(inputs))
        while len(nodes):
            feature, threshold = self.feature.take(nodes), self.threshold.take(nodes)
            if (is_leaf := feature < 0).any():
                total += np.bincount(starts[is_leaf] // width, threshold[is_leaf], len(inputs))
                on = np.flatnonzero(~is_leaf)
                nodes, starts, feature, threshold = (
                    nodes[on],
                    starts[on],
                    feature[on],
                    threshold[on],
                )
            nodes = self.left.take(nodes) + (values.take(starts + feature) > threshold)
        return total
