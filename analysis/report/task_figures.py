"""The figures that describe sliders, rankings and graded choices."""

from collections.abc import Sequence

from analysis.findings import Lead
from analysis.report.blocks import Figure
from analysis.report.outline import Outline, Topic
from analysis.report.plotting import MUTED, Axis, Point, Series, interval_plot, share_plot
from analysis.stats.inference import Result
from analysis.tasks.measures import GRADES, SLIDER_TOP

_INTERVALS = "with 95% intervals over participants and excerpts"
_REFERENCE = Series(colour=MUTED, marker="D")
# From "much" for the first of a pair to "much" for the second; told apart by lightness too.
_GRADE_COLOURS = ("#08457e", "#3f88c5", "#a9cfe9", "#d9d6cf", "#f8d39a", "#e69f00", "#9c4a00")
_MAX_PAIRS = 10


def condition_label(mean: Result) -> str:
    return str(mean["condition"]) + " (hidden reference)" * bool(mean.get("hidden_reference"))


def best_first(topic: Topic) -> list[Result]:
    means = topic.answers["means"]["conditions"]
    return sorted(means, key=lambda row: row["mean"], reverse=topic.task == "sliders")


def means_figure(topic: Topic, simulated: bool) -> Figure:
    rows = {}
    for mean in best_first(topic):
        series = _REFERENCE if mean.get("hidden_reference") else Series()
        rows[condition_label(mean)] = [Point(mean["mean"], mean["ci_low"], mean["ci_high"], series)]
    if topic.task == "sliders":
        what, axis = "Mean ratings", Axis("Mean rating", scale=(0, SLIDER_TOP))
    else:
        last = max(topic.answers["trial_sizes"])
        what, axis = "Mean ranks", Axis("Mean rank (1 is best)", scale=(1, last))
    return Figure(
        name=f"{topic.name}-means",
        caption=f"{what}, {_INTERVALS}. Compare conditions by the next figure, not by overlap.",
        drawing=interval_plot(rows, axis, simulated=simulated),
    )


def grade_counts(topic: Topic, outline: Outline) -> list[tuple[Lead, Sequence[int]]]:
    """Each pair's counts from the strongest grade for its leader down, the clearest lead first."""
    counts = {(p["a"], p["b"]): p["counts"] for p in topic.answers["distribution"]["pairs"]}
    leads = sorted(map(Lead, topic.own(outline.findings)), key=lambda lead: -lead.value)
    return [(lead, counts[lead.finding["a"], lead.finding["b"]][:: lead.sign]) for lead in leads]


def grade_label(grade: int) -> str:
    return f"{'A' if grade > 0 else 'B'} {GRADES[abs(grade) - 1]}" if grade else "Tie"


def grades_figure(topic: Topic, outline: Outline) -> Figure:
    pairs = grade_counts(topic, outline)
    rows = {"{} (A) / {} (B)".format(*lead.names): counts for lead, counts in pairs[:_MAX_PAIRS]}
    parts = [
        Series(grade_label(grade), _GRADE_COLOURS[len(GRADES) - grade], "s")
        for grade in topic.answers["distribution"]["grades"]
    ]
    caption = "How strongly each side was preferred, from A on the left to B on the right."
    if len(pairs) > len(rows):
        caption += f" These are the {len(rows)} pairs with the largest mean, of {len(pairs)}."
    drawing = share_plot(rows, parts, "Share of answers (%)", simulated=outline.simulated)
    return Figure(name=f"{topic.name}-grades", caption=caption, drawing=drawing)
