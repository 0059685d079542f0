"""The primary tests, corrected for multiple comparisons and put into sentences."""

from collections.abc import Iterable, Sequence

from analysis.presentation.comparison import Lead
from analysis.settings import Settings
from analysis.stats.corrections import adjust, judged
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
        key: conclude(primary_tests(questions, settings), settings, simulated=simulated)
        for key, questions in responses.families().items()
    }


def conclude(tests: Sequence[Result], settings: Settings, *, simulated: bool) -> list[Result]:
    """Correct the tests as one family, and add each one's verdict and sentence."""
    findings = judged(tests, settings)
    equivalence = adjust([test.get("tost_p") for test in tests], settings.correction)
    for finding, tost_p in zip(findings, equivalence, strict=True):
        lead = _comparison(finding)
        has_leader = finding["significant"] and not lead.measure.is_discrimination
        finding["favoured"] = lead.names[0] if has_leader else None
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


def _comparison(finding: Result) -> Lead:
    return Lead(finding, OUTCOMES[finding["task"]].measure)


def _sentence(finding: Result, simulated: bool) -> str:
    lead = _comparison(finding)
    leader, other = lead.names
    if finding["p"] is None:
        return f"“{leader}” and “{other}” could not be compared. {finding['note']}"

    who = "simulated listeners" if simulated else "participants"
    outcome = _result_phrase(lead)
    sides = "" if finding["alternative"] == "two-sided" else "one-sided "
    evidence = f"95% interval {lead.interval_text()}; adjusted {sides}"
    evidence += p_clause(finding["p_adjusted"])
    if finding["significant"]:
        sentence = f"{who.capitalize()} {outcome} ({evidence})."
        if finding.get("equivalent"):
            sentence += f" That is within the equivalence margin {_equivalence(lead)}."
    elif lead.measure.is_discrimination:
        sentence = _not_told_apart(lead, who, evidence)
    elif finding.get("equivalent"):
        sentence = (
            f"On this question, “{leader}” and “{other}” are equivalent within the margin "
            f"{_equivalence(lead)}."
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


def _result_phrase(lead: Lead) -> str:
    """The words that complete "Participants ..."."""
    (leader, other), measure = lead.names, lead.measure
    if not measure.is_discrimination and round(lead.value, measure.places) == lead.shown(0):
        return f"favoured “{leader}” and “{other}” about equally"
    phrase = measure.result_template.format(leader=leader, other=other, size=lead.value_text)
    return phrase + ", counting ties as half" * bool(lead.finding.get("ties"))


def _not_told_apart(lead: Lead, who: str, evidence: str) -> str:
    first, second = lead.names
    if lead.finding.get("equivalent"):
        return (
            f"“{first}” and “{second}” are indistinguishable to these {who} on average: "
            f"{lead.value_text} of answers were correct, within the margin {_equivalence(lead)}."
        )
    return (
        f"The study does not settle whether {who} can tell “{first}” from “{second}”: "
        f"{lead.value_text} of answers were correct, where guessing gives 50% ({evidence})."
    )


def _equivalence(lead: Lead) -> str:
    return (
        f"of {lead.margin_text} (90% interval {lead.interval_text('tost_ci')}; "
        f"adjusted equivalence {p_clause(lead.finding['tost_p_adjusted'])})"
    )
