import hashlib
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from analysis import AnalysisError, Question, analyse, read_csv, write_csv
from analysis.planning.simulated_tables import simulate
from analysis.simulation.panel import Design
from tests.analysis.samples import choices_of, ratings_of


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, analysis.wording; from analysis import AnalysisError, Settings, StudyInfo"
    code += "; print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parents[2])
    assert not {"numpy", "pandas", "scipy", "matplotlib"} & set(output.decode().split())


def test_participants_are_counted_by_what_they_favour_within_each_proficiency():
    ratings = ratings_of(
        *[("pro", "i", "x", 5), ("pro", "j", "x", 3), ("pro", "i", "y", 3)],
        *[("lay1", "i", "x", 2), ("lay1", "i", "y", 4)],
        *[("lay2", "i", "x", 3), ("lay2", "i", "y", 3)],
        ("quiet", "i", "x", 1),
    )
    levels = {"pro": "professional", "lay1": "none", "lay2": "none"}
    ratings["proficiency"] = ratings["participant"].map(levels)
    lay, pro, unstated = analyse(ratings=ratings)["questions"]["overall"]["by_proficiency"]
    assert [group["proficiency"] for group in (lay, pro, unstated)] == ["none", "professional", ""]
    for group, expected in [(lay, [0, 1, 1]), (pro, [1, 0, 0])]:
        (test,) = group["sign_test"]["pairs"]
        assert [test["favour_a"], test["equal"], test["favour_b"]] == expected
    assert pro["descriptives"]["conditions"] == [
        {"condition": "x", "n": 2, "mean": 4, "sd": pytest.approx(2**0.5)},
        {"condition": "y", "n": 1, "mean": 3, "sd": None},
    ]


def test_a_participant_favours_the_side_that_they_chose_more_often():
    choices = choices_of((1, "i", "x"), (1, "j", "x"), (1, "k", "y"), (2, "i", ""), (3, "i", "x"))
    (test,) = analyse(pairwise=choices)["pairwise_questions"]["overall"]["sign_test"]["pairs"]
    assert (test["a"], test["favour_a"], test["equal"], test["favour_b"]) == ("x", 2, 1, 0)


def test_an_exported_file_gives_the_same_results_and_matches_their_checksum(tmp_path):
    ratings, _ = simulate(Design(listeners=6), {"x": 0, "y": 1}, seed=0)
    write_csv(ratings, tmp_path / "r.csv")
    results = analyse(ratings=ratings)
    assert analyse(ratings=read_csv(tmp_path / "r.csv")) == results
    assert results["data_md5"] == hashlib.md5((tmp_path / "r.csv").read_bytes()).hexdigest()


def test_unanswered_rows_are_left_out():
    assert analyse(ratings=ratings_of((1, "i", "x", 3), (1, "i", "y", None)))["n_rows"] == 1


@pytest.mark.parametrize(("flag", "expected"), [("false", False), ("true", True), (False, False)])
def test_the_simulated_column_is_read_by_its_meaning(flag, expected):
    choices = choices_of((1, "i", "x")).assign(simulated=flag)
    assert analyse(pairwise=choices)["simulated"] is expected


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"ratings": pd.DataFrame({"rating": [1]})}, "no column participant"),
        ({"ratings": ratings_of((1, "i", "x", 3), (1, "i", "y", "ok"))}, "row 3: rating is 'ok'"),
        ({"ratings": ratings_of((1, "i", "x", "inf"))}, "row 2: rating is 'inf'"),
        ({"ratings": ratings_of((None, "i", "x", 3))}, "row 2: participant"),
        ({"pairwise": choices_of((1, "i", "z"))}, "row 2: choice is 'z'"),
        ({"pairwise": choices_of((1, "i", "x")).assign(condition_a="x")}, "must differ"),
    ],
)
def test_a_bad_table_is_refused_with_the_place(tables, message):
    with pytest.raises(AnalysisError, match=message):
        analyse(**tables)


def test_a_question_with_an_unknown_task_is_refused():
    with pytest.raises(AnalysisError, match="rating, pairwise, sliders, ranking or abx"):
        Question("overall", "How good?", "essay")
