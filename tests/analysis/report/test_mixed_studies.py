"""Studies with several task types, repeated trials and their screening, from files to report."""

import json
import re

import pandas as pd
import pytest

from analysis import Settings, StudyInfo, analyse, read_responses, write_csv, write_report
from analysis.checks.consistency import consistency
from analysis.checks.screening import screen
from analysis.data.participants import Participants
from analysis.planning.simulated_tables import simulate, simulate_tables
from analysis.settings import Screening
from analysis.simulation.panel import Design
from analysis.tasks.responses import Responses
from tests.analysis.samples import abx_of, curves_of, versions_of

pytestmark = pytest.mark.filterwarnings("error")

DESIGN = Design(listeners=8, items=3, dropout=0)
TABLES = {
    name: table.drop(columns="proficiency")
    for name, table in simulate_tables(DESIGN, {"x": 0, "y": 1}, seed=0).items()
}
TABLES["sliders"]["reference"] = "y"


def excluded(rules, **tables):
    outcome = screen(Responses.of(**tables), Participants(), Screening(**rules))
    return [person["participant"] for person in outcome["excluded"]]


@pytest.mark.usefixtures("quick_figures")
def test_exported_files_give_a_report_that_neither_repeats_nor_grades_disturb(tmp_path):
    for name, table in TABLES.items():
        again = table.assign(repeat_of=table["position"], position=table["position"] + 10)
        write_csv(pd.concat([table, again]), tmp_path / f"{name}.csv")
    people = pd.DataFrame({"participant": [f"p{number:03}" for number in range(9)]}).assign(
        proficiency="", answered=3, finished=True, screened_out=[""] * 8 + ["quota"], rank=range(9)
    )
    write_csv(people, tmp_path / "participants.csv")
    read = read_responses(*tmp_path.glob("*.csv"))
    settings = Settings(subgroups={"senior": "rank >= 4"})
    page = write_report(
        tmp_path / "out", **read.responses, participants=read.participants, settings=settings
    )
    results = json.loads(page.with_name("results.json").read_bytes())
    plain = analyse(**TABLES | {"pairwise": TABLES["pairwise"].drop(columns="strength")})
    for key in ("findings", "order_effects", "agreement", "slider_questions", "ranking_questions"):
        assert results[key] == plain[key]
    assert results["consistency"]["consistency"] == 1
    tasks = {test["task"] for test in results["groups"][0]["between"]}
    assert tasks == {"pairwise", "graded", "sliders", "ranking", "abx"}
    (graded,), choices = results["graded_findings"], TABLES["pairwise"]
    signs = choices["choice"].map({"x": 1, "y": -1, "": 0})
    assert graded["estimate"] == pytest.approx((signs * choices["strength"]).mean())
    text = page.read_text(encoding="utf-8")
    for words in ("drawn: y (hidden", "Kendall", "differencing model", "screened out 1 other"):
        assert words in text
    assert "Everyone,8,8,8" in (tmp_path / "out/tables/participants.csv").read_text()


def test_consistency_compares_each_repeat_with_the_trial_that_it_names():
    trials = [("p", 1, 1, 2, 3), ("p", 2, 3, 2, 1), ("p", 3, 1, 3, 2)]
    ranking = versions_of("rank", trials).assign(repeat_of=[None] * 6 + [1] * 3)
    sliders = versions_of("rating", [("q", 1, 50, 10), ("q", 2, 70, 31)])
    tables = {"ranking": ranking, "sliders": sliders.assign(repeat_of=[None, None, 1, 1])}
    people = consistency(Responses.of(**tables))["participants"]
    assert [person["consistency"] for person in people] == pytest.approx([2 / 3, 1 / 2])
    assert excluded({"min_consistency": 60}, **tables) == ["q"]


def test_missing_the_hidden_reference_excludes_only_above_fifteen_percent():
    trials = [(miss, i, 89 if i < miss else 90, 0) for miss in (3, 4) for i in range(20)]
    sliders = versions_of("rating", trials).assign(reference="x")
    assert excluded({"hidden_reference": True}, sliders=sliders) == ["4"]


def test_keeping_the_pages_order_or_always_answering_a_is_one_answer_throughout():
    trials = [("lazy", 1, 1, 2), ("lazy", 2, 2, 1), ("keen", 1, 1, 2), ("keen", 2, 1, 2)]
    ranking = versions_of("rank", trials).assign(slot=[1, 2, 2, 1] * 2)
    assert excluded({"same_answer": 2}, ranking=ranking, abx=abx_of([2, 1], 2)) == ["0", "lazy"]
    assert excluded({"same_answer": 3}, ranking=ranking) == []


@pytest.mark.usefixtures("quick_figures")
def test_the_page_has_labels_for_every_task_and_the_results_keep_the_names(tmp_path):
    names = {"key1": 0, "key2": 1, "key3": 0.5}
    tables = simulate_tables(DESIGN, names, seed=0)
    tables["sliders"]["reference"] = "key2"
    curves = pd.concat(
        curves_of(item=f"item{n}", human=[1, 2, 4], key1=[n, 3, 1], key3=[2, n, 5])
        for n in range(3)
    )
    labels = {name: f"System {name[-1]}" for name in names}
    info = StudyInfo(
        title="Labels", labels=labels, conditions=dict.fromkeys(names, ""), human="key2"
    )
    ratings = simulate(DESIGN, names, seed=0)[0].drop(columns="proficiency")
    settings = Settings(one_sided=["key2 > key1"])
    page = write_report(
        tmp_path, ratings=ratings, **tables, curves=curves, info=info, settings=settings
    )
    assert "System 3" in page.read_text() and not re.search(r"key\d", page.read_text())
    assert "System" not in (tmp_path / "results.json").read_text()
