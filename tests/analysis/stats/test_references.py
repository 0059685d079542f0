"""Results on real studies must agree with R's."""

import json
from pathlib import Path

import pytest

from analysis import analyse, read_csv

DATA = Path(__file__).parents[4] / "shared" / "listening-data"
ABOUT_THE_RUN = {"method", "reason", "versions", "data_md5"}


def tolerance(path):
    if "mixed_model" in path:
        if path[-1] in ("df", "df_den"):
            return {"rel": 1e-3, "abs": 0}
        # A tiny p magnifies the tolerance of its t and its degrees of freedom.
        return {"rel": 1e-3, "abs": 1e-12} if path[-1] in ("p", "p_bh") else {"rel": 1e-4}
    if "bradley_terry" in path:
        return {"abs": 1e-5}
    if "tukey" in path and path[-1] != "mean_diff":
        return {"abs": 1e-6}
    return {"rel": 1e-9, "abs": 0 if path[-1] in ("p", "p_bh") else 1e-12}


def disagreements(ours, theirs, path=()):
    if isinstance(theirs, dict):
        for key, value in theirs.items():
            if key not in ours:
                yield (*path, key), "missing"
            elif key not in ABOUT_THE_RUN:
                yield from disagreements(ours[key], value, (*path, key))
    elif isinstance(theirs, list):
        for index, pair in enumerate(zip(ours, theirs, strict=True)):
            yield from disagreements(*pair, (*path, index))
    elif ours != (pytest.approx(theirs, **tolerance(path)) if type(theirs) is float else theirs):
        yield path, ours, theirs


@pytest.mark.skipif(not DATA.is_dir(), reason="../shared/listening-data is absent")
@pytest.mark.parametrize(
    "study",
    [
        "ratings-ambisonics",
        "ratings-difftransfer",
        "ratings-percepiano",
        "pairwise-human-sounds",
        "pairwise-melodic-similarity",
    ],
)
def test_every_reference_value_is_reproduced(study):
    kind = study.split("-")[0]
    results = analyse(**{kind: read_csv(DATA / study / f"{kind}.csv")})
    reference = json.loads((DATA / study / "reference.json").read_bytes(), parse_int=float)
    assert list(disagreements(results, reference)) == []
