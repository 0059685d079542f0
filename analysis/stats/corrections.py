"""Corrections for multiple comparisons, from statsmodels."""

import gc
from collections.abc import Sequence

from statsmodels.stats.multitest import multipletests

from analysis.settings import Correction, Settings
from analysis.stats.inference import Floats, Result, is_significant


def adjust_p_values(p_values: Sequence[float | None], correction: Correction) -> list[float | None]:
    """Adjust one family of p-values. A test with no p is not part of the family."""
    known = [p for p in p_values if p is not None]
    if len(known) < 2:
        return list(p_values)
    values = _holm(known) if correction == "holm" else multipletests(known, method="fdr_bh")[1]
    adjusted = iter(values.tolist())
    return [None if p is None else next(adjusted) for p in p_values]


def _holm(p_values: Sequence[float]) -> Floats:
    # statsmodels runs a full garbage collection in each call, which took 58 ms, and a rating
    # question has over 20 families. A collection skips frozen objects. Young garbage is collected
    # first, so that it cannot pile up in a loop.
    gc.collect(1)
    gc.freeze()
    try:
        adjusted: Floats = multipletests(p_values, method="holm")[1]
    finally:
        gc.unfreeze()
    return adjusted


def with_corrections(tests: Sequence[Result]) -> list[Result]:
    """Treat the tests as one family, and add `p_bh` and `p_holm`."""
    p_values = [test["p"] for test in tests]
    rows = zip(
        tests, adjust_p_values(p_values, "bh"), adjust_p_values(p_values, "holm"), strict=True
    )
    return [{**test, "p_bh": bh, "p_holm": holm} for test, bh, holm in rows]


def simes_p(tests: Sequence[Result]) -> float | None:
    """Simes's p for the hypothesis that none of the tests has an effect to find."""
    adjusted = adjust_p_values([test["p"] for test in tests], "bh")
    return min((p for p in adjusted if p is not None), default=None)


def with_significance(tests: Sequence[Result], settings: Settings) -> list[Result]:
    """Correct one family as the settings choose, and add `p_adjusted` and `significant`."""
    return [
        test | {"p_adjusted": (p := test[settings.p_key]), "significant": is_significant(p)}
        for test in with_corrections(tests)
    ]
