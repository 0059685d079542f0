"""Any task's responses as comparisons of two conditions, so that one test serves them all.

A row has the pair sorted as `a` < `b`, the same pair in the order offered as `condition_a` and
`condition_b`, and a `vote` that is positive for `a`. In ABX it is positive for a correct answer.
"""

import numpy as np
import pandas as pd

from analysis.data.responses import ANSWERS
from analysis.stats.clustered import VOTE_STEP, Estimate, mean_of, smallest_step
from analysis.stats.inference import Floats, codes_of


def as_pairs(task: str, rows: pd.DataFrame) -> pd.DataFrame:
    """A trial of several versions gives a row for each two, with `answer_a` and `answer_b`."""
    if task not in ("sliders", "ranking"):
        return rows
    versions = rows.rename(columns={ANSWERS[task]: "answer"})
    rivals = versions[["trial", "condition", "answer", "slot"]]
    pairs = versions.merge(rivals, on="trial", suffixes=("_a", "_b"))
    pairs = pairs[pairs["condition_a"] < pairs["condition_b"]]
    a, b, b_first = pairs["condition_a"], pairs["condition_b"], pairs["slot_b"] < pairs["slot_a"]
    lead = pairs["answer_a"] - pairs["answer_b"]
    return pairs.assign(
        a=a,
        b=b,
        condition_a=a.mask(b_first, b),
        condition_b=b.mask(b_first, a),
        vote=lead if task == "sliders" else -np.sign(lead),
    )


def vote_step(task: str, rows: pd.DataFrame) -> float:
    """The least by which two votes can disagree. `rows` are a question's, before `as_pairs`."""
    if task == "sliders":
        return smallest_step(rows["rating"].to_numpy())
    if task == "graded" and rows["strength"].any():
        # If everyone says "much", a dissenter would too.
        return VOTE_STEP * float(rows.loc[rows["strength"] > 0, "strength"].min())
    return VOTE_STEP


def clustered_mean(rows: pd.DataFrame, values: Floats, step: float) -> Estimate:
    return mean_of(codes_of(rows, "participant"), codes_of(rows, "item"), values, step)
