"""What results.json says about a question of sliders or of rankings, apart from its findings."""

import numpy as np
import pandas as pd

from analysis.data.responses import hidden_references, split
from analysis.settings import Settings
from analysis.stats import classical
from analysis.stats.bradley_terry import plackett_luce
from analysis.stats.corrections import with_corrections
from analysis.stats.inference import Floats, Result
from analysis.tasks.measures import SLIDER_TOP
from analysis.tasks.pairs import as_pairs, clustered_mean, vote_step
from analysis.tasks.pairwise import favour_results, tally
from analysis.tasks.primary_tests import RatedQuestion
from analysis.tasks.rating import question_results

_INTERVALS = "95% intervals clustered by participant and by item"


def slider_results(rows: pd.DataFrame, settings: Settings) -> Result:
    """A rating question's tests, and what is particular to versions that are heard together."""
    step, references = vote_step("sliders", rows), hidden_references(rows)
    means = [
        {"condition": name, "hidden_reference": name in references, "n": len(own)}
        | _mean(own, own["rating"].to_numpy(), (0, SLIDER_TOP), step)
        | dict(zip(("q1", "median", "q3"), own["rating"].quantile([0.25, 0.5, 0.75]), strict=True))
        for name, own in split(rows, "condition").items()
    ]
    return question_results(RatedQuestion.fit(rows), settings) | {
        "n_trials": rows["trial"].nunique(),
        "hidden_references": references,
        "means": {"method": f"Means and quartiles, with {_INTERVALS}", "conditions": means},
        "friedman": _friedman(rows, "rating"),
    }


def ranking_results(question: str, rows: pd.DataFrame, settings: Settings) -> Result:
    pairs, conditions = as_pairs("ranking", rows), split(rows, "condition")
    ranks, firsts = [], []
    for name, own in conditions.items():
        about, rank = {"condition": name, "n": len(own)}, own["rank"].to_numpy()
        ranks.append(about | _mean(own, rank, (1, float(rows["rank"].max())), 1))
        firsts.append(about | _mean(own, (rank == 1).astype(float), (0, 1), 1))
    return favour_results(pairs, settings) | {
        "n": len(rows),
        "n_participants": rows["participant"].nunique(),
        "n_trials": rows["trial"].nunique(),
        "conditions": list(conditions),
        "trial_sizes": sorted(set(rows["trial"].value_counts().tolist())),
        "means": {"method": f"Mean ranks, with {_INTERVALS}", "conditions": ranks},
        "first_places": {
            "method": f"Each condition's share of first places in its trials, with {_INTERVALS}",
            "conditions": firsts,
        },
        "pooled_sign_test": {
            "method": "Exact sign test on all rankings pooled; p_bh and p_holm are corrected over "
            "this question's pairs",
            "pairs": with_corrections(tally(question, pairs, settings)),
        },
        "friedman": _friedman(rows, "rank"),
        "plackett_luce": plackett_luce(rows.pivot_table("rank", "trial", "condition")),
    }


def _mean(rows: pd.DataFrame, values: Floats, scale: tuple[float, float], step: float) -> Result:
    """Taken from the middle of the scale, so that the interval stops at both ends."""
    middle = float(np.mean(scale))
    summary = clustered_mean(rows, values - middle, step).summary(limit=scale[1] - middle)
    del summary["p"], summary["estimate"]
    ends = {key: summary[key] + middle for key in ("ci_low", "ci_high") if "note" not in summary}
    return {"mean": float(values.mean())} | summary | ends


def _friedman(rows: pd.DataFrame, column: str) -> Result:
    means = rows.pivot_table(column, index="participant", columns="condition").dropna()
    method = (
        "Friedman's test, corrected for ties, on the means of the participants who judged every "
        "condition; kendall_w is their concordance"
    )
    return {"method": method} | classical.friedman(means.to_numpy())
