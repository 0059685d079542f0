"""Variance-based sensitivity analysis.

Equation 7 of Cancino-Chacón, Gadermaier, Widmer and Grachten, "An Evaluation of Linear and
Non-linear Models of Expressive Dynamics in Classical Piano and Symphonic Music", by the
quasi-Monte Carlo estimators that it takes from Saltelli et al. (2010).

SciPy's `sobol_indices` holds inputs² × samples numbers at once, which for a hundred basis
functions is hundreds of megabytes. Here one input is varied at a time.
"""

from collections.abc import Callable

import numpy as np

from rendering.base.arrays import Floats


def sobol_indices(
    function: Callable[[Floats], Floats], lowest: Floats, highest: Floats, *, samples: int = 2048
) -> tuple[Floats, Floats]:
    """S1 and ST of independent, uniform inputs. ``function`` maps rows of inputs to outputs.

    ``samples`` is a power of two. An estimate can fall a little outside 0 to 1.
    """
    # Imported late, because it is slow to import and rendering does not need it.
    from scipy.stats import qmc

    inputs = len(lowest)
    points = qmc.Sobol(2 * inputs, seed=0).random(samples)
    a, b = (lowest + (highest - lowest) * half for half in np.hsplit(points, 2))
    at_a, at_b = function(a), function(b)
    outputs = np.concatenate([at_a, at_b])
    first, total = np.zeros(inputs), np.zeros(inputs)
    if np.ptp(outputs) == 0:
        return first, total
    for column in np.flatnonzero(highest > lowest):
        mixed = a.copy()
        mixed[:, column] = b[:, column]
        change = function(mixed) - at_a
        first[column] = np.mean((at_b - outputs.mean()) * change)
        total[column] = np.mean(change**2) / 2
    return first / outputs.var(), total / outputs.var()  # (7)
