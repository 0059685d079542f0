"""A trained linear-chain conditional random field, and its decoding (Kim et al., §3.3)."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rendering.base.arrays import Floats, Integers
from rendering.base.viterbi import viterbi


@dataclass(frozen=True, eq=False)
class Chain:
    # The parameter's value for each label.
    centres: Floats
    features: NDArray[np.str_]
    # By feature, then label.
    state_weights: Floats
    # By label, then the label that follows it.
    transition_weights: Floats

    def __post_init__(self) -> None:
        labels = len(self.centres)
        if (
            not labels
            or self.centres.ndim != 1
            or self.features.shape != (len(np.unique(self.features)),)
            or self.state_weights.shape != (len(self.features), labels)
            or self.transition_weights.shape != (labels, labels)
        ):
            raise ValueError("a chain's weights do not match its features and labels")
        numbers = (self.centres, self.state_weights, self.transition_weights)
        if not all(np.isfinite(array).all() for array in numbers):
            raise ValueError("a chain has weights that are not finite")

    def to_arrays(self, name: str) -> dict[str, NDArray[Any]]:
        return {f"{name}.{field.name}": getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], name: str) -> Self:
        return cls(*(arrays[f"{name}.{field.name}"] for field in fields(cls)))

    def decode(self, features: pd.DataFrame, sequences: Integers) -> Integers:
        """The most probable labels. Neighbouring rows with one number form a sequence."""
        names = features.to_numpy()
        rows = pd.Index(self.features).get_indexer(pd.Index(names.ravel())).reshape(names.shape)
        # A feature that training never met gets row -1, which is this row of zeros.
        weights = np.vstack([self.state_weights, np.zeros(len(self.centres))])
        states = np.zeros((len(names), len(self.centres)))
        for column in rows.T:
            states += weights[column]
        pieces = np.split(states, np.flatnonzero(np.diff(sequences)) + 1)
        return np.concatenate([viterbi(piece, self.transition_weights) for piece in pieces])
