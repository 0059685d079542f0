"""How well each objective distance predicts what participants said of a generated clip."""

from itertools import combinations

import numpy as np
import pandas as pd

from analysis.distances import CONTROLS, FEATURES, excerpt_distances
from analysis.stats.inference import Floats, Result, is_constant, jackknife_margin, not_computed
from analysis.tasks.responses import Responses

# Each is zero for the human's own curve, and grows with the difference from it.
_DISTANCES = [*FEATURES, "total", "one_minus_r"]

_METHOD = (
    "Pearson's r over generated clips between a distance and the clip's score: its mean rating "
    "less the human clip's, or its mean vote against the human clip; without a human condition, "
    "its mean rating or vote. Jackknife interval over items on Fisher's z. closer_preferred "
    "counts the pairs of one item's clips in which the closer clip scored higher"
)
_KEYS = ("r", "ci_low", "ci_high")
_MIN_ITEMS = 3
_MIN_CLIPS = 4


def distance_prediction(responses: Responses, curves: pd.DataFrame, human: str) -> Result:
    """Correlate distances with responses. `human` is the condition that plays the reference."""
    phrases = excerpt_distances(curves)
    phrases = phrases[~phrases["model"].isin(CONTROLS)]
    distances = phrases.assign(
        condition=phrases["model"].str.removesuffix(" (model)"),
        total=phrases[FEATURES].mean(axis=1),
        one_minus_r=1 - phrases[[f"{feature}_r" for feature in FEATURES]].mean(axis=1),
    )
    by_clip = distances.groupby(["item", "condition"], as_index=False)[_DISTANCES].mean()
    questions = []
    for task, question in responses.questions():
        if task.measure.is_discrimination:
            # It says whether clips differ, not which is better.
            continue
        if task.is_rated:
            scores, against_human = _rating_scores(question.rows, human)
        else:
            scores, against_human = _vote_scores(task.pairs(question.rows), human)
        clips = by_clip.merge(scores.dropna().rename("score").reset_index())
        questions.append(
            {
                "task": task.name,
                "question": question.id,
                "against_human": against_human,
                "measures": [{"measure": name} | _predict(clips, name) for name in _DISTANCES],
                "clips": clips[["item", "condition", "total", "score"]].to_dict("records"),
            }
        )
    return {"method": _METHOD, "questions": questions}


def _rating_scores(rows: pd.DataFrame, human: str) -> tuple["pd.Series[float]", bool]:
    means = rows.groupby(["item", "condition"])["rating"].mean()
    baseline = rows[rows["condition"] == human].groupby("item")["rating"].mean()
    return (means.sub(baseline, level="item"), True) if len(baseline) else (means, False)


def _vote_scores(rows: pd.DataFrame, human: str) -> tuple["pd.Series[float]", bool]:
    sides = pd.concat(
        [
            rows.assign(condition=rows["a"], rival=rows["b"]),
            rows.assign(condition=rows["b"], rival=rows["a"], vote=-rows["vote"]),
        ]
    )
    against_human = bool((sides["rival"] == human).any())
    sides = sides[sides["rival"] == human] if against_human else sides
    return sides.groupby(["item", "condition"])["vote"].mean(), against_human


def _predict(clips: pd.DataFrame, measure: str) -> Result:
    clips = clips.dropna(subset=measure)
    points, items = clips[[measure, "score"]].to_numpy(dtype=float), pd.factorize(clips["item"])[0]
    each_item = [items == item for item in np.unique(items)]
    trends = [
        np.prod((first - second).round(10))
        for members in each_item
        for first, second in combinations(points[members], 2)
    ]
    counts: Result = {
        "n_clips": len(points),
        "closer_preferred": sum(bool(trend < 0) for trend in trends),
        "n_pairs": sum(bool(trend != 0) for trend in trends),
    }
    z = _fisher_z(points) if len(points) >= _MIN_CLIPS else None
    if z is None:
        return counts | not_computed(_KEYS, f"A correlation needs {_MIN_CLIPS} clips that differ.")
    partial = [_fisher_z(points[~members]) for members in each_item]
    if len(partial) < _MIN_ITEMS or None in partial:
        note = f"An interval needs {_MIN_ITEMS} excerpts whose clips differ."
        return counts | not_computed(_KEYS, note) | {"r": float(np.tanh(z))}
    # Never narrower than if the clips were independent, which a few items can make it by luck.
    margin = max(jackknife_margin(np.array(partial)), 1.96 / (len(points) - 3) ** 0.5)
    return counts | dict(zip(_KEYS, np.tanh([z, z - margin, z + margin]).tolist(), strict=True))


def _fisher_z(points: Floats) -> float | None:
    if len(points) < 3 or is_constant(points[:, 0]) or is_constant(points[:, 1]):
        return None
    return float(np.arctanh(np.asarray(np.corrcoef(points.T))[0, 1] * (1 - 1e-12)))
