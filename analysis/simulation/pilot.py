"""How much a pilot's listeners and items differ, estimated by moments.

Two responses that share a listener, or an item, lie closer together than two that share neither.
The gap between those mean squared differences is the variance of what they share.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.simulation.panel import Spreads
from analysis.stats.inference import Floats, codes_of

# A listener who never contradicts themselves in a pilot still will in a larger study.
_LEAST_NOISE_SHARE = 0.1


def rating_spreads(ratings: pd.DataFrame, assumed: Spreads) -> tuple[Spreads, list[str]]:
    """Also the names of the spreads that the pilot cannot tell, which stay as `assumed`."""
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
        variances["noise"] = max(within["total"] - explained, _LEAST_NOISE_SHARE * within["total"])
    return _with_variances(assumed, variances if "noise" in variances else {})


def choice_spreads(choices: pd.DataFrame, assumed: Spreads) -> tuple[Spreads, list[str]]:
    """On the scale of the hidden impressions that decide a vote, as large as in `assumed`."""
    rows = choices.assign(kind=codes_of(choices, "a", "b"), response=choices["vote"])
    within, _ = _shared_variances(rows)
    total = assumed.listener_taste**2 + assumed.item_taste**2 + assumed.noise**2
    variances = {}
    for name, factor in (("listener_taste", "participant"), ("item_taste", "item")):
        if factor in within and within.get("total"):
            # The signs of two normal variables with correlation r correlate by 2 asin(r) / pi.
            agreement = min(max(within[factor] / within["total"], 0), 1)
            variances[name] = total * math.sin(math.pi / 2 * agreement)
    if variances:
        variances["noise"] = max(total - sum(variances.values()), _LEAST_NOISE_SHARE * total)
    spreads, unknown = _with_variances(assumed, variances)
    # A general level raises both clips of a pair, so it decides no vote.
    return spreads, [name for name in unknown if not name.endswith("_level")]


def difference_spreads(pairs: pd.DataFrame, assumed: Spreads) -> tuple[Spreads, list[str]]:
    """From differences within trials of sliders, in which the general levels cancel."""
    rows = pairs.assign(kind=codes_of(pairs, "a", "b"), response=pairs["vote"] / math.sqrt(2))
    within = _shared_variances(rows)[0] if len(rows) else {}
    variances = {}
    if total := within.get("total"):
        tastes = {"listener_taste": "participant", "item_taste": "item"}
        variances = {name: max(within[key], 0) for name, key in tastes.items() if key in within}
        variances["noise"] = max(total - sum(variances.values()), _LEAST_NOISE_SHARE * total)
    spreads, unknown = _with_variances(assumed, variances)
    return spreads, [name for name in unknown if not name.endswith("_level")]


def _with_variances(assumed: Spreads, variances: dict[str, float]) -> tuple[Spreads, list[str]]:
    spreads = replace(assumed, **{name: math.sqrt(size) for name, size in variances.items()})
    return spreads, [name for name in vars(assumed) if name not in variances]


def _shared_variances(rows: pd.DataFrame) -> tuple[dict[str, float], dict[str, float]]:
    """Among responses of one kind, and among responses of different kinds."""
    residuals = (rows["response"] - rows.groupby("kind")["response"].transform("mean")).to_numpy()
    rows = rows.assign(everyone=0)

    def pairs(*shared: str) -> Floats:
        """The sum of squared differences over the pairs that share these, and their number."""
        codes = codes_of(rows, *shared)
        sizes, sums = np.bincount(codes), np.bincount(codes, residuals)
        return np.array([sizes[codes] @ residuals**2 - sums @ sums, sizes @ (sizes - 1) / 2])

    def classes(scope: str) -> Floats:
        person, item = pairs(scope, "participant"), pairs(scope, "item")
        both = pairs(scope, "participant", "item")
        return np.array([pairs(scope) - person - item + both, person - both, item - both])

    same_kind = classes("kind")
    return _gaps(same_kind), _gaps(classes("everyone") - same_kind)


def _gaps(classes: Floats) -> dict[str, float]:
    names = ("total", "participant", "item")
    halves = {
        n: float(s / count / 2) for n, (s, count) in zip(names, classes, strict=True) if count
    }
    if "total" not in halves:
        # With one item, only listeners' disagreement about it is known.
        return {"total": halves["item"]} if "item" in halves else {}
    return {name: halves["total"] - half * (name != "total") for name, half in halves.items()}
