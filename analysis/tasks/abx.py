"""Everything that results.json says about one ABX question apart from its findings, and d′."""

import math

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from analysis.data.responses import split_by_pair, split_by_proficiency
from analysis.stats.classical import sign_p
from analysis.stats.corrections import with_corrections
from analysis.stats.inference import ALPHA, Result

# With fewer trials, even a perfect score is not significant.
LEAST_TRIALS = math.ceil(-math.log2(ALPHA))

_METHOD = (
    "Exact binomial test against one half on all answers pooled, one-sided, with a two-sided 95% "
    "Clopper-Pearson interval; p_bh and p_holm are corrected over this question's pairs. "
    f"n_above_chance counts, of the n_testable participants with {LEAST_TRIALS} trials or more, "
    "those whose own unadjusted p is under 0.05"
)
_LARGEST_D_PRIME = 20


def abx_results(rows: pd.DataFrame) -> Result:
    groups = split_by_proficiency(rows).items()
    by_proficiency = [{"proficiency": level} | _binomial_tests(group) for level, group in groups]
    return _binomial_tests(rows) | {"by_proficiency": by_proficiency}


def share_correct(sensitivity: float) -> float:
    """The differencing model: the listener takes X for whichever of A and B seems nearer to it."""
    first, second = special.ndtr([sensitivity / math.sqrt(2), sensitivity / math.sqrt(6)])
    return float(first * second + (1 - first) * (1 - second))


def d_prime(share: float) -> float | None:
    """Zero at or below chance. None for a perfect share, which no finite d′ gives."""
    if share >= share_correct(_LARGEST_D_PRIME):
        return None
    if share <= 0.5:
        return 0.0
    return float(optimize.brentq(lambda d: share_correct(d) - share, 0, _LARGEST_D_PRIME))


def _binomial_tests(rows: pd.DataFrame) -> Result:
    tests = [{"a": a, "b": b} | _binomial(pair) for a, b, pair in split_by_pair(rows)]
    return {
        "n": len(rows),
        "n_participants": rows["participant"].nunique(),
        "binomial": {"method": _METHOD, "pairs": with_corrections(tests)},
    }


def _binomial(rows: pd.DataFrame) -> Result:
    each = (rows["vote"] > 0).groupby(rows["participant"]).agg(["sum", "size"])
    right, trials = each["sum"].to_numpy(), each["size"].to_numpy()
    correct = int(right.sum())
    interval = stats.binomtest(correct, len(rows)).proportion_ci()
    return {
        "n": len(rows),
        "correct": correct,
        "share": correct / len(rows),
        "ci_low": float(interval.low),
        "ci_high": float(interval.high),
        **sign_p(correct, len(rows) - correct, "greater"),
        "n_testable": int((trials >= LEAST_TRIALS).sum()),
        "n_above_chance": int(np.sum(stats.binom.sf(right - 1, trials, 0.5) < ALPHA)),
    }
