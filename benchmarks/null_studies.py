"""How often each test finds a difference in simulated studies, with and without a true one.

    python -m benchmarks.null_studies [--studies 1000] [--table errors|power|others|tasks]

Every study has three conditions. With no effect, a test at the 5% level should reject at most
5% of the time. With an effect, "human" leads both others by that many points of a 1-5 scale.
The exit status is 1 if a headline test rejects more than 6.5% of true null hypotheses.
"""

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd
from tqdm import tqdm

from analysis.checks.groups import group_results
from analysis.checks.order_effects import order_effects
from analysis.data.participants import Participants
from analysis.findings import make_findings, primary_tests
from analysis.planning.simulated_tables import simulate, simulate_tables
from analysis.settings import Equivalence, Settings
from analysis.simulation.panel import Design, StandardDeviations
from analysis.stats import classical
from analysis.stats.classical import sign_test
from analysis.stats.inference import Result, is_significant
from analysis.stats.mixed_model import mixed_model_results
from analysis.tasks.base import QuestionData
from analysis.tasks.rating import Rating
from analysis.tasks.responses import Responses

MAX_FALSE_POSITIVE_RATE = 0.065
DEMO = Design()
LARGER = Design(listeners=30, items=12, rating_trials=18, pairwise_trials=12)
FAR_APART = StandardDeviations(listener_taste=1, item_taste=0.6)
DESIGNS = {
    "60 × 3": DEMO,
    "60 × 4": replace(DEMO, items=4),
    "60 × 3, items alike": replace(DEMO, spreads=StandardDeviations(item_taste=0)),
    "60 × 3, items far apart": replace(DEMO, spreads=StandardDeviations(item_taste=0.6)),
    "60 × 3, listeners far apart": replace(DEMO, spreads=StandardDeviations(listener_taste=1)),
    "8 × 4": replace(DEMO, listeners=8, items=4, pairwise_trials=6),
    "20 × 1, item alike": replace(
        DEMO, listeners=20, items=1, rating_trials=3, spreads=StandardDeviations(item_taste=0)
    ),
    "30 × 12": LARGER,
    "30 × 12, both far apart": replace(LARGER, spreads=FAR_APART),
    "30 × 100, sparse": replace(LARGER, items=100, rating_trials=12),
}
EFFECTS = [
    ("60 × 3", 1),
    ("60 × 3", 1.5),
    ("60 × 4", 1),
    ("20 × 1, item alike", 1),
    ("30 × 12", 0.5),
    ("30 × 100, sparse", 0.5),
]
PRIMARY_TESTS = {"rating": "Headline, ratings", "pairwise": "Headline, choices"}
TASK_DESIGNS = ("60 × 3, items far apart", "8 × 4", "30 × 12", "30 × 12, both far apart")
TASK_PRIMARY_TESTS = {"sliders": "Sliders", "ranking": "Ranking", "abx": "ABX", "graded": "Grades"}
Rates = dict[str, float]


def study(design: Design, effect: float, seed: int) -> Responses:
    effects = {"deadpan": -effect / 2, "human": effect / 2, "model": -effect / 2}
    ratings, choices = simulate(design, effects, seed)
    return Responses.of(ratings=ratings, pairwise=choices)


def share_rejected(tests: Iterable[Result], key: str = "p") -> float:
    return float(np.mean([is_significant(test[key]) for test in tests]))


def main_tests(design: Design, effect: float, seed: int) -> Rates:
    """Over all three pairs if there is no effect, and otherwise over the two that differ."""
    responses, settings = study(design, effect, seed), Settings()
    (_, fit), _ = questions = responses.questions()
    choices = responses.tables["pairwise"]
    findings = make_findings(primary_tests(questions, settings), settings, simulated=True)
    pairs = [("deadpan", "human"), ("human", "model"), ("deadpan", "model")][: 2 if effect else 3]
    singles = {name: rows.to_numpy() for name, rows in fit.rows.groupby("condition")["rating"]}
    means = fit.rows.groupby(["participant", "condition"])["rating"].mean().unstack()
    votes = [rows for pair, rows in choices.groupby(["a", "b"])["vote"] if pair in pairs]
    intercepts = mixed_model_results(fit.mixed_model, fit.conditions, settings)["contrasts"][
        "pairs"
    ]
    primary = [finding for finding in findings if (finding["a"], finding["b"]) in pairs]
    tests = {
        PRIMARY_TESTS["rating"]: [test for test in primary if test["task"] == "rating"],
        "Student t": [classical.student_t(singles[a], singles[b]) for a, b in pairs],
        "Paired t": [
            classical.paired_t((means[a] - means[b]).dropna().to_numpy()) for a, b in pairs
        ],
        "Random intercepts": [test for test in intercepts if (test["a"], test["b"]) in pairs],
        PRIMARY_TESTS["pairwise"]: [test for test in primary if test["task"] == "pairwise"],
        "Pooled sign test": [sign_test(int((v > 0).sum()), int((v < 0).sum())) for v in votes],
    }
    rates = {name: share_rejected(group) for name, group in tests.items()}
    return rates | {"Any finding": any(finding["significant"] for finding in findings)}


def other_tests(design: Design, seed: int) -> Rates:
    """False alarms. For equivalence, the true difference is moved to lie exactly on the margin."""
    responses = study(design, 0, seed)
    settings = Settings(equivalence=Equivalence(rating=1))
    (groups,) = group_results(responses, Participants(), settings)
    order = order_effects(responses, settings)["tests"]
    ratings = responses.tables["rating"]
    moved = ratings.assign(rating=ratings["rating"] + (ratings["condition"] == "human"))
    tost = primary_tests([(Rating(), QuestionData("overall", moved))], settings)
    return {
        "Equivalence": share_rejected((t for t in tost if "human" in (t["a"], t["b"])), "tost_p"),
        "Proficiency × condition": share_rejected(groups["interactions"]),
        **{
            check.replace("_", " ").capitalize(): share_rejected(
                test for test in order if test["check"] == check
            )
            for check in ("position_bias", "drift", "preference_drift")
        },
    }


def task_tests(design: Design, seed: int) -> Rates:
    """False alarms for sliders, rankings, ABX and grades, and for two of their classical tests."""
    effects = dict.fromkeys(["deadpan", "human", "model"], 0.0)
    tables = simulate_tables(replace(design, rating_trials=0), effects, seed)
    responses = Responses.of(**tables)
    questions = chain(*responses.families().values())
    tests = primary_tests((q for q in questions if q[0].name in TASK_PRIMARY_TESTS), Settings())
    ranks = (
        responses.tables["ranking"].groupby(["participant", "condition"])["rank"].mean().unstack()
    )
    votes = [rows for _, rows in responses.tables["abx"].groupby(["a", "b"])["vote"]]
    binomial = (sign_test(int((v > 0).sum()), int((v < 0).sum()), "greater") for v in votes)
    return {
        **{
            name: share_rejected(test for test in tests if test["task"] == task)
            for task, name in TASK_PRIMARY_TESTS.items()
        },
        "Friedman": share_rejected([classical.friedman(ranks.to_numpy())]),
        "Binomial": share_rejected(binomial),
    }


def table(rows: Sequence[tuple[str, Callable[[int], Rates]]], studies: int) -> pd.DataFrame:
    results = []
    for index, (name, measure) in enumerate(rows):
        seeds = range(index * studies, (index + 1) * studies)
        progress = tqdm(seeds, desc=name, leave=False, disable=None)
        results.append(rates := pd.DataFrame(map(measure, progress)).mean())
        if index == 0:
            print("\n| Listeners × items |", " | ".join(rates.index), "|")
            print("|---" * (len(rates) + 1) + "|")
        print(f"| {name} |", " | ".join(f"{rate:.1%}" for rate in rates), "|", flush=True)
    return pd.DataFrame(results)


def main() -> None:
    parser = argparse.ArgumentParser(description="Error rates and power of the tests.")
    parser.add_argument("--studies", type=int, default=1000, help="for each row with no effect")
    tables = ["errors", "power", "others", "tasks"]
    parser.add_argument("--table", choices=tables, help="only this one")
    options = parser.parse_args()
    worst = 0.0
    if options.table in (None, "errors"):
        rows = [(name, partial(main_tests, design, 0)) for name, design in DESIGNS.items()]
        worst = table(rows, options.studies)[list(PRIMARY_TESTS.values())].to_numpy().max()
    if options.table in (None, "power"):
        rows = [(f"{n}; effect {e}", partial(main_tests, DESIGNS[n], e)) for n, e in EFFECTS]
        # Power needs less precision than an error rate does.
        table(rows, max(options.studies // 4, 1))
    if options.table in (None, "others"):
        names = ("60 × 3", "30 × 12, both far apart")
        table([(name, partial(other_tests, DESIGNS[name])) for name in names], options.studies)
    if options.table in (None, "tasks"):
        rows = [(name, partial(task_tests, DESIGNS[name])) for name in TASK_DESIGNS]
        rates = table(rows, options.studies)[list(TASK_PRIMARY_TESTS.values())]
        worst = max(worst, rates.to_numpy().max())
    if worst > MAX_FALSE_POSITIVE_RATE:
        sys.exit(f"A headline test rejected {worst:.1%} of true null hypotheses.")


if __name__ == "__main__":
    main()
