"""Correlation, explained variance and mean absolute error, averaged over performances."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np
import pandas as pd

from analysis.stats.inference import Floats

FEATURES = ("velocity", "tempo", "articulation", "timing")
ANOTHER_PIANIST = "another pianist"
_COLUMNS = ["model", "feature", "r", "r2", "mae"]
_CONSTANT_SD = 1e-6

_Row = tuple[str, str, float, float, float]


def accuracy_table(predictions: pd.DataFrame) -> pd.DataFrame:
    """Score each model's predictions against the human performances.

    Where a piece has several performers, one's prediction of another is a row too.
    """
    rows = [
        (str(model), feature, *scores)
        for (model, _, _), own in predictions.groupby(["model", "piece", "performer"], sort=False)
        for feature in FEATURES
        if (scores := _scores(own[feature].to_numpy(), own[f"human_{feature}"].to_numpy()))
    ]
    table = pd.DataFrame([*rows, *_between_pianists(predictions)], columns=_COLUMNS)
    measures = {name: (name, "mean") for name in _COLUMNS[2:]}
    return table.groupby(["model", "feature"], sort=False, as_index=False).agg(
        **measures, n=("r", "size")
    )


def _scores(predicted: Floats, played: Floats) -> tuple[float, float, float] | None:
    """Score one prediction: None if the human is constant, and r = 0 if the prediction is."""
    known = np.isfinite(predicted) & np.isfinite(played)
    predicted, played = predicted[known], played[known]
    if len(played) < 3 or played.std() < _CONSTANT_SD:
        return None
    r = np.corrcoef(predicted, played)[0, 1] if predicted.std() > _CONSTANT_SD else 0.0
    errors = predicted - played
    return float(r), float(1 - np.mean(errors**2) / played.var()), float(np.abs(errors).mean())


def _between_pianists(predictions: pd.DataFrame) -> Iterator[_Row]:
    humans = predictions[predictions["model"] == predictions["model"].iloc[0]]
    for _, piece in humans.groupby("piece"):
        for feature in FEATURES if piece["performer"].nunique() > 1 else ():
            values = piece.pivot_table(f"human_{feature}", "score_id", "performer").to_numpy()
            for one, other in permutations(values.T, 2):
                if scores := _scores(one, other):
                    yield (ANOTHER_PIANIST, feature, *scores)
