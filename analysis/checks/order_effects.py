"""Whether answers depend on which clip was A, or on how far into the test they came.

These are questions about this study's procedure, so the excerpts are taken as fixed and the tests
cluster by participant only.
"""

from itertools import combinations

import numpy as np
import pandas as pd

from analysis.settings import Settings
from analysis.stats.clustered import ClusteredSample, smallest_step
from analysis.stats.corrections import simes_p, with_significance
from analysis.stats.inference import Codes, Floats, Result, group_codes, not_computed
from analysis.tasks.base import TaskType
from analysis.tasks.responses import Responses

_METHOD = (
    "Regressions within clips, clustered by participant, and corrected as one family. "
    "position_bias: the share for the clip heard first less that for the second. drift: the change "
    "in rating from the first trial to the last. preference_drift: Simes's combination of each "
    "pair's change. Sliders and rankings count the version that stood earlier on the page as "
    "first; ABX counts the answer A"
)
_KEYS = ("estimate", "ci_low", "ci_high", "p")
_NO_POSITIONS = "The order of the trials was not recorded, or did not vary."
_ONE_ORDER = "The order within a pair was not recorded, or did not vary."


def order_effects(responses: Responses, settings: Settings) -> Result:
    tests = []
    for task, question in responses.questions():
        rows = question.rows
        checks = _rating_checks(rows) if task.is_single_stimulus else _pair_checks(task, rows)
        about = {"task": task.name, "question": question.id}
        tests += [about | {"check": name} | test for name, test in checks.items()]
    return {"method": _METHOD, "tests": with_significance(tests, settings)}


def _rating_checks(rows: pd.DataFrame) -> dict[str, Result]:
    rows = _with_progress(rows)
    ratings = rows["rating"].to_numpy()
    step, clips = smallest_step(ratings), group_codes(rows, "item", "condition")
    overall = _slopes(rows, "progress", ratings, clips, _one_cell(rows), step)
    each = _slopes(rows, "progress", ratings, clips, group_codes(rows, "condition"), step)
    pairs = combinations(range(len(each.values)), 2) if each else []
    changes = [each.estimate({a: 1, b: -1}).summary() for a, b in pairs if each]
    return {
        "drift": overall.estimate({0: 1}).summary()
        if overall
        else not_computed(_KEYS, _NO_POSITIONS),
        "preference_drift": _combined(changes),
    }


def _pair_checks(task: TaskType, responses: pd.DataFrame) -> dict[str, Result]:
    rows, step = task.pairs(responses), task.vote_step(responses)
    positive_first = rows["condition_a"] == rows[task.positive_column]
    rows = rows.assign(side=np.where(positive_first, 1.0, -1.0))
    clips = group_codes(rows, "item", "a", "b")
    bias = _slopes(rows, "side", rows["vote"].to_numpy(), clips, _one_cell(rows), step)
    changes = []
    for _, pair in _with_progress(rows).groupby(["a", "b"]):
        votes, items = pair["vote"].to_numpy(), group_codes(pair, "item")
        if drift := _slopes(pair, "progress", votes, items, _one_cell(pair), step):
            changes.append(drift.estimate({0: 1}).summary())
    return {
        "position_bias": (
            bias.estimate({0: 1}).summary(limit=task.measure.limit)
            if bias
            else not_computed(_KEYS, _ONE_ORDER)
        ),
        "preference_drift": _combined(changes),
    }


def _combined(changes: list[Result]) -> Result:
    p = simes_p(changes)
    if p is None:
        return not_computed(_KEYS, changes[0]["note"] if changes else _NO_POSITIONS)
    return dict.fromkeys(_KEYS) | {"p": p}


def _with_progress(rows: pd.DataFrame) -> pd.DataFrame:
    """Add `progress`, which runs from 0 at the question's first trial to 1 at its last."""
    position = rows["position"]
    progress = (position - position.min()) / (position.max() - position.min())
    return rows.assign(progress=progress).dropna(subset="progress")


def _one_cell(rows: pd.DataFrame) -> Codes:
    return np.zeros(len(rows), dtype=np.intp)


def _slopes(
    rows: pd.DataFrame, predictor: str, responses: Floats, clips: Codes, cell: Codes, step: float
) -> ClusteredSample | None:
    """Each cell's slope on `predictor`, among responses to the same clips. None if it is fixed."""
    sizes = np.bincount(clips)
    x, y = (
        values - (np.bincount(clips, values) / sizes)[clips]
        for values in (rows[predictor].to_numpy(), responses)
    )
    varies = np.bincount(clips, x**2)[clips] > 1e-12
    if not varies.any():
        return None
    x, y, cell = x[varies], y[varies], pd.factorize(cell[varies])[0]
    weights = np.eye(cell.max() + 1)[:, cell] * x / np.bincount(cell, x**2)[:, None]
    slopes = weights @ y
    # Fitting the clips' means has taken this much from the residuals.
    residuals = (y - slopes[cell] * x) / np.sqrt(1 - 1 / sizes[clips[varies]])
    participant = pd.factorize(rows["participant"][varies])[0]
    one_item = np.zeros_like(cell)
    return ClusteredSample(
        participant, one_item, cell, values=slopes, weights=weights, residuals=residuals, step=step
    )
