"""Helpers for tables that have a test for each pair of conditions."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from analysis.presentation.blocks import Row, proficiency_groups
from analysis.presentation.context import QuestionView, ReportContext
from analysis.stats.inference import Result
from analysis.wording import p_value

P_HEADINGS = ("p", "Adjusted p")
WITHIN_GROUPS = "the pairs within each group of participants"


def tests_by_proficiency(view: QuestionView, key: str) -> list[Result]:
    """The tests under `key` for each proficiency and for everyone, sorted by pair."""
    records = [
        {"question": view.question.id, "proficiency": label} | test
        for label, group in proficiency_groups(view.results)
        for test in group[key]["pairs"]
    ]
    return sorted(records, key=lambda record: (record["a"], record["b"]))


def group_rows_by_pair(
    tests: Sequence[Result], cells: Callable[[Result], Row]
) -> tuple[str, dict[str, list[Row]]]:
    """Return the first heading and the rows: proficiencies under each pair, or plain pairs."""
    if len({test["proficiency"] for test in tests}) == 1:
        return "A / B", {"": [[pair_label(test), *cells(test)] for test in tests]}
    groups: dict[str, list[Row]] = defaultdict(list)
    for test in tests:
        groups[f"A: {test['a']}\u2003B: {test['b']}"].append([test["proficiency"], *cells(test)])
    return "Proficiency", groups


def family_note(context: ReportContext, family: str) -> str:
    sides = " Predicted pairs are tested one-sided." * bool(context.settings.one_sided)
    return context.correction_note(family) + sides


def pair_label(test: Result) -> str:
    return f"{test['a']} / {test['b']}"


def p_cells(test: Result, context: ReportContext) -> Row:
    return [p_value(test["p"]), p_value(test[context.settings.p_key])]
