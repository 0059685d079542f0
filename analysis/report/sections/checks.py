"""The sections of a report that probe its findings: order, agreement, screening, distances."""

from collections.abc import Iterator

from analysis.report.blocks import Block, Heading, Paragraph, Table, gaps
from analysis.report.figures import prediction_figure
from analysis.report.finding_tables import ESTIMATE_HEADINGS, estimate_cells
from analysis.report.outline import Outline
from analysis.wording import NO_NUMBER, interval, number

_CHECKS = {
    "position_bias": "Chose the clip offered first",
    "drift": "Change in ratings, first trial to last",
    "preference_drift": "Change in any pair’s preference",
}
_TASK_CHECKS = {
    ("sliders", "position_bias"): "Points for standing earlier on the page",
    ("ranking", "position_bias"): "Ranked the earlier on the page higher",
    ("abx", "position_bias"): "Answered A",
    ("abx", "preference_drift"): "Change in any pair’s share correct",
}
_MEASURES = {"one_minus_r": "1 − mean r"}


def checks_section(outline: Outline) -> Iterator[Block]:
    if not outline.topics:
        return
    tests = outline.results["order_effects"]["tests"]
    if any(test["p"] is not None for test in tests):
        yield Table(
            name="order-effects",
            caption="Position bias and order effects",
            records=tests,
            headings=["Check", *ESTIMATE_HEADINGS],
            groups={
                topic.label: [
                    [
                        _TASK_CHECKS.get((topic.task, test["check"]), _CHECKS[test["check"]]),
                        *estimate_cells(test, is_share=True),
                    ]
                    for test in topic.own(tests)
                ]
                for topic in outline.topics
                if topic.own(tests)
            },
            note="Among responses to the same clips, clustered by participant. A change in "
            "preference combines all pairs, so it has no one estimate. "
            + outline.adjusted_over("this table")
            + gaps(tests),
        )
    else:
        reasons = " ".join(sorted({test["note"] for test in tests}))
        yield Paragraph(f"Position bias and order effects could not be tested. {reasons}")
    agreements = outline.results["agreement"]["questions"]
    rows = [
        [
            topic.label,
            number(row["raters_per_unit"], 1),
            number(row["alpha"]),
            interval(row["ci_low"], row["ci_high"]),
        ]
        for topic in outline.topics
        for row in topic.own(agreements)
    ]
    yield Table(
        name="agreement",
        caption="Agreement between participants",
        records=agreements,
        headings=["Question", "Raters of each", "Krippendorff’s α", "95% interval"],
        groups={"": rows},
        note="α is 1 when everyone gives a clip, or a pair of clips, the same answer, and 0 when "
        "answers do not depend on the clips. It is low when clips are alike, however attentive the "
        "participants." + gaps(agreements),
    )


def screening_section(outline: Outline) -> Iterator[Block]:
    screening = outline.results["screening"]
    if not (screening["rules"] and screening["n_responded"]):
        return
    rows = [
        [rule["description"].capitalize(), f"{rule['n_judged']:,}", f"{rule['n_excluded']:,}"]
        for rule in screening["rules"]
    ]
    rows.append(["Any of these", f"{screening['n_responded']:,}", f"{screening['n_excluded']:,}"])
    yield Table(
        name="screening",
        caption="Screening",
        records=screening["rules"],
        headings=["Rule", "Checked", "Excluded"],
        groups={"": rows},
        note="One participant can break several rules. Their responses stay in the data.",
    )
    if not screening["excluded"]:
        return
    descriptions = {rule["rule"]: rule["description"] for rule in screening["rules"]}
    rows = [
        [person["participant"], "; ".join(descriptions[rule] for rule in person["rules"])]
        for person in screening["excluded"]
    ]
    yield Table(
        name="excluded",
        caption="Excluded participants",
        records=screening["excluded"],
        headings=["Participant", "Reason"],
        groups={"": rows},
        fold_above=20,
        text_columns=2,
    )
    if not screening["changed"]:
        yield Paragraph("No conclusion changes when the excluded participants are included.")
        return
    rows = [
        [f"{c['question']} ({c['task']}): {c['a']} / {c['b']}", c["screened"], c["with_everyone"]]
        for c in screening["changed"]
    ]
    yield Table(
        name="changed-conclusions",
        caption="Conclusions that depend on the screening",
        records=screening["changed"],
        headings=["Comparison", "As reported", "With everyone"],
        groups={"": rows},
        text_columns=3,
    )


def prediction_section(outline: Outline) -> Iterator[Block]:
    predictions = outline.results.get("distance_prediction", {"questions": []})["questions"]
    for topic in outline.topics:
        for prediction in topic.own(predictions):
            if not prediction["clips"]:
                continue
            measures = prediction["measures"]
            yield Heading("Does distance predict what participants said?", topic.question.text)
            yield prediction_figure(topic.name, prediction, outline.simulated)
            rows = [
                [
                    _MEASURES.get(row["measure"], row["measure"].capitalize()),
                    str(row["n_clips"]),
                    number(row["r"]),
                    interval(row["ci_low"], row["ci_high"]),
                    f"{row['closer_preferred']} of {row['n_pairs']}"
                    if row["n_pairs"]
                    else NO_NUMBER,
                ]
                for row in measures
            ]
            yield Table(
                name=f"{topic.name}-prediction",
                caption="Correlation of each distance with judgements",
                records=measures,
                headings=["Distance", "Clips", "r", "95% interval", "Closer clip preferred"],
                groups={"": rows},
                note="A distance that predicts well has r near −1. Intervals are over excerpts, "
                "and unadjusted. The last column compares generated clips of one excerpt."
                + gaps(measures),
            )
