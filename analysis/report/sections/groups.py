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
    gaps,
    proficiency_label,
)
from analysis.presentation.context import Outline, Topic
from analysis.report.estimates import ESTIMATE_HEADINGS, estimate_cells
from analysis.stats.inference import Result
from analysis.tasks.registry import OUTCOMES, TASK_TYPES
from analysis.wording import p_value


def groups_section(outline: Outline) -> Iterator[Block]:
    for index, grouping in enumerate(outline.results["groups"] * bool(outline.topics), start=1):
        title = f"{grouping['name']} ({grouping['rule']})" if grouping["rule"] else "Proficiency"
        if "note" in grouping:
            yield from (Heading(title, ""), Paragraph(grouping["note"]))
            continue
        sizes = (
            f"{_label(grouping, g['group'])}: {g['n_participants']:,}" for g in grouping["groups"]
        )
        yield Heading(title, " · ".join(sizes))
        yield _interaction_table(f"groups-{index}-interaction", grouping, outline)
        if grouping["within"]:
            yield _within_table(f"groups-{index}-within", grouping, outline)
        if grouping["between"]:
            yield _between_table(f"groups-{index}-between", grouping, outline)


def _interaction_table(name: str, grouping: Result, outline: Outline) -> Table:
    tests = grouping["interactions"]
    rows = [
        [topic.label, p_value(test["p"]), p_value(test["p_adjusted"])]
        for topic in outline.topics
        for test in topic.select(tests)
    ]
    return Table(
        name=name,
        caption="Interaction of condition and group",
        records=tests,
        headings=["Question", "p", "Adjusted p"],
        groups={"": rows},
        note="Whether any preference differs between any two groups: Simes’s combination of "
        f"those differences. {_adjusted(outline, 'the questions')}{gaps(tests)}",
    )


def _within_table(name: str, grouping: Result, outline: Outline) -> Table:
    rows: dict[str, list[Row]] = defaultdict(list)
    for topic, pair, test in _oriented(grouping["within"], outline):
        cells = estimate_cells(test, is_share=True)
        rows[f"{topic.label}: {pair}"].append([_label(grouping, test["group"]), *cells])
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
        note=f"{_adjusted(outline, 'this table')} Two groups can differ in significance "
        f"without differing from each other.{one_sided}{gaps(grouping['within'])}",
    )


def _between_table(name: str, grouping: Result, outline: Outline) -> Table:
    rows: dict[str, list[Row]] = defaultdict(list)
    for topic, pair, test in _oriented(grouping["between"], outline):
        who = " − ".join(_label(grouping, test[side]) for side in ("group", "other_group"))
        rows[f"{topic.label}: {who}"].append([pair, *estimate_cells(test, is_share=False)])
    return Table(
        name=name,
        caption="Difference in preference between groups",
        records=grouping["between"],
        headings=["Pair", *ESTIMATE_HEADINGS],
        groups=rows,
        note="In points or grades, or else in percentage points. "
        + _adjusted(outline, "this table")
        + gaps(grouping["between"]),
    )


def _oriented(tests: list[Result], outline: Outline) -> Iterator[tuple[Topic, str, Result]]:
    """Each test with its pair turned as in the findings, the overall leader first."""
    for topic in outline.topics:
        leads = {(lead.finding["a"], lead.finding["b"]): lead for lead in topic.comparisons}
        for test in topic.select(tests):
            lead = leads[test["a"], test["b"]]
            turned = {"estimate": lead.sign * test["estimate"]}
            if test["p"] is not None:
                ends = sorted(lead.sign * test[key] for key in ("ci_low", "ci_high"))
                turned["ci_low"], turned["ci_high"] = ends
            yield topic, lead.label, test | turned


def _adjusted(outline: Outline, family: str) -> str:
    secondary = (topic.measure.label for topic in outline.topics if topic.task not in TASK_TYPES)
    apart = "".join(f", with {label} as a family apart" for label in dict.fromkeys(secondary))
    return outline.adjusted_over(family + apart)


def _label(grouping: Result, group: str) -> str:
    return proficiency_label(group) if grouping["name"] == PROFICIENCY else group
