"""What the linear, neural and recurrent basis models share: y = f(Φ; w), equation 1."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from rendering import expression
from rendering.base.arrays import Floats
from rendering.base.progress import progress
from rendering.expression import FEATURES
from rendering.models import base
from rendering.models.basis.data import LIMITS, Basis, Example, design_matrix, function_names
from rendering.models.basis.ensemble import is_ensemble_recording, velocity_shares
from rendering.models.basis.sensitivity import sobol_indices
from rendering.models.model_file import Card
from rendering.music.alignment import Alignment
from rendering.music.performance import Performance
from rendering.music.score import Score

# As in Tables 3 and 4.
_LISTED_FUNCTIONS = 16
_RARE_PERCENT = 5.0


class BasisModel(base.Model):
    def __init__(self, parameters: base.Parameters, card: Card) -> None:
        super().__init__(parameters, card)
        self.functions = [str(name) for name in parameters["functions"]]
        self.velocity_mean, self.velocity_sd = map(float, parameters["velocity_scale"])
        # Its "velocity" is then the loudness of all parts together, and the sd is in decibels.
        self.is_for_ensembles = bool(parameters.get("ensemble", False))

    @classmethod
    def fit(cls, alignments: Sequence[Alignment], options: base.Options) -> base.Parameters:
        ensemble = any(map(is_ensemble_recording, alignments))
        measuring = progress(alignments, "Measuring performances")
        examples = [Example.of(one, ensemble=ensemble) for one in measuring]
        functions = function_names(examples)
        scales = [
            (alignment.matched["velocity"].mean(), example.spread)
            for alignment, example in zip(alignments, examples, strict=True)
        ]
        return {
            "functions": np.array(functions, dtype=str),
            "velocity_scale": np.mean(scales, axis=0),
            **({"ensemble": np.array(True)} if ensemble else {}),
            **cls._fit(examples, functions, options),
        }

    @classmethod
    @abstractmethod
    def _fit(cls, examples: list[Example], functions: list[str], options: Any) -> base.Parameters:
        """The weights w that minimise equation 6, for each parameter."""

    @abstractmethod
    def _predict(self, basis: Basis, feature: str) -> Floats:
        """A value for each row of `basis.functions(feature)`."""

    def predict(self, score: Score) -> pd.DataFrame:
        """The four parameters of `rendering.expression` for each note."""
        basis = Basis.of(score, ensemble=self.is_for_ensembles)
        predicted = {
            feature: np.clip(self._predict(basis, feature), -limit, limit)
            for feature, limit in LIMITS.items()
        }
        predicted["tempo"] = predicted["tempo"][basis.onset]
        return pd.DataFrame({name: values[basis.rows] for name, values in predicted.items()})

    def _perform(self, score: Score, tempo_qpm: Floats, random: np.random.Generator) -> Performance:
        predicted = {name: values.to_numpy() for name, values in self.predict(score).items()}
        deviations = self.velocity_sd * predicted["velocity"]
        velocity = self.velocity_mean + deviations
        if self.is_for_ensembles:
            velocity = self.velocity_mean * velocity_shares(score, deviations)
        return expression.play(
            score,
            velocity=velocity,
            seconds_per_quarter=60 / tempo_qpm * np.exp(predicted["tempo"]),
            timing=predicted["timing"],
            articulation=predicted["articulation"],
        )


class StaticBasisModel(BasisModel):
    """A model whose output for a note depends on that note's basis functions alone."""

    @abstractmethod
    def _respond(self, inputs: Floats, feature: str) -> Floats:
        """The output for each row of values of `self.functions`."""

    def diagnostics(self, alignments: Sequence[Alignment]) -> dict[str, pd.DataFrame]:
        scores = {(a.score.incipit, len(a.score.notes)): a.score for a in alignments}
        bases = [Basis.of(score, ensemble=self.is_for_ensembles) for score in scores.values()]
        return {
            f"Sensitivity of {feature}": self.sensitivity(bases, feature).head(_LISTED_FUNCTIONS)
            for feature in FEATURES
        }

    def sensitivity(self, bases: Sequence[Basis], feature: str) -> pd.DataFrame:
        """Tables 3 and 4 (§6.2). Each function is uniform over its range in these scores."""
        values = np.vstack(
            [design_matrix(basis.functions(feature), self.functions) for basis in bases]
        )
        lowest, highest = values.min(axis=0), values.max(axis=0)
        first, total = sobol_indices(lambda rows: self._respond(rows, feature), lowest, highest)
        active = 100 * (values != 0).mean(axis=0)
        table = pd.DataFrame(
            {
                "function": self.functions,
                "active_percent": active,
                "S1": first,
                "ST": total,
                "rare": active < _RARE_PERCENT,
            }
        )
        varying: pd.DataFrame = table[highest > lowest]
        return varying.sort_values("ST", ascending=False, kind="stable", ignore_index=True)
