"""How clearly participants said that they heard a difference between two clips (Ortega §3.2)."""

import pandas as pd

from analysis.data.responses import split_by_pair
from analysis.stats.clustered import mean_of, smallest_step
from analysis.stats.inference import Result, codes_of

_METHOD = "Mean over trials, with a 95% interval clustered by participant and by item"


def distinction_results(choices: pd.DataFrame) -> Result | None:
    rows = choices.dropna(subset="distinction")
    if rows.empty:
        return None
    # A trial has a row for each of its questions, and each row repeats the trial's distinction.
    trial = ["participant", "item", "condition_a", "condition_b", "position"]
    repeat = rows.groupby([*trial, "question"], dropna=False).cumcount()
    trials = rows.assign(repeat=repeat).drop_duplicates([*trial, "repeat"])
    step = smallest_step(trials["distinction"].to_numpy())
    pairs = [{"a": a, "b": b} | _mean(pair, step) for a, b, pair in split_by_pair(trials)]
    return {"method": _METHOD, **_mean(trials, step), "pairs": pairs}


def _mean(trials: pd.DataFrame, step: float) -> Result:
    who, what = codes_of(trials, "participant"), codes_of(trials, "item")
    summary = mean_of(who, what, trials["distinction"].to_numpy(), step).summary()
    # A test against zero means nothing on a scale that starts at 1.
    del summary["p"]
    return {"n": len(trials), "mean": summary.pop("estimate")} | summary
