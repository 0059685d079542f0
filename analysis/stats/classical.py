"""The textbook tests on ratings that the papers use. Differences are a - b."""

import math
from collections.abc import Callable, Mapping
from itertools import combinations

import numpy as np
from scipy import optimize, special, stats

from analysis.settings import Alternative
from analysis.stats.inference import (
    ALPHA,
    NO_VARIATION,
    TOO_FEW,
    Floats,
    Result,
    is_constant,
    missing,
    t_test,
)

_T_KEYS = ("t", "df", "se", "ci_low", "ci_high", "p")


def describe(values: Floats) -> Result:
    sd = float(values.std(ddof=1)) if len(values) > 1 else None
    return {"n": len(values), "mean": float(values.mean()), "sd": sd}


def student_t(a: Floats, b: Floats, alternative: Alternative = "two-sided") -> Result:
    difference = float(a.mean() - b.mean())
    df = len(a) + len(b) - 2
    if df < 1 or (is_constant(a) and is_constant(b)):
        return {"mean_diff": difference} | missing(_T_KEYS, TOO_FEW if df < 1 else NO_VARIATION)
    pooled = (len(a) * a.var() + len(b) * b.var()) / df
    se = math.sqrt(pooled * (1 / len(a) + 1 / len(b)))
    return {"mean_diff": difference} | t_test(difference, se, df, alternative)


def welch_t(a: Floats, b: Floats, alternative: Alternative = "two-sided") -> Result:
    difference = float(a.mean() - b.mean())
    too_few = min(len(a), len(b)) < 2
    if too_few or (is_constant(a) and is_constant(b)):
        return {"mean_diff": difference} | missing(_T_KEYS, TOO_FEW if too_few else NO_VARIATION)
    var_a, var_b = float(a.var(ddof=1)) / len(a), float(b.var(ddof=1)) / len(b)
    df = (var_a + var_b) ** 2 / (var_a**2 / (len(a) - 1) + var_b**2 / (len(b) - 1))
    return {"mean_diff": difference} | t_test(difference, math.sqrt(var_a + var_b), df, alternative)


def paired_t(differences: Floats, alternative: Alternative = "two-sided") -> Result:
    n = len(differences)
    summary: Result = {"n": n, "mean_diff": float(differences.mean()) if n else None}
    if n < 2 or is_constant(differences):
        return summary | missing(_T_KEYS, TOO_FEW if n < 2 else NO_VARIATION)
    se = float(differences.std(ddof=1)) / math.sqrt(n)
    return summary | t_test(summary["mean_diff"], se, n - 1, alternative)


def wilcoxon(differences: Floats, alternative: Alternative = "two-sided") -> Result:
    """The signed-rank test, choosing between exact and approximate p as R does."""
    rounded = differences.round(10)
    nonzero = rounded[rounded != 0]
    counts = {"n": len(rounded), "n_nonzero": len(nonzero)}
    if len(nonzero) == 0:
        return counts | missing(["V", "exact", "p"], "Nobody favoured either condition.")
    ranks = stats.rankdata(np.abs(nonzero))
    exact = len(rounded) < 50 and len(np.unique(ranks)) == len(rounded)
    test = stats.wilcoxon(
        nonzero, correction=True, alternative=alternative, method="exact" if exact else "approx"
    )
    return counts | {"V": float(ranks[nonzero > 0].sum()), "exact": exact, "p": float(test.pvalue)}


def anova(groups: Mapping[str, Floats]) -> Result:
    pooled = np.concatenate(list(groups.values()))
    df_between, df_within = len(groups) - 1, len(pooled) - len(groups)
    between = float(sum(len(x) * (x.mean() - pooled.mean()) ** 2 for x in groups.values()))
    within = float(sum(len(x) * x.var() for x in groups.values()))
    table: Result = {
        "df_between": df_between,
        "df_within": df_within,
        "ss_between": between,
        "ss_within": within,
    }
    if df_between == 0:
        return table | missing(["F", "p"], "Only one condition was rated.")
    if all(is_constant(x) for x in groups.values()):
        return table | missing(["F", "p"], NO_VARIATION if df_within else TOO_FEW)
    f = (between / df_between) / (within / df_within)
    return table | {"F": f, "p": float(stats.f.sf(f, df_between, df_within))}


def friedman(blocks: Floats) -> Result:
    """With Kendall's W. Each row is one participant's values. Unlike SciPy's, it takes two."""
    people, conditions = blocks.shape
    keys, sizes = ("chi_squared", "kendall_w", "p"), {"n": people, "df": conditions - 1}
    if min(people, conditions) < 2:
        return sizes | missing(keys, TOO_FEW)
    ranks = stats.rankdata(blocks.round(10), axis=1) - (conditions + 1) / 2
    if not ranks.any():
        return sizes | missing(keys, NO_VARIATION)
    concordance = float((ranks.sum(axis=0) ** 2).sum() / (people * (ranks**2).sum()))
    statistic = people * (conditions - 1) * concordance
    p = float(stats.chi2.sf(statistic, conditions - 1))
    return sizes | dict(zip(keys, (statistic, concordance, p), strict=True))


def tukey(groups: Mapping[str, Floats]) -> list[Result]:
    """Tukey-Kramer comparisons of every pair."""
    table = anova(groups)
    pairs: list[Result] = [
        {"a": a, "b": b, "mean_diff": float(groups[a].mean() - groups[b].mean())}
        for a, b in combinations(groups, 2)
    ]
    if table["F"] is None:
        return [pair | missing(["ci_low", "ci_high", "p_adj"], table["note"]) for pair in pairs]
    tail = studentized_range_tail(len(groups), table["df_within"])
    critical = optimize.brentq(lambda q: tail(q) - ALPHA, 1, 200)
    error_variance = table["ss_within"] / table["df_within"]
    for pair in pairs:
        sizes = len(groups[pair["a"]]), len(groups[pair["b"]])
        se = math.sqrt(error_variance / 2 * (1 / sizes[0] + 1 / sizes[1]))
        pair["ci_low"] = pair["mean_diff"] - critical * se
        pair["ci_high"] = pair["mean_diff"] + critical * se
        pair["p_adj"] = tail(abs(pair["mean_diff"]) / se)
    return pairs


def studentized_range_tail(groups: int, df: int) -> Callable[[float], float]:
    """P(Q > q), summed on a grid. SciPy's adaptive integral takes seconds for a dozen groups."""
    ends = np.log([stats.chi2.ppf(1e-12, df), stats.chi2.isf(1e-12, df)])
    logs = np.linspace(ends[0], ends[1], 400 if df < 10 else 60)
    spreads, spread_weights = (
        np.sqrt(np.exp(logs) / df),
        special.softmax((df * logs - np.exp(logs)) / 2),
    )
    # The largest of the groups' standardised means.
    top = np.linspace(-8, 8, 129)
    below = special.ndtr(top)
    top_weights = special.softmax(-(top**2) / 2 + (groups - 1) * np.log(below))

    def tail(q: float) -> float:
        too_low = special.ndtr(top - q * spreads[:, None]) / below
        chance = spread_weights @ (1 - (1 - too_low) ** (groups - 1)) @ top_weights
        return min(float(chance), 1.0)

    return tail
