"""How much a pilot's listeners and items differ, estimated by moments.

Two responses that share a listener, or an item, lie closer together than two that share neither.
The gap between those mean squared differences is the variance of what they share.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.simulation.panel import StandardDeviations
from analysis.stats.inference import Floats, group_codes

# A listener who never contradicts themselves in a pilot still will in a larger study.
_MIN_NOISE_SHARE = 0.1


def rating_sds(
    ratings: pd.DataFrame, assumed: StandardDeviations
) -> tuple[StandardDeviations, list[str]]:
    """Estimate standard deviations from ratings. Also name those that stay as `assumed`."""
    rows = ratings.assign(kind=ratings["condition"], response=ratings["rating"])
    within, across = _shared_variances(rows)
    variances = {}
    for who, factor in (("listener", "participant"), ("item", "item")):
        if factor in across:
            variances[f"{who}_level"] = max(across[factor], 0)
            if factor in within:
                variances[f"{who}_taste"] = max(within[factor] - variances[f"{who}_level"], 0)
    if within.get("total"):
        explained = sum(variances.values())
        variances["noise"] = max(within["total"] - explained, _MIN_NOISE_SHARE * within["total"])
    return _with_variances(assumed, variances if "noise" in variances else {})


def choice_sds(
    choices: pd.DataFrame, assumed: StandardDeviations
) -> tuple[StandardDeviations, list[str]]:
    """Estimate standard deviations from votes, on a latent scale as wide as in `assumed`."""
    rows = choices.assign(kind=group_codes(choices, "a", "b"), response=choices["vote"])
    within, _ = _shared_variances(rows)
    total = assumed.listener_taste**2 + assumed.item_taste**2 + assumed.noise**2
    variances = {}
    for name, factor in (("listener_taste", "participant"), ("item_taste", "item")):
        if factor in within and within.get("total"):
            # The signs of two normal variables with correlation r correlate by 2 asin(r) / pi.
            agreement = min(max(within[factor] / within["total"], 0), 1)
            variances[name] = total * math.sin(math.pi / 2 * agreement)
    if variances:
        variances["noise"] = max(total - sum(variances.values()), _MIN_NOISE_SHARE * total)
    sds, unknown = _with_variances(assumed, variances)
    # A general level raises both clips of a pair, so it decides no vote.
    return sds, [name for name in unknown if not name.endswith("_level")]


def difference_sds(
    pairs: pd.DataFrame, assumed: StandardDeviations
) -> tuple[StandardDeviations, list[str]]:
    """Estimate standard deviations from differences within trials, where levels cancel."""
    rows = pairs.assign(kind=group_codes(pairs, "a", "b"), response=pairs["vote"] / math.sqrt(2))
    within = _shared_variances(rows)[0] if len(rows) else {}
    variances = {}
    if total := within.get("total"):
        tastes = {"listener_taste": "participant", "item_taste": "item"}
        variances = {name: max(within[key], 0) for name, key in tastes.items() if key in within}
        variances["noise"] = max(total - sum(variances.values()), _MIN_NOISE_SHARE * total)
    sds, unknown = _with_variances(assumed, variances)
    return sds, [name for name in unknown if not name.endswith("_level")]


def _with_variances(
    assumed: StandardDeviations, variances: dict[str, float]
) -> tuple[StandardDeviations, list[str]]:
    sds = replace(assumed, **{name: math.sqrt(size) for name, size in variances.items()})
    return sds, [name for name in vars(assumed) if name not in variances]


def _shared_variances(rows: pd.DataFrame) -> tuple[dict[str, float], dict[str, float]]:
    """Variance components among responses of one kind, and among those of different kinds."""
    residuals = (rows["response"] - rows.groupby("kind")["response"].transform("mean")).to_numpy()
    rows = rows.assign(everyone=0)

    def pairs(*shared: str) -> Floats:
        """The sum of squared differences over the pairs that share these, and their number."""
        codes = group_codes(rows, *shared)
        sizes, sums = np.bincount(codes), np.bincount(codes, residuals)
        return np.array([sizes[codes] @ residuals**2 - sums @ sums, sizes @ (sizes - 1) / 2])

    def classes(scope: str) -> Floats:
        person, item = pairs(scope, "participant"), pairs(scope, "item")
        both = pairs(scope, "participant", "item")
        return np.array([pairs(scope) - person - item + both, person - both, item - both])

    same_kind = classes("kind")
    return _variance_components(same_kind), _variance_components(classes("everyone") - same_kind)


def _variance_components(classes: Floats) -> dict[str, float]:
    names = ("total", "participant", "item")
    halves = {
        n: float(s / count / 2) for n, (s, count) in zip(names, classes, strict=True) if count
    }
    if "total" not in halves:
        # With one item, only listeners' disagreement about it is known.
        return {"total": halves["item"]} if "item" in halves else {}
    return {name: halves["total"] - half * (name != "total") for name, half in halves.items()}
