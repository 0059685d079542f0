"""The tables behind the findings."""

from analysis.findings import Lead
from analysis.report.blocks import Row, Table, gaps
from analysis.report.outline import Outline, Topic
from analysis.stats.inference import Result
from analysis.tasks.measures import MEASURES
from analysis.wording import NO_NUMBER, counted, interval, listed, number, p_value

ESTIMATE_HEADINGS = ("Estimate", "95% interval", "p", "Adjusted p")
# The main tables print in full unless they would fill several pages.
_FOLD_ABOVE = 120


def findings_table(topic: Topic, outline: Outline) -> Table:
    findings = topic.own(outline.findings)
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
        for lead in _leads(findings)
    ]
    measure, size = topic.measure.heading, topic.measure.effect
    is_graded = topic.task == "graded"
    tests = outline.results["graded_findings" if is_graded else "findings"]
    noun = "graded comparison" if is_graded else "comparison"
    family = counted(sum(test["p"] is not None for test in tests), noun)
    references = listed(f"“{name}”" for name in topic.answers.get("hidden_references") or [""])
    has_reference = any(finding.get("hidden_references") for finding in findings)
    return Table(
        name=f"{topic.name}-findings",
        caption="Every comparison",
        records=findings,
        headings=["Pair", measure, "95% interval", f"{size} (95% interval)", "p", "Adjusted p"],
        groups={"": rows},
        note=f"{topic.measure.effect_note} "
        + "Tests are one-sided against 50%. " * (topic.task == "abx")
        + outline.adjusted_over(f"the report’s {family}")
        + " †\u00a0One-sided, in the predicted direction."
        * any(Lead(f).is_predicted for f in findings)
        + f" ‡\u00a0With the hidden reference, {references}." * has_reference
        + gaps(findings),
        fold_above=_FOLD_ABOVE,
    )


def equivalence_table(topic: Topic, outline: Outline) -> Table:
    findings = topic.own(outline.results["findings"])
    keys = ("question", "a", "b", "estimate", "margin", "equivalent")
    rows = [
        [
            lead.label,
            lead.interval_text("tost_ci"),
            p_value(lead.finding["tost_p"]),
            p_value(lead.finding["tost_p_adjusted"]),
            "Yes" if lead.finding["equivalent"] else "Not shown",
        ]
        for lead in _leads(findings)
    ]
    return Table(
        name=f"{topic.name}-equivalence",
        caption=f"Equivalence within {Lead(findings[0]).margin_text}",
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


def distinction_table(distinction: Result) -> Table:
    overall = {key: x for key, x in distinction.items() if key not in ("method", "pairs")}
    labelled = [(f"{pair['a']} / {pair['b']}", pair) for pair in distinction["pairs"]]
    labelled.append(("All pairs", overall))
    rows = [
        [label, f"{mean['n']:,}", number(mean["mean"]), interval(mean["ci_low"], mean["ci_high"])]
        for label, mean in labelled
    ]
    records = [mean for _, mean in labelled]
    return Table(
        name="distinction",
        caption="Mean perceived distinction",
        records=records,
        headings=["Pair", "Trials", "Mean", "95% interval"],
        groups={"": rows},
        note="After Ortega et al., §3.2, with intervals clustered as in the findings."
        + gaps(records),
    )


def estimate_cells(test: Result, *, is_share: bool) -> Row:
    """Votes are shown as a percentage, or as a difference of percentages."""
    values = [test[key] for key in ("estimate", "ci_low", "ci_high")]
    if (measure := MEASURES[test["task"]]).in_points:
        value, low, high = (number(x, measure.places) for x in values)
    else:
        value, low, high = (
            NO_NUMBER if x is None else number(50 * (is_share + x), 0) + "%" * is_share
            for x in values
        )
    bounds = NO_NUMBER if test["ci_low"] is None else f"{low} to {high}"
    return [value, bounds, p_value(test["p"]), p_value(test["p_adjusted"])]


def _leads(findings: list[Result]) -> list[Lead]:
    return sorted(map(Lead, findings), key=lambda lead: (lead.bounds() is None, -lead.value))
