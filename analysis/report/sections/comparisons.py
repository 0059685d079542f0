"""The section that shows each question's comparisons in figures and tables."""

from collections.abc import Iterator
from dataclasses import replace

from analysis.presentation.blocks import Block, Figure, Table, gaps
from analysis.presentation.comparison import Lead
from analysis.presentation.context import Outline, Topic
from analysis.presentation.plotting import MAX_PAIRS, MUTED, Axis, Point, Series, interval_plot
from analysis.report.questions import question_heading
from analysis.tasks.registry import OUTCOMES, TASK_TYPES
from analysis.wording import counted, listed, p_value

# The main tables print in full unless they would fill several pages.
_FOLD_ABOVE = 120
_SIGNIFICANT = Series("Significant")
_EQUIVALENT = Series("Equivalent", "#009e73", "s")
_UNSETTLED = Series("Not settled", MUTED, filled=False)


def comparisons_section(outline: Outline) -> Iterator[Block]:
    for topic in outline.topics:
        yield question_heading(topic)
        yield from OUTCOMES[topic.task].descriptive_blocks(topic, outline)
        if findings := topic.findings:
            yield from _findings_figure(topic, outline.simulated)
            yield _findings_table(topic, outline)
            if "margin" in findings[0]:
                yield _equivalence_table(topic, outline)
    for task in TASK_TYPES.values():
        yield from task.trial_blocks(outline)


def _findings_figure(topic: Topic, simulated: bool) -> list[Figure]:
    leads, measure = topic.comparisons, topic.measure
    clearest = sorted((lead for lead in leads if lead.bounds()), key=lambda x: x.finding["p"])
    rows = {}
    for lead in sorted(clearest[:MAX_PAIRS], key=lambda lead: -lead.value):
        undecided = _EQUIVALENT if lead.finding.get("equivalent") else _UNSETTLED
        series = _SIGNIFICANT if lead.finding["significant"] else undecided
        low, high = lead.bounds() or (None, None)
        rows[lead.label] = [Point(lead.value, low, high, series)]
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
    if margin := leads[0].finding.get("margin"):
        axis = replace(axis, band=(leads[0].shown(-margin), leads[0].shown(margin)))
        caption += " The shaded band is the equivalence margin."
    if len(clearest) > len(rows):
        caption += f" These are the {len(rows)} pairs with the smallest p, of {len(leads)}."
    drawing = interval_plot(rows, axis, simulated=simulated)
    return [Figure(name=f"{topic.name}-findings", caption=caption, drawing=drawing)]


def _findings_table(topic: Topic, outline: Outline) -> Table:
    findings = topic.findings
    rows = [
        [
            lead.label
            + "\u00a0†" * lead.is_predicted
            + "\u00a0‡" * bool(lead.finding.get("hidden_references")),
            lead.value_text,
            lead.interval_text(),
            lead.effect_size_text,
            p_value(lead.finding["p"]),
            p_value(lead.finding["p_adjusted"]),
        ]
        for lead in _largest_first(topic)
    ]
    measure, size = topic.measure.heading, topic.measure.effect_symbol
    noun = OUTCOMES[topic.task].finding_noun
    family = counted(sum(test["p"] is not None for test in topic.family), noun)
    references = listed(f"“{name}”" for name in topic.results.get("hidden_references") or [""])
    has_reference = any(finding.get("hidden_references") for finding in findings)
    return Table(
        name=f"{topic.name}-findings",
        caption="Every comparison",
        records=findings,
        headings=["Pair", measure, "95% interval", f"{size} (95% interval)", "p", "Adjusted p"],
        groups={"": rows},
        note=f"{topic.measure.effect_note} "
        + "Tests are one-sided against 50%. " * topic.measure.is_discrimination
        + outline.adjusted_over(f"the report’s {family}")
        + " †\u00a0One-sided, in the predicted direction."
        * any(lead.is_predicted for lead in topic.comparisons)
        + f" ‡\u00a0With the hidden reference, {references}." * has_reference
        + gaps(findings),
        fold_above=_FOLD_ABOVE,
    )


def _equivalence_table(topic: Topic, outline: Outline) -> Table:
    findings = topic.findings
    keys = ("question", "a", "b", "estimate", "margin", "equivalent")
    rows = [
        [
            lead.label,
            lead.interval_text("tost_ci"),
            p_value(lead.finding["tost_p"]),
            p_value(lead.finding["tost_p_adjusted"]),
            "Yes" if lead.finding["equivalent"] else "Not shown",
        ]
        for lead in _largest_first(topic)
    ]
    return Table(
        name=f"{topic.name}-equivalence",
        caption=f"Equivalence within {topic.comparisons[0].margin_text}",
        records=[
            {key: x for key, x in finding.items() if key in keys or key.startswith("tost")}
            for finding in findings
        ],
        headings=["Pair", "90% interval", "p", "Adjusted p", "Equivalent"],
        groups={"": rows},
        note="Two one-sided tests. "
        + outline.adjusted_over("all equivalence tests")
        + gaps(findings),
    )


def _largest_first(topic: Topic) -> list[Lead]:
    return sorted(topic.comparisons, key=lambda lead: (lead.bounds() is None, -lead.value))
