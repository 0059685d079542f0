"""What results.json says about the grades of one pairwise question, apart from their findings."""

import pandas as pd

from analysis.data.responses import split_by_pair
from analysis.settings import Settings
from analysis.stats import classical
from analysis.stats.corrections import with_corrections
from analysis.stats.inference import Result

_PAIRED = {
    "paired_t": (classical.paired_t, "t-test"),
    "wilcoxon": (classical.wilcoxon, "Signed-rank test"),
}


def graded_results(rows: pd.DataFrame, settings: Settings) -> Result:
    """A row's `vote` is its signed grade."""
    top = max(int(rows["strength"].max()), 1)
    grades = list(range(top, -top - 1, -1))
    pairs = list(split_by_pair(rows))
    result: Result = {
        "n": len(rows),
        "n_participants": rows["participant"].nunique(),
        "distribution": {
            "method": "How often each of the grades was given; a positive grade favours a",
            "grades": grades,
            "pairs": [
                {"a": a, "b": b, "counts": [int((own["vote"] == grade).sum()) for grade in grades]}
                for a, b, own in pairs
            ],
        },
    }
    means = {(a, b): own.groupby("participant")["vote"].mean().to_numpy() for a, b, own in pairs}
    for key, (test, name) in _PAIRED.items():
        tests = [
            {"a": a, "b": b} | test(values, settings.alternative(a, b))
            for (a, b), values in means.items()
        ]
        method = f"{name} on participants' mean grades, corrected over this question's pairs"
        result[key] = {"method": method, "pairs": with_corrections(tests)}
    return result
