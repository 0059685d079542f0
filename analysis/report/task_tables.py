"""The tables that are particular to sliders, rankings, ABX and graded choices."""

from analysis.report.blocks import Table, gaps
from analysis.report.classical_tables import P_HEADINGS, arrange, by_audience, p_cells
from analysis.report.outline import Outline, Topic
from analysis.report.task_figures import best_first, condition_label, grade_counts, grade_label
from analysis.tasks.abx import LEAST_TRIALS
from analysis.wording import NO_NUMBER, interval, number, p_value, percent, percent_interval

_CLUSTERED = "Intervals are clustered as in the findings."


def slider_means_table(topic: Topic) -> Table:
    means = best_first(topic)
    rows = [
        [
            condition_label(mean),
            number(mean["mean"], 1),
            interval(mean["ci_low"], mean["ci_high"], 1),
            number(mean["median"], 0),
            interval(mean["q1"], mean["q3"], 0),
        ]
        for mean in means
    ]
    return Table(
        name=f"{topic.name}-conditions",
        caption="Ratings of each condition",
        records=means,
        headings=["Condition", "Mean", "95% interval", "Median", "Quartiles"],
        groups={"": rows},
        note=_CLUSTERED + gaps(means),
    )


def ranks_table(topic: Topic) -> Table:
    firsts = {row["condition"]: row for row in topic.answers["first_places"]["conditions"]}
    records, rows = [], []
    for rank in best_first(topic):
        first = firsts[rank["condition"]]
        records.append(rank | {f"first_{key}": first[key] for key in ("mean", "ci_low", "ci_high")})
        ranked = [number(rank["mean"]), interval(rank["ci_low"], rank["ci_high"])]
        won = [percent(first["mean"]), percent_interval(first["ci_low"], first["ci_high"])]
        rows.append([rank["condition"], *ranked, *won])
    mixed = " Trials differ in their number of versions, so compare conditions pair by pair."
    return Table(
        name=f"{topic.name}-conditions",
        caption="Ranks of each condition",
        records=records,
        headings=["Condition", "Mean rank", "95% interval", "Ranked first", "95% interval"],
        groups={"": rows},
        note=_CLUSTERED
        + mixed * (len(topic.answers["trial_sizes"]) > 1)
        + gaps([*records, *firsts.values()]),
    )


def grades_table(topic: Topic, outline: Outline) -> Table:
    headings = [grade_label(grade) for grade in topic.answers["distribution"]["grades"]]
    pairs = grade_counts(topic, outline)
    return Table(
        name=f"{topic.name}-grades",
        caption="How often each grade was given",
        records=[
            dict(zip(["A", "B", *headings], [*lead.names, *counts], strict=True))
            for lead, counts in pairs
        ],
        headings=["A / B", *headings],
        groups={"": [[" / ".join(lead.names), *map(str, counts)] for lead, counts in pairs]},
    )


def grade_tests_table(topic: Topic, outline: Outline) -> Table:
    t_tests, ranked = (topic.answers[key]["pairs"] for key in ("paired_t", "wilcoxon"))
    key = outline.settings.p_key
    rows = [
        [f"{t['a']} / {t['b']}", number(t["mean_diff"]), p_value(t[key]), p_value(wilcoxon[key])]
        for t, wilcoxon in zip(t_tests, ranked, strict=True)
    ]
    records = [{"test": "t"} | t for t in t_tests] + [{"test": "Wilcoxon"} | t for t in ranked]
    return Table(
        name=f"{topic.name}-tests",
        caption="Adjusted p of tests on participants’ mean grades",
        records=records,
        headings=["A / B", "Mean for A", "t-test", "Wilcoxon"],
        groups={"": rows},
        note=outline.adjusted_over("this question’s pairs, for each test") + gaps(records),
    )


def friedman_table(topic: Topic) -> Table:
    test = topic.answers["friedman"]
    statistics = [number(test["chi_squared"]), str(test["df"]), p_value(test["p"])]
    return Table(
        name=f"{topic.name}-friedman",
        caption="Friedman’s test that no condition tends to rank higher",
        records=[test],
        headings=["Participants", "χ²", "df", "p", "Kendall’s W"],
        groups={"": [[f"{test['n']:,}", *statistics, number(test["kendall_w"])]]},
        note="On the means of each participant who judged every condition. W is 1 when all put "
        "the conditions in one order, and 0 when their orders cancel out." + gaps([test]),
    )


def binomial_table(topic: Topic, outline: Outline) -> Table:
    records = by_audience(topic, "binomial")
    first_heading, groups = arrange(
        records,
        lambda test: [
            f"{test['correct']:,} of {test['n']:,}",
            percent_interval(test["ci_low"], test["ci_high"]),
            *p_cells(test, outline),
            f"{test['n_above_chance']} of {test['n_testable']}"
            if test["n_testable"]
            else NO_NUMBER,
        ],
    )
    return Table(
        name=f"{topic.name}-binomial",
        caption="Correct answers, with exact binomial tests",
        records=records,
        headings=[first_heading, "Correct", "95% interval", *P_HEADINGS, "Pass alone"],
        groups=groups,
        note="One-sided against 50%, with Clopper-Pearson intervals. "
        + outline.adjusted_over("the pairs within each group of participants")
        + f" The last column counts, among participants with {LEAST_TRIALS} or more trials of the "
        "pair, those whose own unadjusted p is under 0.05. Up to one guesser in 20 passes.",
    )
