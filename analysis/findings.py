"""Headline tests turned into verdicts, and into sentences that claim no more than they show."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.settings import Settings
from analysis.stats.corrections import adjust, judged
from analysis.stats.inference import Result, is_significant
from analysis.tasks.measures import MEASURES, Measure
from analysis.wording import NO_NUMBER, number, p_clause


@dataclass(frozen=True)
class Lead:
    """A finding as readers see it: the leader first, in points or as a percentage."""

    finding: Result

    @property
    def sign(self) -> int:
        return 1 if self.is_abx or self.finding["estimate"] >= 0 else -1

    @property
    def names(self) -> tuple[str, str]:
        leader, other = (self.finding["a"], self.finding["b"])[:: self.sign]
        return leader, other

    @property
    def measure(self) -> Measure:
        return MEASURES[self.finding["task"]]

    @property
    def is_abx(self) -> bool:
        """Then neither condition leads, and the value is the percentage correct."""
        return bool(self.finding["task"] == "abx")

    @property
    def is_predicted(self) -> bool:
        return self.finding["alternative"] != "two-sided" and not self.is_abx

    @property
    def label(self) -> str:
        link = " − " if self.measure.in_points else " over "
        return (" / " if self.is_abx else link).join(self.names)

    @property
    def value(self) -> float:
        return self.shown(self.finding["estimate"])

    @property
    def value_text(self) -> str:
        return self._format(self.value)

    def shown(self, estimate: float) -> float:
        lead = self.sign * estimate
        return lead if self.measure.in_points else 50 * (1 + lead)

    def bounds(self, stem: str = "ci") -> tuple[float, float] | None:
        if self.finding[f"{stem}_low"] is None:
            return None
        low, high = sorted(self.shown(self.finding[f"{stem}_{end}"]) for end in ("low", "high"))
        return low, high

    def interval_text(self, stem: str = "ci") -> str:
        bounds = self.bounds(stem)
        return " to ".join(map(self._format, bounds)) if bounds else NO_NUMBER

    @property
    def effect_size_text(self) -> str:
        if self.finding["effect_size"] is None:
            return NO_NUMBER
        if self.finding["effect_size_high"] is None:
            size, low = self.finding["effect_size"], self.finding["effect_size_low"]
            return f"{number(size)} ({number(low)} or more)"
        size, *ends = (self.sign * self.finding[f"effect_size{k}"] for k in ("", "_low", "_high"))
        return f"{number(size)} ({number(min(ends))} to {number(max(ends))})"

    @property
    def margin_text(self) -> str:
        margin = self.finding["margin"]
        if self.measure.in_points:
            return f"±{margin:g} points"
        return f"{50 * (1 - margin):g}% to {50 * (1 + margin):g}%"

    def _format(self, value: float) -> str:
        return number(value, self.measure.places) + "%" * (not self.measure.in_points)


def method(settings: Settings) -> str:
    return (
        "Two-way cluster-robust test over participants and items, each with its own degrees of "
        f"freedom; p_adjusted is {settings.correction_name} over all findings, and "
        "tost_p_adjusted over all equivalence tests; intervals are two-sided and unadjusted, 95% "
        "or, for tost_ci, 90%"
    )


def conclude(tests: Sequence[Result], settings: Settings, *, simulated: bool) -> list[Result]:
    """The study's tests are one family, so a study with no effects rarely finds any."""
    findings = judged(tests, settings)
    equivalence = adjust([test.get("tost_p") for test in tests], settings.correction)
    for finding, tost_p in zip(findings, equivalence, strict=True):
        lead = Lead(finding)
        finding["favoured"] = lead.names[0] if finding["significant"] and not lead.is_abx else None
        if "margin" in finding:
            finding |= {"tost_p_adjusted": tost_p, "equivalent": is_significant(tost_p)}
        finding["sentence"] = _sentence(finding, simulated)
    return findings


def verdict(finding: Result) -> str:
    """A finding's conclusion in a few words."""
    if finding["p"] is None:
        return "not tested"
    outcome = "told apart" if Lead(finding).is_abx else f"“{finding['favoured']}” ahead"
    ahead = [outcome] * finding["significant"]
    equivalent = ["equivalent"] * finding.get("equivalent", False)
    return ", but ".join(ahead + equivalent) or "not settled"


def _sentence(finding: Result, simulated: bool) -> str:
    lead = Lead(finding)
    leader, other = lead.names
    if finding["p"] is None:
        return f"“{leader}” and “{other}” could not be compared. {finding['note']}"

    who = "simulated listeners" if simulated else "participants"
    outcome = _outcome(lead)
    sides = "" if finding["alternative"] == "two-sided" else "one-sided "
    evidence = f"95% interval {lead.interval_text()}; adjusted {sides}"
    evidence += p_clause(finding["p_adjusted"])
    if finding["significant"]:
        sentence = f"{who.capitalize()} {outcome} ({evidence})."
        if finding.get("equivalent"):
            sentence += f" That is within the equivalence margin {_equivalence(lead)}."
    elif lead.is_abx:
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


def _outcome(lead: Lead) -> str:
    """Completes "Participants ..."."""
    (leader, other), task, size = lead.names, lead.finding["task"], lead.value_text
    if lead.is_abx:
        return f"could tell “{leader}” from “{other}”, answering correctly {size} of the time"
    if round(lead.value, lead.measure.places) == lead.shown(0):
        return f"favoured “{leader}” and “{other}” about equally"
    ties = ", counting ties as half" * bool(lead.finding.get("ties"))
    return {
        "rating": f"rated “{leader}” above “{other}” by {size} points",
        "sliders": f"rated “{leader}” above “{other}” by {size} points out of 100",
        "graded": f"preferred “{leader}” to “{other}” by a mean of {size} grades",
        "ranking": f"ranked “{leader}” above “{other}” {size} of the time",
        "pairwise": f"chose “{leader}” over “{other}” {size} of the time{ties}",
    }[task]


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
