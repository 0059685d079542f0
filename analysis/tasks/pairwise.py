"""Everything that results.json says about pairwise choices, apart from their findings."""

import pandas as pd

from analysis.data.responses import split, split_by_pair, split_by_proficiency
from analysis.settings import Settings
from analysis.stats.bradley_terry import bradley_terry
from analysis.stats.classical import count_favour, sign_p
from analysis.stats.corrections import with_corrections
from analysis.stats.inference import Result


def pairwise_results(choices: pd.DataFrame, settings: Settings) -> Result:
    questions = split(choices, "question")
    tallies = {question: tally(question, rows, settings) for question, rows in questions.items()}
    sign_tests = with_corrections([pair for pairs in tallies.values() for pair in pairs])
    return {
        "sign_tests": {
            "method": "Exact sign test on all responses pooled, ties dropped, two-sided unless "
            "predicted; p_bh and p_holm are corrected over every question and pair that has a p",
            "family_size": sum(test["p"] is not None for test in sign_tests),
            "pairs": sign_tests,
        },
        "bradley_terry": {question: bradley_terry(pairs) for question, pairs in tallies.items()},
        "pairwise_questions": {
            question: favour_results(rows, settings) for question, rows in questions.items()
        },
    }


def favour_results(choices: pd.DataFrame, settings: Settings) -> Result:
    """Which side each participant is on, for everyone and by proficiency."""
    groups = split_by_proficiency(choices).items()
    by_proficiency = [{"proficiency": level} | _favour(rows, settings) for level, rows in groups]
    return _favour(choices, settings) | {"by_proficiency": by_proficiency}


def tally(question: str, choices: pd.DataFrame, settings: Settings) -> list[Result]:
    tallies = []
    for a, b, rows in split_by_pair(choices):
        votes = rows["vote"].to_numpy()
        wins_a, ties, wins_b = (int((votes == vote).sum()) for vote in (1, 0, -1))
        test = sign_p(wins_a, wins_b, settings.alternative(a, b))
        counts = {"n": len(rows), "wins_a": wins_a, "wins_b": wins_b, "ties": ties}
        tallies.append({"question": question, "a": a, "b": b, **counts, **test})
    return tallies


def _favour(choices: pd.DataFrame, settings: Settings) -> Result:
    tests = [
        {"a": a, "b": b}
        | count_favour(
            rows.groupby("participant")["vote"].sum().to_numpy(), settings.alternative(a, b)
        )
        for a, b, rows in split_by_pair(choices)
    ]
    return {
        "n": len(choices),
        "n_participants": choices["participant"].nunique(),
        "sign_test": {
            "method": "Exact sign test on which side each participant chose more often; p_bh and "
            "p_holm are corrected over this question's pairs",
            "pairs": with_corrections(tests),
        },
    }
