"""The section of a report that compares groups of participants."""

from collections import defaultdict
from collections.abc import Iterator

from analysis.checks.groups import PROFICIENCY
from analysis.presentation.blocks import (
    Block,
    Heading,
    Paragraph,
    Row,
    Table,
    missing_values_note,
    proficiency_label,
)
from analysis.presentation.context import QuestionView, ReportContext
from analysis.report.estimates import ESTIMATE_HEADINGS, estimate_cells
from analysis.stats.inference import Result
from analysis.tasks.registry import OUTCOMES, TASK_TYPES
from analysis.wording import p_value


def groups_section(context: ReportContext) -> Iterator[Block]:
    for index, grouping in enumerate(context.results["groups"] * bool(context.views), start=1):
        title = f"{grouping['name']} ({grouping['rule']})" if grouping["rule"] else "Proficiency"
        if "note" in grouping:
            yield from (Heading(title, ""), Paragraph(grouping["note"]))
            continue
        sizes = (
            f"{_label(grouping, g['group'])}: {g['n_participants']:,}" for g in grouping["groups"]
        )
        yield Heading(title, " · ".join(sizes))
        yield _interaction_table(f"groups-{index}-interaction", grouping, context)
        if grouping["within"]:
            yield _within_table(f"groups-{index}-within", grouping, context)
        if grouping["between"]:
            yield _between_table(f"groups-{index}-between", grouping, context)


def _interaction_table(name: str, grouping: Result, context: ReportContext) -> Table:
    tests = grouping["interactions"]
    rows = [
        [view.label, p_value(test["p"]), p_value(test["p_adjusted"])]
        for view in context.views
        for test in view.select(tests)
    ]
    return Table(
        name=name,
        caption="Interaction of condition and group",
        records=tests,
        headings=["Question", "p", "Adjusted p"],
        groups={"": rows},
        note="Whether any preference differs between any two groups: Simes’s combination of "
        f"those differences. {_adjusted(context, 'the questions')}{missing_values_note(tests)}",
    )


def _within_table(name: str, grouping: Result, context: ReportContext) -> Table:
    rows: dict[str, list[Row]] = defaultdict(list)
    for view, pair, test in _oriented(grouping["within"], context):
        cells = estimate_cells(test, is_share=True)
        rows[f"{view.label}: {pair}"].append([_label(grouping, test["group"]), *cells])
    measures = dict.fromkeys(OUTCOMES[test["task"]].measure for test in grouping["within"])
    one_sided = "".join(
        f" For {measure.label} the estimate is the share correct, and the test is one-sided."
        for measure in measures
        if measure.is_discrimination
    )
    return Table(
        name=name,
        caption="Preference within each group",
        records=grouping["within"],
        headings=["Group", *ESTIMATE_HEADINGS],
        groups=rows,
        note=f"{_adjusted(context, 'this table')} Two groups can differ in significance "
        f"without differing from each other.{one_sided}{missing_values_note(grouping['within'])}",
    )


def _between_table(name: str, grouping: Result, context: ReportContext) -> Table:
    rows: dict[str, list[Row]] = defaultdict(list)
    for view, pair, test in _oriented(grouping["between"], context):
        who = " − ".join(_label(grouping, test[side]) for side in ("group", "other_group"))
        rows[f"{view.label}: {who}"].append([pair, *estimate_cells(test, is_share=False)])
    return Table(
        name=name,
        caption="Difference in preference between groups",
        records=grouping["between"],
        headings=["Pair", *ESTIMATE_HEADINGS],
        groups=rows,
        note="In points or grades, or else in percentage points. "
        + _adjusted(context, "this table")
        + missing_values_note(grouping["between"]),
    )


def _oriented(
    tests: list[Result], context: ReportContext
) -> Iterator[tuple[QuestionView, str, Result]]:
    """Each test with its pair turned as in the findings, the overall leader first."""
    for view in context.views:
        comparisons = {
            (comparison.finding["a"], comparison.finding["b"]): comparison
            for comparison in view.comparisons
        }
        for test in view.select(tests):
            comparison = comparisons[test["a"], test["b"]]
            turned = {"estimate": comparison.sign * test["estimate"]}
            if test["p"] is not None:
                ends = sorted(comparison.sign * test[key] for key in ("ci_low", "ci_high"))
                turned["ci_low"], turned["ci_high"] = ends
            yield view, comparison.label, test | turned


def _adjusted(context: ReportContext, family: str) -> str:
    secondary = (view.measure.label for view in context.views if view.task not in TASK_TYPES)
    apart = "".join(f", with {label} as a family apart" for label in dict.fromkeys(secondary))
    return context.correction_note(family + apart)


def _label(grouping: Result, group: str) -> str:
    return proficiency_label(group) if grouping["name"] == PROFICIENCY else group
