"""Pieces that every test shares.

A result is a dict ready for JSON. A number that cannot be computed is None, and `note` says why.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from analysis.settings import Alternative, Correction, Settings

Result = dict[str, Any]
Floats = NDArray[np.float64]
Codes = NDArray[np.intp]

ALPHA = 0.05
TOO_FEW = "Too few responses."
NO_VARIATION = "The responses do not vary."


def missing(keys: Iterable[str], note: str) -> Result:
    return {**dict.fromkeys(keys), "note": note}


def adjust(p_values: Sequence[float | None], correction: Correction) -> list[float | None]:
    """Correct one family. A test with no p is not part of it."""
    known = np.array([p for p in p_values if p is not None])
    order, ranks = known.argsort(), np.arange(1, len(known) + 1)
    # Written out because statsmodels collects garbage on each call, which is slow in simulations.
    if correction == "holm":
        known[order] = np.maximum.accumulate(known[order] * ranks[::-1])
    else:
        known[order] = np.minimum.accumulate((known[order] * len(known) / ranks)[::-1])[::-1]
    adjusted = iter(np.minimum(known, 1).tolist())
    return [None if p is None else next(adjusted) for p in p_values]


def with_corrections(tests: Sequence[Result]) -> list[Result]:
    """Treat the tests as one family, and add `p_bh` and `p_holm`."""
    p_values = [test["p"] for test in tests]
    rows = zip(tests, adjust(p_values, "bh"), adjust(p_values, "holm"), strict=True)
    return [{**test, "p_bh": bh, "p_holm": holm} for test, bh, holm in rows]


def any_differs(tests: Sequence[Result]) -> float | None:
    """Simes's p for the hypothesis that none of the tests has an effect to find."""
    adjusted = adjust([test["p"] for test in tests], "bh")
    return min((p for p in adjusted if p is not None), default=None)


def is_significant(p: float | None) -> bool:
    return p is not None and p < ALPHA


def judged(tests: Sequence[Result], settings: Settings) -> list[Result]:
    """One family, with the adjusted p that the settings choose and its verdict."""
    return [
        test | {"p_adjusted": (p := test[settings.p_key]), "significant": is_significant(p)}
        for test in with_corrections(tests)
    ]


def jackknife_margin(leave_one_out: Floats) -> float:
    """Half the width of a 95% interval, from a statistic with each cluster left out in turn."""
    df = len(leave_one_out) - 1
    return critical_t(df) * math.sqrt(df * float(leave_one_out.var()))


def codes_of(responses: pd.DataFrame, *columns: str) -> Codes:
    """A number from 0 for each combination of the columns' values."""
    if len(columns) == 1:
        return pd.factorize(responses[columns[0]])[0]
    return np.asarray(responses.groupby(list(columns), sort=False).ngroup(), dtype=np.intp)


def critical_t(df: float, alpha: float = ALPHA) -> float:
    """The two-sided critical value of Student's t."""
    return -float(special.stdtrit(df, alpha / 2))


def one_sided(p: float, estimate: float, alternative: Alternative) -> float:
    """The p for `alternative`, from the two-sided p of a symmetric test."""
    if alternative == "two-sided":
        return p
    return p / 2 if (estimate > 0) == (alternative == "greater") else 1 - p / 2


def t_test(estimate: float, se: float, df: float, alternative: Alternative = "two-sided") -> Result:
    t = estimate / se
    margin = critical_t(df) * se
    return {
        "t": t,
        "df": df,
        "se": se,
        "ci_low": estimate - margin,
        "ci_high": estimate + margin,
        "p": one_sided(2 * float(special.stdtr(df, -abs(t))), t, alternative),
    }


def sign_p(for_a: int, for_b: int, alternative: Alternative = "two-sided") -> Result:
    """The exact sign test."""
    if for_a + for_b == 0:
        return missing(["p"], "Nobody favoured either condition.")
    against = {"greater": for_b, "less": for_a, "two-sided": min(for_a, for_b)}[alternative]
    tail = float(special.bdtr(against, for_a + for_b, 0.5))
    return {"p": min(1.0, 2 * tail) if alternative == "two-sided" else tail}


def count_favour(differences: Floats, alternative: Alternative = "two-sided") -> Result:
    """How many participants favour each side, from one a - b difference for each."""
    # Rounded so that equal means count as equal, whatever order they were summed in.
    rounded = differences.round(10)
    for_a, for_b = int((rounded > 0).sum()), int((rounded < 0).sum())
    counts = {"favour_a": for_a, "equal": len(rounded) - for_a - for_b, "favour_b": for_b}
    return counts | sign_p(for_a, for_b, alternative)


def is_constant(values: Floats) -> bool:
    return bool(np.ptp(values) <= 1e-10)
