"""Preferences within groups of participants, and whether they differ between the groups."""

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import pandas as pd

from analysis.data.participants import People
from analysis.data.responses import Responses, in_proficiency_order, split_by_pair
from analysis.settings import Rule, Settings
from analysis.stats.clustered import Estimate, Sample
from analysis.stats.corrections import any_differs, judged
from analysis.stats.inference import Result, codes_of, missing
from analysis.stats.reml import CrossedModel
from analysis.tasks.pairs import as_pairs, vote_step
from analysis.tasks.primary_tests import LIMITS

PROFICIENCY = "proficiency"
MOST_GROUPS = 6

_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_METHOD = (
    "The findings' test on each group's preference (within) and on the difference between two "
    "groups' preferences (between); each list is one family; interaction p is Simes's combination "
    "of a question's between tests, corrected over the questions"
)


@dataclass(frozen=True)
class _Preference:
    """One group's preference within one pair, as a contrast of a sample's cells."""

    sample: Sample
    coefficients: Mapping[int, float]

    def minus(self, other: "_Preference") -> Estimate:
        negated = {cell: -weight for cell, weight in other.coefficients.items()}
        return self.sample.estimate({**self.coefficients, **negated})


_Pair = tuple[str, str, dict[str, _Preference]]


def group_results(responses: Responses, people: People, settings: Settings) -> list[Result]:
    """For proficiency, if it varies, and then for each subgroup of the settings."""
    stated = responses.stacked("participant", PROFICIENCY).query("proficiency != ''")
    stated = stated.drop_duplicates("participant")
    results = []
    if stated[PROFICIENCY].nunique() > 1:
        levels = stated.set_index("participant")[PROFICIENCY]
        results.append({"rule": None} | _compare(responses, PROFICIENCY, levels, settings))
    for name, rule in settings.subgroups.items():
        levels = _members(name, Rule.parse(rule), people)
        results.append({"rule": rule} | _compare(responses, name, levels, settings))
    return results


def _members(name: str, rule: Rule, people: People) -> "pd.Series[str]":
    """Each participant's group. Those with no value are in none."""
    if not rule.operator:
        return people.text(rule.column)
    if rule.is_numeric:
        inside = _COMPARISONS[rule.operator](people.numbers(rule.column), float(rule.value))
    else:
        wanted = [_comparable(value) for value in rule.value.split(",")]
        inside = people.text(rule.column).map(_comparable).isin(wanted) == (rule.operator == "=")
    members: pd.Series[str] = inside.map({True: name, False: f"not {name}"})
    return members


def _comparable(text: str) -> str:
    # A column of whole numbers with gaps arrives as floats.
    return text.strip().casefold().removesuffix(".0")


def _compare(
    responses: Responses, name: str, levels: "pd.Series[str]", settings: Settings
) -> Result:
    levels = levels[levels.index.isin(responses.distinct("participant"))]
    sizes = levels.value_counts()
    order = sorted(in_proficiency_order(set(sizes.index)), key=lambda level: level != name)
    result: Result = {
        "name": name,
        "method": _METHOD,
        "groups": [{"group": level, "n_participants": int(sizes[level])} for level in order],
    }
    if not 1 < len(order) <= MOST_GROUPS:
        result["note"] = f"A comparison needs 2 to {MOST_GROUPS} groups; there are {len(order)}."
        return result | _families([], levels, order, settings)
    # Grades repeat what their choices say, so they are corrected apart from them.
    main, grades = (
        _families(questions, levels, order, settings)
        for questions in (responses.questions(), responses.graded_questions())
    )
    return result | {key: main[key] + grades[key] for key in main}


def _families(
    questions: Iterable[tuple[str, str, pd.DataFrame]],
    levels: "pd.Series[str]",
    order: Sequence[str],
    settings: Settings,
) -> dict[str, list[Result]]:
    within, between, interactions = [], [], []
    for task, question, everyone in questions:
        rows = everyone.assign(group=everyone["participant"].map(levels)).dropna(subset="group")
        contrasts = []
        pairs = _rated(rows, order) if task == "rating" else _chosen(task, rows, order)
        for a, b, preferences in pairs:
            pair = {"task": task, "question": question, "a": a, "b": b}
            for level, preference in preferences.items():
                estimate = preference.sample.estimate(preference.coefficients)
                test = estimate.summary(settings.alternative(a, b, task), LIMITS[task])
                within.append(pair | {"group": level} | test)
            for first, second in combinations(preferences, 2):
                test = preferences[first].minus(preferences[second]).summary(limit=2 * LIMITS[task])
                contrasts.append(pair | {"group": first, "other_group": second} | test)
        between += contrasts
        p = any_differs(contrasts)
        combined = missing(["p"], "No two groups could be compared.") if p is None else {"p": p}
        interactions.append({"task": task, "question": question} | combined)
    families = {"within": within, "between": between, "interactions": interactions}
    return {key: judged(tests, settings) for key, tests in families.items()}


def _rated(rows: pd.DataFrame, order: Sequence[str]) -> Iterator[_Pair]:
    if rows.empty:
        return
    codes = codes_of(rows, "group", "condition")
    sample = Sample.of_model(CrossedModel.of(rows, codes))
    cells = rows.assign(cell=codes).groupby(["group", "condition"])["cell"].first().to_dict()
    for a, b in combinations(sorted(rows["condition"].unique()), 2):
        heard_both = [level for level in order if (level, a) in cells and (level, b) in cells]
        yield a, b, {g: _Preference(sample, {cells[g, a]: 1, cells[g, b]: -1}) for g in heard_both}


def _chosen(task: str, responses: pd.DataFrame, order: Sequence[str]) -> Iterator[_Pair]:
    step = vote_step(task, responses)
    for a, b, rows in split_by_pair(as_pairs(task, responses)):
        codes, present = pd.factorize(rows["group"])
        who, what = codes_of(rows, "participant"), codes_of(rows, "item")
        sample = Sample.of_means(who, what, codes, rows["vote"].to_numpy(), step)
        cells = {level: cell for cell, level in enumerate(present)}
        yield a, b, {g: _Preference(sample, {cells[g]: 1}) for g in order if g in cells}
