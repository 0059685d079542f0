"""The section on position bias, order effects and agreement."""

from collections.abc import Iterator

from analysis.presentation.blocks import Block, Paragraph, Table, gaps
from analysis.presentation.context import Outline
from analysis.report.estimates import ESTIMATE_HEADINGS, estimate_cells
from analysis.tasks.registry import TASK_TYPES
from analysis.wording import interval, number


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
                        TASK_TYPES[topic.task].check_labels[test["check"]],
                        *estimate_cells(test, is_share=True),
                    ]
                    for test in topic.select(tests)
                ]
                for topic in outline.topics
                if topic.select(tests)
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
        for row in topic.select(agreements)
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
