"""The section that shows each question's comparisons in figures and tables."""

from collections.abc import Iterator
from dataclasses import replace

from analysis.presentation.blocks import Block, Figure, Table, missing_values_note
from analysis.presentation.comparison import Comparison
from analysis.presentation.context import QuestionView, ReportContext
from analysis.presentation.plotting import MAX_PAIRS, MUTED, Axis, Point, Series, interval_plot
from analysis.report.questions import question_heading
from analysis.tasks.registry import OUTCOMES, TASK_TYPES
from analysis.wording import counted, listed, p_value

# The main tables print in full unless they would fill several pages.
_FOLD_ABOVE = 120
_SIGNIFICANT = Series("Significant")
_EQUIVALENT = Series("Equivalent", "#009e73", "s")
_UNSETTLED = Series("Not settled", MUTED, filled=False)


def comparisons_section(context: ReportContext) -> Iterator[Block]:
    for view in context.views:
        yield question_heading(view)
        yield from OUTCOMES[view.task].descriptive_blocks(view, context)
        if findings := view.findings:
            yield from _findings_figure(view, context.simulated)
            yield _findings_table(view, context)
            if "margin" in findings[0]:
                yield _equivalence_table(view, context)
    for task in TASK_TYPES.values():
        yield from task.trial_blocks(context)


def _findings_figure(view: QuestionView, simulated: bool) -> list[Figure]:
    comparisons, measure = view.comparisons, view.measure
    clearest = sorted(
        (comparison for comparison in comparisons if comparison.bounds()),
        key=lambda x: x.finding["p"],
    )
    rows = {}
    for comparison in sorted(clearest[:MAX_PAIRS], key=lambda comparison: -comparison.value):
        undecided = _EQUIVALENT if comparison.finding.get("equivalent") else _UNSETTLED
        series = _SIGNIFICANT if comparison.finding["significant"] else undecided
        low, high = comparison.bounds() or (None, None)
        rows[comparison.label] = [Point(comparison.value, low, high, series)]
    if not rows:
        return []
    axis = Axis(measure.axis, 0) if measure.in_points else Axis(measure.axis, 50, (0, 100))
    null = "guessing" if measure.is_discrimination else "no preference"
    caption = (
        f"Estimates with 95% intervals; the dotted line is {null}. The intervals are not "
        "adjusted for multiple comparisons, so one can miss the line and still be unsettled."
    )
    if measure.is_discrimination:
        caption += " The test is one-sided, so one can also cross it and be significant."
    if margin := comparisons[0].finding.get("margin"):
        axis = replace(
            axis, band=(comparisons[0].display_value(-margin), comparisons[0].display_value(margin))
        )
        caption += " The shaded band is the equivalence margin."
    if len(clearest) > len(rows):
        caption += f" These are the {len(rows)} pairs with the smallest p, of {len(comparisons)}."
    drawing = interval_plot(rows, axis, simulated=simulated)
    return [Figure(name=f"{view.name}-findings", caption=caption, drawing=drawing)]


def _findings_table(view: QuestionView, context: ReportContext) -> Table:
    findings = view.findings
    rows = [
        [
            comparison.label
            + "\u00a0†" * comparison.is_predicted
            + "\u00a0‡" * bool(comparison.finding.get("hidden_references")),
            comparison.value_text,
            comparison.interval_text(),
            comparison.effect_size_text,
            p_value(comparison.finding["p"]),
            p_value(comparison.finding["p_adjusted"]),
        ]
        for comparison in _largest_first(view)
    ]
    measure, size = view.measure.heading, view.measure.effect_symbol
    noun = OUTCOMES[view.task].finding_noun
    family = counted(sum(test["p"] is not None for test in view.family), noun)
    references = listed(f"“{name}”" for name in view.results.get("hidden_references") or [""])
    has_reference = any(finding.get("hidden_references") for finding in findings)
    return Table(
        name=f"{view.name}-findings",
        caption="Every comparison",
        records=findings,
        headings=["Pair", measure, "95% interval", f"{size} (95% interval)", "p", "Adjusted p"],
        groups={"": rows},
        note=f"{view.measure.effect_note} "
        + "Tests are one-sided against 50%. " * view.measure.is_discrimination
        + context.correction_note(f"the report’s {family}")
        + " †\u00a0One-sided, in the predicted direction."
        * any(comparison.is_predicted for comparison in view.comparisons)
        + f" ‡\u00a0With the hidden reference, {references}." * has_reference
        + missing_values_note(findings),
        fold_above=_FOLD_ABOVE,
    )


def _equivalence_table(view: QuestionView, context: ReportContext) -> Table:
    findings = view.findings
    keys = ("question", "a", "b", "estimate", "margin", "equivalent")
    rows = [
        [
            comparison.label,
            comparison.interval_text("tost_ci"),
            p_value(comparison.finding["tost_p"]),
            p_value(comparison.finding["tost_p_adjusted"]),
            "Yes" if comparison.finding["equivalent"] else "Not shown",
        ]
        for comparison in _largest_first(view)
    ]
    return Table(
        name=f"{view.name}-equivalence",
        caption=f"Equivalence within {view.comparisons[0].margin_text}",
        records=[
            {key: x for key, x in finding.items() if key in keys or key.startswith("tost")}
            for finding in findings
        ],
        headings=["Pair", "90% interval", "p", "Adjusted p", "Equivalent"],
        groups={"": rows},
        note="Two one-sided tests. "
        + context.correction_note("all equivalence tests")
        + missing_values_note(findings),
    )


def _largest_first(view: QuestionView) -> list[Comparison]:
    return sorted(
        view.comparisons, key=lambda comparison: (comparison.bounds() is None, -comparison.value)
    )
