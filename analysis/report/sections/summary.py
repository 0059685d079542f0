"""The report's opening: what was found, in sentences."""

from collections import defaultdict
from collections.abc import Iterator

from analysis.checks.groups import PROFICIENCY
from analysis.presentation.blocks import Block, Findings, Heading, Paragraph
from analysis.presentation.comparison import Comparison
from analysis.presentation.context import QuestionView, ReportContext
from analysis.report.questions import question_heading
from analysis.stats.inference import Result
from analysis.tasks.registry import OUTCOMES, TASK_TYPES
from analysis.wording import counted, listed, number, p_clause, percent

_MAX_SENTENCES = 6
_FEW_ITEMS = 6


def summary_section(context: ReportContext) -> Iterator[Block]:
    results = context.results
    if not results["screening"]["n_responded"]:
        yield Paragraph("There are no responses yet, so there is nothing to test.")
        return
    for view in context.views:
        yield question_heading(view)
        yield from _question_findings(view)
    caveats = [
        *_screening(results),
        *(sentence for task in TASK_TYPES.values() for sentence in task.trial_summary(context)),
        *_consistency(results),
        *_interactions(context),
        *_order_effects(context),
        *_limits(results),
    ]
    if caveats:
        yield Heading("Bear in mind", "")
        yield Findings([(sentence, False) for sentence in caveats])


def _is_conclusive(finding: Result) -> bool:
    return bool(finding["significant"] or finding.get("equivalent"))


def _question_findings(view: QuestionView) -> Iterator[Block]:
    findings = view.findings
    if not findings:
        yield Paragraph("Only one condition was rated, so there is nothing to compare.")
        return
    ranked = sorted(findings, key=lambda f: (not _is_conclusive(f), f["p"] is None, f["p"]))
    leader_sentences = []
    if len(findings) > _MAX_SENTENCES:
        count = sum(finding["significant"] for finding in findings)
        reaches = [finding["generalises_over"] for finding in findings if finding["significant"]]
        caveat = " With one excerpt, a comparison generalises over listeners only."
        yield Paragraph(
            f"{count or 'None'} of {len(findings)} comparisons {'are' if count > 1 else 'is'} "
            "significant after adjustment. The next section has the size and interval of each."
            + caveat
            * (["participants"] in reaches)
        )
        leader_sentences = _leader_sentences(view)
        for name in view.results.get("hidden_references", []):
            yield Paragraph(f"“{name}” was the hidden reference.")
        # What the researcher asked about in advance still gets a sentence of its own.
        planned = [
            f for f in ranked if f.get("equivalent") or Comparison(f, view.measure).is_predicted
        ]
        ranked = planned or ranked[: not leader_sentences]
    yield Findings(
        leader_sentences + [(finding["sentence"], _is_conclusive(finding)) for finding in ranked]
    )


def _leader_sentences(view: QuestionView) -> list[tuple[str, bool]]:
    """A sentence for each condition that is significantly ahead of some others."""
    behind = defaultdict(list)
    largest = {}
    for comparison in sorted(view.comparisons, key=lambda comparison: comparison.value):
        if comparison.finding["significant"]:
            behind[comparison.names[0]].append(f"“{comparison.names[1]}”")
            largest[comparison.names[0]] = comparison.value
    verb = view.measure.verb_phrase
    leaders = sorted(behind, key=lambda name: (-len(behind[name]), -largest[name]))
    return [(f"“{name}” {verb} {listed(behind[name])}.", True) for name in leaders]


def _screening(results: Result) -> Iterator[str]:
    screening = results["screening"]
    everyone = counted(screening["n_responded"], "participant")
    if not screening["n_excluded"]:
        if any(rule["n_judged"] for rule in screening["rules"]):
            yield f"Screening excluded none of the {everyone}."
        return
    changed = len(screening["changed"])
    outcome = (
        f"{counted(changed, 'conclusion')} would change; see Participants"
        if changed
        else "no conclusion changes"
    )
    yield (
        f"Screening excluded {screening['n_excluded']:,} of {everyone}"
        f"{'' if results['n_rows'] else ', so there is nothing to test'}. "
        f"With them included, {outcome}."
    )


def _consistency(results: Result) -> Iterator[str]:
    if overall := results.get("consistency"):
        yield (
            f"On repeated trials, {percent(overall['consistency'])} of answers matched the first; "
            "see Checks."
        )


def _interactions(context: ReportContext) -> Iterator[str]:
    for grouping in context.results["groups"]:
        name = grouping["name"]
        if "note" in grouping:
            continue
        groups = (
            "levels of proficiency"
            if name == PROFICIENCY
            else listed(f"“{group['group']}”" for group in grouping["groups"])
        )
        differing = [
            f"{view.label}, adjusted {p_clause(test['p_adjusted'])}"
            for view in context.views
            for test in view.select(grouping["interactions"])
            if test["significant"]
        ]
        if differing:
            yield f"Preferences differ between {groups} on {'; '.join(differing)}."
        elif any(test["p"] is not None for test in grouping["interactions"]):
            yield f"The study does not settle whether preferences differ between {groups}."


def _order_effects(context: ReportContext) -> Iterator[str]:
    for view in context.views:
        for test in view.select(context.results["order_effects"]["tests"]):
            if not test["significant"]:
                continue
            size = test["estimate"]
            if test["check"] == "position_bias":
                effect = TASK_TYPES[view.task].position_bias_text(size)
            elif test["check"] == "drift":
                direction = "rose" if size > 0 else "fell"
                effect = f"ratings {direction} by {number(abs(size))} points during the test"
            else:
                is_correctness = view.measure.is_discrimination
                what = "a pair’s share correct" if is_correctness else "a preference"
                effect = f"{what} changed during the test"
            yield f"On {view.label}, {effect} (adjusted {p_clause(test['p_adjusted'])})."


def _limits(results: Result) -> Iterator[str]:
    findings = results["findings"]
    if any(finding["p"] is not None and not _is_conclusive(finding) for finding in findings):
        yield (
            "An unsettled comparison is not evidence that two conditions sound alike. Its "
            "interval shows how large the difference could still be."
        )
    without_margin = dict.fromkeys(
        OUTCOMES[f["task"]].measure
        for f in findings
        if f["p"] is not None and "margin" not in f and not f["significant"]
    )
    for measure in without_margin:
        if measure.is_discrimination:
            yield (
                f"To show by {measure.label} that two conditions are indistinguishable, the "
                "analysis needs an equivalence margin. This one has none."
            )
    sizes = {finding["n_items"] for finding in findings if finding["p"] is not None}
    if few := [str(size) for size in sorted(sizes) if 1 < size < _FEW_ITEMS]:
        yield (
            f"Where a comparison rests on {listed(few, 'or')} excerpts, only a large preference "
            "that holds in all of them can be significant. More excerpts usually help more than "
            "more participants."
        )
