"""The primary tests, corrected for multiple comparisons and put into sentences."""

from collections.abc import Iterable, Sequence

from analysis.presentation.comparison import Comparison
from analysis.settings import Settings
from analysis.stats.corrections import adjust_p_values, with_significance
from analysis.stats.inference import Result, is_significant
from analysis.tasks.base import Outcome, QuestionData
from analysis.tasks.registry import OUTCOMES
from analysis.tasks.responses import Responses
from analysis.wording import p_clause


def findings_method(settings: Settings) -> str:
    """Describe the findings' test for results.json."""
    return (
        "Two-way cluster-robust test over participants and items, each with its own degrees of "
        f"freedom; p_adjusted is {settings.correction_name} over all findings, and "
        "tost_p_adjusted over all equivalence tests; intervals are two-sided and unadjusted, 95% "
        "or, for tost_ci, 90%"
    )


def primary_tests(
    questions: Iterable[tuple[Outcome, QuestionData]], settings: Settings
) -> list[Result]:
    """Compare each pair of conditions on each question, without correction."""
    return [test for outcome, question in questions for test in outcome.compare(question, settings)]


def findings_by_family(
    responses: Responses, settings: Settings, *, simulated: bool
) -> dict[str, list[Result]]:
    """Each family's findings, by its key in results.json. The main family comes first."""
    return {
        key: make_findings(primary_tests(questions, settings), settings, simulated=simulated)
        for key, questions in responses.families().items()
    }


def make_findings(tests: Sequence[Result], settings: Settings, *, simulated: bool) -> list[Result]:
    """Correct the tests as one family, and add each one's verdict and sentence."""
    findings = with_significance(tests, settings)
    equivalence = adjust_p_values([test.get("tost_p") for test in tests], settings.correction)
    for finding, tost_p in zip(findings, equivalence, strict=True):
        comparison = _comparison(finding)
        has_leader = finding["significant"] and not comparison.measure.is_discrimination
        finding["favoured"] = comparison.names[0] if has_leader else None
        if "margin" in finding:
            finding |= {"tost_p_adjusted": tost_p, "equivalent": is_significant(tost_p)}
        finding["sentence"] = _sentence(finding, simulated)
    return findings


def verdict(finding: Result) -> str:
    """A finding's conclusion in a few words."""
    if finding["p"] is None:
        return "not tested"
    is_discrimination = OUTCOMES[finding["task"]].measure.is_discrimination
    outcome = "told apart" if is_discrimination else f"“{finding['favoured']}” ahead"
    ahead = [outcome] * finding["significant"]
    equivalent = ["equivalent"] * finding.get("equivalent", False)
    return ", but ".join(ahead + equivalent) or "not settled"


def _comparison(finding: Result) -> Comparison:
    return Comparison(finding, OUTCOMES[finding["task"]].measure)


def _sentence(finding: Result, simulated: bool) -> str:
    comparison = _comparison(finding)
    leader, other = comparison.names
    if finding["p"] is None:
        return f"“{leader}” and “{other}” could not be compared. {finding['note']}"

    who = "simulated listeners" if simulated else "participants"
    outcome = _result_phrase(comparison)
    sides = "" if finding["alternative"] == "two-sided" else "one-sided "
    evidence = f"95% interval {comparison.interval_text()}; adjusted {sides}"
    evidence += p_clause(finding["p_adjusted"])
    if finding["significant"]:
        sentence = f"{who.capitalize()} {outcome} ({evidence})."
        if finding.get("equivalent"):
            sentence += f" That is within the equivalence margin {_equivalence(comparison)}."
    elif comparison.measure.is_discrimination:
        sentence = _not_told_apart(comparison, who, evidence)
    elif finding.get("equivalent"):
        sentence = (
            f"On this question, “{leader}” and “{other}” are equivalent within the margin "
            f"{_equivalence(comparison)}."
        )
    elif sides:
        order = 1 if finding["alternative"] == "greater" else -1
        higher, lower = (finding["a"], finding["b"])[::order]
        sentence = (
            f"The study does not confirm the prediction that “{higher}” leads “{lower}”: "
            f"{who} {outcome} ({evidence})."
        )
    else:
        sentence = (
            f"The study does not settle whether “{leader}” and “{other}” differ: "
            f"{who} {outcome}, which could be chance ({evidence})."
        )
    for reference in finding.get("hidden_references", []):
        sentence += f" “{reference}” was the hidden reference."
    if "items" not in finding["generalises_over"]:
        sentence += " With one excerpt, this generalises over listeners only."
    return sentence


def _result_phrase(comparison: Comparison) -> str:
    """The words that complete "Participants ..."."""
    (leader, other), measure = comparison.names, comparison.measure
    if not measure.is_discrimination and round(
        comparison.value, measure.places
    ) == comparison.display_value(0):
        return f"favoured “{leader}” and “{other}” about equally"
    phrase = measure.result_template.format(leader=leader, other=other, size=comparison.value_text)
    return phrase + ", counting ties as half" * bool(comparison.finding.get("ties"))


def _not_told_apart(comparison: Comparison, who: str, evidence: str) -> str:
    first, second = comparison.names
    if comparison.finding.get("equivalent"):
        return (
            f"“{first}” and “{second}” are indistinguishable to these {who} on average: "
            f"{comparison.value_text} of answers were correct, within the margin "
            f"{_equivalence(comparison)}."
        )
    return (
        f"The study does not settle whether {who} can tell “{first}” from “{second}”: "
        f"{comparison.value_text} of answers were correct, where guessing gives 50% ({evidence})."
    )


def _equivalence(comparison: Comparison) -> str:
    return (
        f"of {comparison.margin_text} (90% interval {comparison.interval_text('tost_ci')}; "
        f"adjusted equivalence {p_clause(comparison.finding['tost_p_adjusted'])})"
    )
