"""How far participants agree with each other about the same clips: Krippendorff's alpha."""

import numpy as np
import pandas as pd

from analysis.stats.inference import (
    NO_VARIATION,
    Codes,
    Floats,
    Result,
    group_codes,
    jackknife_margin,
    not_computed,
)
from analysis.tasks.base import TaskType
from analysis.tasks.responses import Responses

_METHOD = (
    "Krippendorff's alpha, interval for ratings and ranks and nominal for choices and ABX, on each "
    "participant's first answer to each clip or pair of clips; jackknife interval over participants"
)
_KEYS = ("alpha", "ci_low", "ci_high")
# Larger panels are left out in blocks, which keeps the cost linear.
_JACKKNIFE_BLOCKS = 40


def agreement(responses: Responses) -> Result:
    questions = [
        {"task": task.name, "question": question.id} | _agreement(task, question.rows)
        for task, question in responses.questions()
    ]
    return {"method": _METHOD, "questions": questions}


def _agreement(task: TaskType, rows: pd.DataFrame) -> Result:
    unit = ["item", "condition"] if task.answer_column else ["item", "a", "b"]
    rows = rows.sort_values("position", kind="stable").drop_duplicates(["participant", *unit])
    units = group_codes(rows, *unit)
    # The nominal distance is the squared distance between indicators, up to a factor.
    answers = rows[[task.answer_column]] if task.answer_column else pd.get_dummies(rows["vote"])
    values = answers.to_numpy(dtype=float).T
    values = values - values.mean(axis=1, keepdims=True)
    sizes = np.bincount(units)
    counts: Result = {"n_units": int((sizes > 1).sum()), "raters_per_unit": float(sizes.mean())}
    if not counts["n_units"]:
        return counts | not_computed(_KEYS, "No two participants answered about the same clips.")
    alpha = _alpha(units, values)
    if alpha is None:
        return counts | not_computed(_KEYS, NO_VARIATION)
    blocks = pd.factorize(rows["participant"], sort=True)[0] % _JACKKNIFE_BLOCKS
    partial = [_alpha(units[blocks != b], values[:, blocks != b]) for b in np.unique(blocks)]
    if None in partial:
        note = "Too few participants for an interval."
        return counts | not_computed(_KEYS, note) | {"alpha": alpha}
    margin = jackknife_margin(np.array(partial))
    bounds = {"ci_low": max(alpha - margin, -1.0), "ci_high": min(alpha + margin, 1.0)}
    return counts | {"alpha": alpha} | bounds


def _alpha(units: Codes, values: Floats) -> float | None:
    """1 - observed / expected disagreement, over the units that have two answers or more."""
    sizes = np.bincount(units)
    shared = sizes > 1
    count = sizes[shared].sum()
    if count == 0:
        return None
    sums = np.array([np.bincount(units, row)[shared] for row in values])
    squares = np.bincount(units, (values**2).sum(axis=0))[shared]
    within = (sizes[shared] * squares - (sums**2).sum(axis=0)) / (sizes[shared] - 1)
    overall = (count * squares.sum() - (sums.sum(axis=1) ** 2).sum()) / (count - 1)
    return float(1 - within.sum() / overall) if overall > 1e-12 * (squares.sum() + 1e-9) else None
