"""The linear basis model.

C. E. Cancino-Chacón, T. Gadermaier, G. Widmer and M. Grachten, "An Evaluation of Linear and
Non-linear Models of Expressive Dynamics in Classical Piano and Symphonic Music", §4.1.

Departure, beside those of `basis.data`: LSMR is damped, so that a marking seen a handful of times
gets no extreme weight.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from pydantic import Field

from rendering.base.arrays import Floats
from rendering.base.progress import progress
from rendering.expression import FEATURES
from rendering.models import base
from rendering.models.basis.data import Basis, Example, design_matrix
from rendering.models.basis.model import StaticBasisModel
from rendering.models.model_file import Card

DAMPING = 3.0


class Options(base.Options):
    damping: float = Field(default=DAMPING, ge=0)


class BasisLinear(StaticBasisModel):
    name = "basis-linear"
    options_type = Options

    def __init__(self, parameters: base.Parameters, card: Card) -> None:
        super().__init__(parameters, card)
        self.weights = pd.DataFrame(
            parameters["weights"], index=self.functions, columns=list(FEATURES), dtype=float
        )

    @classmethod
    def _fit(
        cls, examples: list[Example], functions: list[str], options: Options
    ) -> base.Parameters:
        weights = [
            least_squares(
                [design_matrix(example.basis.design(feature), functions) for example in examples],
                [example.targets[feature] for example in examples],
                options.damping,
            )
            for feature in progress(FEATURES, "Training features")
        ]
        return {"weights": np.column_stack(weights)}

    def _predict(self, basis: Basis, feature: str) -> Floats:
        return self._respond(design_matrix(basis.design(feature), self.functions), feature)

    def _respond(self, inputs: Floats, feature: str) -> Floats:
        return np.asarray(inputs @ self.weights[feature].to_numpy(float))  # (2)


def least_squares(designs: Sequence[Floats], targets: Sequence[Floats], damping: float) -> Floats:
    """Equation 6, solved by LSMR (§5.2). Rows without a target are left out."""
    # Imported late: rendering needs no SciPy, which is slow to load.
    from scipy.sparse.linalg import lsmr

    target = np.concatenate(targets)
    known = ~np.isnan(target)
    # The triangular factor poses the same problem, and makes each iteration far cheaper.
    rows = np.column_stack([np.vstack(designs), target])[known]
    reduced = np.asarray(np.linalg.qr(rows, mode="r"))
    solution = lsmr(
        reduced[:, :-1],
        reduced[:, -1],
        damp=damping,
        atol=1e-9,
        btol=1e-9,
        maxiter=20 * reduced.shape[1],
    )
    return np.asarray(solution[0], float)
