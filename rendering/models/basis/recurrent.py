"""The recurrent basis model: bidirectional networks over fused onsets.

C. E. Cancino-Chacón, T. Gadermaier, G. Widmer and M. Grachten, "An Evaluation of Linear and
Non-linear Models of Expressive Dynamics in Classical Piano and Symphonic Music", §4.3.

Departure, beside those of `basis.data`, `basis.layers` and `basis.train`: the paper applies
these networks only to orchestras, with one loudness at each onset (§6.1). A pianist plays the
notes of a chord differently. So the networks give each onset's mean, and the linear model gives a
note's difference from its chord. Timing is nothing but such a difference.
"""

from typing import Any, Literal

import numpy as np
import pandas as pd

from rendering.base.arrays import Floats
from rendering.models import base
from rendering.models.basis.data import Basis, Example, Series, design_matrix, group_means
from rendering.models.basis.layers import ARCHITECTURES
from rendering.models.basis.linear import DAMPING, least_squares
from rendering.models.basis.model import BasisModel
from rendering.models.basis.network import Network, train_network
from rendering.models.basis.options import NetworkOptions
from rendering.models.model_file import Card

_OF_ONSETS = ("velocity", "tempo", "articulation")
_OF_NOTES = ("velocity", "timing", "articulation")


class Options(NetworkOptions):
    architecture: Literal["20rec", "20lstm", "100-20rec"] = "100-20rec"


class BasisRecurrent(BasisModel):
    name = "basis-recurrent"
    options_type = Options

    def __init__(self, parameters: base.Parameters, card: Card) -> None:
        super().__init__(parameters, card)
        layers, inputs = ARCHITECTURES[self.options.architecture], len(self.functions)
        self.networks = {
            feature: Network.read(parameters, feature, layers, inputs) for feature in _OF_ONSETS
        }
        self.note_weights = {
            feature: np.asarray(parameters[f"{feature}.notes"], float).reshape(inputs)
            for feature in _OF_NOTES
        }

    @classmethod
    def _fit(
        cls, examples: list[Example], functions: list[str], options: Options
    ) -> base.Parameters:
        arrays: dict[str, Any] = {}
        fused = [design_matrix(example.basis.by_onset, functions) for example in examples]
        for feature in _OF_ONSETS:
            series = [
                Series(inputs, _onset_means(example, feature), example.piece)
                for inputs, example in zip(fused, examples, strict=True)
            ]
            layers = ARCHITECTURES[options.architecture]
            arrays.update(train_network(feature, layers, functions, series, options))
        for feature in _OF_NOTES:
            designs = [design_matrix(_contrasts(e.basis, feature), functions) for e in examples]
            differences = [
                example.targets[feature] - _onset_means(example, feature)[example.basis.onset]
                for example in examples
            ]
            arrays[f"{feature}.notes"] = least_squares(designs, differences, DAMPING)
        return arrays

    def _predict(self, basis: Basis, feature: str) -> Floats:
        means = np.zeros(len(basis.by_onset))
        if feature in _OF_ONSETS:
            means = self.networks[feature](design_matrix(basis.by_onset, self.functions))
        if feature == "tempo":
            return np.asarray(means - means.mean())
        contrasts = design_matrix(_contrasts(basis, feature), self.functions)
        outputs = means[basis.onset] + contrasts @ self.note_weights[feature]
        return np.asarray(outputs - outputs.mean() if feature == "velocity" else outputs)


def _onset_means(example: Example, feature: str) -> Floats:
    targets = example.targets[feature]
    return targets if feature == "tempo" else group_means(targets, example.basis.onset)


def _contrasts(basis: Basis, feature: str) -> pd.DataFrame:
    """Of the three parameters, only velocity is measured on an onset's grace notes."""
    return basis.centred_within(basis.onset if feature == "velocity" else basis.chord)
