"""The non-linear basis model: a feed-forward network with hidden layers of 100 and 20 units.

C. E. Cancino-Chacón, T. Gadermaier, G. Widmer and M. Grachten, "An Evaluation of Linear and
Non-linear Models of Expressive Dynamics in Classical Piano and Symphonic Music", §4.2.

Departure, beside those of `basis.data` and `basis.train`: velocity and tempo are relative to
their piece, and timing to its chord, so the networks' outputs are centred likewise.
"""

from typing import Any

import numpy as np

from rendering.base.arrays import Floats
from rendering.expression import FEATURES
from rendering.models import base
from rendering.models.basis.data import Basis, Example, Series, design_matrix, group_means
from rendering.models.basis.layers import ARCHITECTURES
from rendering.models.basis.model import StaticBasisModel
from rendering.models.basis.network import Network, train_network
from rendering.models.basis.options import NetworkOptions
from rendering.models.model_file import Card

_LAYERS = ARCHITECTURES["100-20"]


class BasisNeural(StaticBasisModel):
    name = "basis-neural"
    options_type = NetworkOptions

    def __init__(self, parameters: base.Parameters, card: Card) -> None:
        super().__init__(parameters, card)
        self.networks = {
            feature: Network.read(parameters, feature, _LAYERS, len(self.functions))
            for feature in FEATURES
        }

    @classmethod
    def _fit(
        cls, examples: list[Example], functions: list[str], options: NetworkOptions
    ) -> base.Parameters:
        arrays: dict[str, Any] = {}
        for feature in FEATURES:
            series = [_series(example, feature, functions) for example in examples]
            arrays.update(train_network(feature, _LAYERS, functions, series, options))
        return arrays

    def _predict(self, basis: Basis, feature: str) -> Floats:
        outputs = self._respond(design_matrix(basis.functions(feature), self.functions), feature)
        if feature == "timing":
            return outputs - group_means(outputs, basis.chord)[basis.chord]
        return outputs if feature == "articulation" else outputs - outputs.mean()

    def _respond(self, inputs: Floats, feature: str) -> Floats:
        return self.networks[feature](inputs)


def _series(example: Example, feature: str, functions: list[str]) -> Series:
    basis, targets = example.basis, example.targets[feature]
    if feature == "timing":
        # A lone note's timing is 0 by definition.
        targets = np.where(np.bincount(basis.chord)[basis.chord] > 1, targets, np.nan)
    return Series(design_matrix(basis.functions(feature), functions), targets, example.piece)
