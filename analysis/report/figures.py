"""The report's figures, from results."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from analysis.findings import Lead
from analysis.report.blocks import Figure, audiences
from analysis.report.plotting import (
    INK,
    MAX_GROUPS,
    MUTED,
    Axis,
    Point,
    Series,
    interval_plot,
    xy_plot,
)
from analysis.stats.inference import Result
from analysis.study import Question
from analysis.tasks.measures import MEASURES

_SIGNIFICANT = Series("Significant")
_EQUIVALENT = Series("Equivalent", "#009e73", "s")
_UNSETTLED = Series("Not settled", MUTED, filled=False)
# A plot of more points than this is hard to read.
_MAX_POINTS = 24
_MAX_PAIRS = 10
_NORMAL_95 = 1.96


def findings_figure(name: str, findings: Sequence[Result], simulated: bool) -> list[Figure]:
    leads = [Lead(finding) for finding in findings]
    clearest = sorted((lead for lead in leads if lead.bounds()), key=lambda x: x.finding["p"])
    rows = {}
    for lead in sorted(clearest[:_MAX_PAIRS], key=lambda lead: -lead.value):
        undecided = _EQUIVALENT if lead.finding.get("equivalent") else _UNSETTLED
        series = _SIGNIFICANT if lead.finding["significant"] else undecided
        low, high = lead.bounds() or (None, None)
        rows[lead.label] = [Point(lead.value, low, high, series)]
    if not rows:
        return []
    measure = leads[0].measure
    axis = Axis(measure.axis, 0) if measure.in_points else Axis(measure.axis, 50, (0, 100))
    null = "guessing" if leads[0].is_abx else "no preference"
    caption = (
        f"Estimates with 95% intervals; the dotted line is {null}. The intervals are not "
        "adjusted for multiple comparisons, so one can miss the line and still be unsettled."
    )
    if leads[0].is_abx:
        caption += " The test is one-sided, so one can also cross it and be significant."
    if margin := findings[0].get("margin"):
        axis = replace(axis, band=(leads[0].shown(-margin), leads[0].shown(margin)))
        caption += " The shaded band is the equivalence margin."
    if len(clearest) > len(rows):
        caption += f" These are the {len(rows)} pairs with the smallest p, of {len(leads)}."
    drawing = interval_plot(rows, axis, simulated=simulated)
    return [Figure(name=f"{name}-findings", caption=caption, drawing=drawing)]


def prediction_figure(name: str, prediction: Result, simulated: bool) -> Figure:
    is_rating = MEASURES[prediction["task"]].in_points
    points = defaultdict(list)
    for clip in prediction["clips"]:
        score = clip["score"] if is_rating else 50 * (1 + clip["score"])
        points[clip["condition"]].append((clip["total"], score))
    if is_rating:
        y = Axis("Rating less the human’s", 0) if prediction["against_human"] else Axis("Rating")
    else:
        verb = "Ranked" if prediction["task"] == "ranking" else "Chosen"
        rival = " over the human" if prediction["against_human"] else " over another"
        y = Axis(f"{verb}{rival} (%)", 50, (0, 100))
    series = {Series.for_group(label, i): xy for i, (label, xy) in enumerate(points.items())}
    x = Axis("Total distance from the human")
    return Figure(
        name=f"{name}-prediction",
        caption="Each point is one clip. If distance predicts judgement, they fall to the right.",
        drawing=xy_plot(series, x, y, joined=False, simulated=simulated),
    )


def means_figure(name: str, question: Question, results: Result, simulated: bool) -> Figure:
    *groups, (everyone, _) = audiences(results)
    if len(groups) > MAX_GROUPS or (len(groups) + 1) * len(results["conditions"]) > _MAX_POINTS:
        groups = []
    drawn = [(Series.for_group(label, i), group) for i, (label, group) in enumerate(groups)]
    drawn.append((Series(everyone, INK) if groups else Series(), results))
    rows = defaultdict(list)
    for series, group in drawn:
        for mean in group["participant_means"]["conditions"]:
            point = Point(mean["mean"], mean["ci_low"], mean["ci_high"], series)
            rows[mean["condition"]].append(point)
    best_first = dict(sorted(rows.items(), key=lambda row: -row[1][-1].value))
    values = [point.value for points in rows.values() for point in points]
    scale = (min(1, *values), max(question.scale, *values)) if question.scale else None
    return Figure(
        name=f"{name}-means",
        caption="Mean of participants’ mean ratings, with 95% intervals over participants. "
        "They describe these excerpts only.",
        drawing=interval_plot(best_first, Axis("Mean rating", scale=scale), simulated=simulated),
    )


def abilities_figure(name: str, fit: Result, simulated: bool) -> Figure:
    model, unit = "Bradley-Terry abilities, with any ties as half wins", "response"
    if "worth" in fit["abilities"][0]:
        model, unit = "the logarithms of the Plackett-Luce worths", "ranking"
    rows = {}
    for row in sorted(fit["abilities"], key=lambda row: -row["ability_centred"]):
        ability, margin = row["ability_centred"], _NORMAL_95 * row["se_centred"]
        rows[row["condition"]] = [Point(ability, ability - margin, ability + margin)]
    return Figure(
        name=f"{name}-abilities",
        caption=f"All conditions on one scale: {model}. The 95% intervals treat every {unit} as "
        "independent.",
        drawing=interval_plot(rows, Axis("Ability (log odds, centred)", 0), simulated=simulated),
    )
