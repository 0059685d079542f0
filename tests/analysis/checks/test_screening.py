from itertools import product

import pandas as pd
import pytest

from analysis import AnalysisError, Settings, analyse
from tests.analysis.samples import choices_of, ratings_of

RATINGS = ratings_of(*((p, i, c, 1 + i + (c == "x")) for p, i, c in product("abcd", (0, 1), "xy")))


def excluded(rules, **tables):
    results = analyse(settings=Settings(screening=rules), **tables)
    return {person["participant"]: person["rules"] for person in results["screening"]["excluded"]}


@pytest.mark.parametrize("place", ["participants", "responses"])
def test_checks_are_read_from_either_table_and_an_empty_cell_passes(place):
    people = pd.DataFrame(
        {
            "participant": list("abcd"),
            "finished": ["no", "TRUE", "true", ""],
            "attention_failures": [2, 1, None, 0],
            "headphones_passed": [True, True, False, None],
        }
    )
    tables = {"ratings": RATINGS, "participants": people}
    if place == "responses":
        tables = {"ratings": RATINGS.merge(people)}
    rules = {"unfinished": True, "max_attention_failures": 1, "failed_headphones": True}
    assert excluded(rules, **tables) == {
        "a": ["unfinished", "max_attention_failures"],
        "c": ["failed_headphones"],
    }


def test_without_a_finished_column_too_few_rows_count_as_unfinished():
    assert list(excluded({"unfinished": True}, ratings=RATINGS[:-1])) == ["d"]


def test_speed_is_judged_by_the_median_trial():
    ratings = RATINGS.assign(response_seconds=[1, 1, 1, 900, 1, 9, 9, 9, *[5] * 8])
    assert list(excluded({"min_seconds": 5}, ratings=ratings)) == ["a"]


def test_one_rating_throughout_excludes_only_after_enough_trials():
    ratings = RATINGS.assign(rating=RATINGS["rating"].mask(RATINGS["participant"] == "b", 3))
    assert list(excluded({"same_answer": 4}, ratings=ratings)) == ["b"]
    assert excluded({"same_answer": 5}, ratings=ratings) == {}


def test_always_pressing_one_button_excludes_but_always_choosing_one_condition_does_not():
    rows = [
        (who, i, "x" if who == "loyal" else "yx"[i % 2])
        for who in ("lazy", "loyal")
        for i in range(4)
    ]
    one_order = choices_of(*rows)
    both = one_order.assign(condition_a=list("yx") * 4, condition_b=list("xy") * 4)
    assert list(excluded({"same_answer": 4}, pairwise=both)) == ["lazy"]
    assert excluded({"same_answer": 4}, pairwise=one_order) == {}


def test_a_conclusion_that_depends_on_the_screening_is_named_and_nothing_is_deleted():
    choices = choices_of(*((p, "only", "xy"[p >= 10]) for p in range(16)))
    choices["finished"] = choices["choice"] == "x"
    before = choices.copy()
    results = analyse(pairwise=choices, settings=Settings(screening={"unfinished": True}))
    (change,) = results["screening"]["changed"]
    assert (change["screened"], change["with_everyone"]) == ("“x” ahead", "not settled")
    assert results["sign_tests"]["pairs"][0]["n"] == results["n_participants"] == 10
    assert results["screening"]["findings_with_everyone"] == analyse(pairwise=before)["findings"]
    assert choices.equals(before)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"screening": {"failed_headphones": True}}, "column 'headphones_passed'"),
        ({"screening": {"min_seconds": 2}}, "column 'response_seconds'"),
        ({"subgroups": {"keen": "profiency = amateur"}}, "'profiency'. The data has 'proficiency'"),
        ({"one_sided": ["x > z"]}, "'z', which has no responses"),
        ({"equivalence": {"questions": {"other": 1}}}, "question 'other'"),
    ],
)
def test_a_setting_that_the_data_cannot_serve_is_never_passed_over(settings, message):
    with pytest.raises(AnalysisError, match=message):
        analyse(ratings=RATINGS, settings=Settings(**settings))
    lenient = analyse(ratings=RATINGS[::2], settings=Settings(**settings), strict=False)
    assert message in lenient["not_applied"][-1]


@pytest.mark.parametrize(
    ("values", "message"),
    [("perhaps", "'a': finished is 'perhaps'"), ([True, False] * 8, "'a' has both")],
)
def test_an_unreadable_check_names_the_participant(values, message):
    with pytest.raises(AnalysisError, match=message):
        excluded({"unfinished": True}, ratings=RATINGS.assign(finished=values))
