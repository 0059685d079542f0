"""Groups, order, agreement, distinction and distances: each must find what was planted."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis import Settings, analyse
from analysis.checks.order_effects import order_effects
from analysis.planning.simulated_tables import simulate
from analysis.simulation.panel import Design
from analysis.tasks.responses import Responses
from tests.analysis.samples import choices_of, curves_of, ratings_of

DESIGN = Design(listeners=60, items=10, rating_trials=12, pairwise_trials=12, dropout=0)
RATINGS, CHOICES = simulate(DESIGN, {"x": 0, "y": 0}, seed=3)


def clear_effects(**tables):
    tests = order_effects(Responses.of(**tables), Settings())["tests"]
    return {test["check"]: test["estimate"] for test in tests if test["p"] < 0.001}


def test_nothing_is_flagged_where_nothing_was_planted():
    results = analyse(ratings=RATINGS, pairwise=CHOICES)
    tests = results["order_effects"]["tests"] + results["groups"][0]["interactions"]
    assert len(tests) == 6
    assert all(test["p_adjusted"] > 0.05 for test in tests)


def test_a_preference_of_one_proficiency_is_an_interaction():
    keen = RATINGS["proficiency"] == "amateur"
    ratings = RATINGS.assign(rating=RATINGS["rating"] + keen * (RATINGS["condition"] == "x"))
    choices = CHOICES.assign(
        choice=CHOICES["choice"].mask(CHOICES["proficiency"] == "amateur", "x")
    )
    (groups,) = analyse(ratings=ratings, pairwise=choices)["groups"]
    assert [test["significant"] for test in groups["interactions"]] == [True, True]
    assert [test["group"] for test in groups["within"] if test["significant"]] == ["amateur"] * 2
    gap = groups["between"][0]
    assert (gap["group"], gap["other_group"]) == ("none", "amateur")
    assert gap["ci_low"] < -1 < gap["ci_high"] < 0


def test_a_small_group_gets_as_few_degrees_of_freedom_as_in_welchs_test():
    gaps = np.random.default_rng(0).normal(size=44)
    rows = [(p, "i", c, sign * gaps[p] / 2) for p in range(44) for c, sign in (("x", 1), ("y", -1))]
    ratings = ratings_of(*rows).assign(proficiency=["none"] * 80 + ["professional"] * 8)
    (gap,) = analyse(ratings=ratings)["groups"][0]["between"]
    welch = stats.ttest_ind(gaps[:40], gaps[40:], equal_var=False).confidence_interval()
    assert gap["ci_high"] - gap["ci_low"] == pytest.approx(welch.high - welch.low, rel=0.15)


@pytest.mark.parametrize(
    ("rule", "groups"),
    [
        ("hours >= 1", {"active": 4, "not active": 2}),
        ("hours = 2, 5", {"active": 2, "not active": 4}),
        ("plays != Piano", {"active": 3, "not active": 4}),
        ("plays", {"piano": 4, "viola": 3}),
    ],
)
def test_a_subgroup_comes_from_any_column_of_the_participants(rule, groups):
    people = {"hours": [0, 0.5, 1, 2, 5, 10, None], "plays": ["piano"] * 4 + ["viola"] * 3}
    (result,) = analyse(
        pairwise=choices_of(*((p, "i", "xy"[p < 2]) for p in range(7))),
        participants=pd.DataFrame({"participant": range(7), **people}),
        settings=Settings(subgroups={"active": rule}),
    )["groups"]
    assert {test["group"]: test["n_participants"] for test in result["within"]} == groups


def test_a_habit_of_choosing_the_first_clip_is_a_position_bias():
    choices = CHOICES.copy()
    choices.loc[::3, "choice"] = choices["condition_a"]
    assert clear_effects(pairwise=choices) == {"position_bias": pytest.approx(1 / 3, abs=0.1)}


def test_a_strong_preference_in_an_unbalanced_order_is_not_a_position_bias():
    swayed, kept = np.random.default_rng(0).random((2, len(CHOICES)))
    choices = CHOICES.assign(choice=CHOICES["choice"].mask(swayed < 0.7, "x"))
    choices = choices[(choices["condition_a"] == "x") | (kept < 0.2)]
    assert clear_effects(pairwise=choices) == {}


def test_drift_in_level_and_in_preference_are_told_apart():
    progress = (RATINGS["position"] - 1) / 11
    tiring = RATINGS.assign(rating=RATINGS["rating"] - progress)
    assert clear_effects(ratings=tiring) == {"drift": pytest.approx(-1, abs=0.2)}
    sign = np.where(RATINGS["condition"] == "x", 1, -1)
    learning = RATINGS.assign(rating=RATINGS["rating"] + sign * progress)
    assert list(clear_effects(ratings=learning)) == ["preference_drift"]


def test_orders_that_were_not_recorded_give_a_note():
    tests = analyse(pairwise=choices_of((1, "i", "x"), (2, "i", "y")))["order_effects"]["tests"]
    assert ["not recorded" in test["note"] for test in tests] == [True, True]


def alpha_by_definition(units, distance):
    units = [unit for unit in units if len(unit) > 1]
    values = [value for unit in units for value in unit]
    observed = sum(
        distance(*two) / (len(unit) - 1) for unit in units for two in permutations(unit, 2)
    )
    return 1 - observed * (len(values) - 1) / sum(distance(*two) for two in permutations(values, 2))


def test_agreement_is_krippendorffs_alpha():
    ratings, choices = simulate(Design(listeners=9, items=8), {"x": 0, "y": 1}, seed=0)
    rated, chosen = analyse(ratings=ratings, pairwise=choices)["agreement"]["questions"]
    clips = ratings.groupby(["item", "condition"])["rating"].agg(list)
    assert rated["alpha"] == pytest.approx(alpha_by_definition(clips, lambda a, b: (a - b) ** 2))
    pairs = choices.groupby("item")["choice"].agg(list)
    assert chosen["alpha"] == pytest.approx(alpha_by_definition(pairs, lambda a, b: a != b))
    assert rated["ci_low"] < rated["alpha"] < rated["ci_high"]


def test_distinction_counts_each_trial_once_however_many_questions_it_has():
    trials = CHOICES.assign(distinction=np.random.default_rng(0).integers(1, 6, len(CHOICES)))
    both = pd.concat([trials, trials.assign(question="second")])
    for table in (both, both.drop(columns="position")):
        result = analyse(pairwise=table)["distinction"]
        assert (result["n"], result["mean"]) == (720, pytest.approx(trials["distinction"].mean()))
        assert result["ci_low"] < 3 < result["ci_high"] < 3.3


def test_only_the_distance_that_drives_the_ratings_predicts_them():
    random, curves, rows = np.random.default_rng(0), [], []
    human = np.linspace(0, 1, 30)
    for item in map(str, range(12)):
        errors = {"real": 0, "near": random.uniform(0, 0.1), "far": random.uniform(0.2, 0.4)}
        models = {name: human + random.normal(0, errors[name], 30) for name in ("near", "far")}
        curves.append(curves_of(item=item, human=human, **models).assign(onset=random.random(90)))
        rows += [(p, item, c, 5 - 10 * errors[c]) for p, c in product(range(2), errors)]
    results = analyse(ratings=ratings_of(*rows), curves=pd.concat(curves), human="real")
    (question,) = results["distance_prediction"]["questions"]
    duration, onset, *_ = question["measures"]
    assert question["against_human"]
    assert duration["ci_high"] < -0.7
    assert duration["closer_preferred"] == duration["n_pairs"] == 12
    assert onset["ci_low"] < 0 < onset["ci_high"]
