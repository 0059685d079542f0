"""The part of the section "Participants" that says who was excluded."""

from collections.abc import Iterator

from analysis.presentation.blocks import Block, Paragraph, Table
from analysis.presentation.context import ReportContext


def screening_section(context: ReportContext) -> Iterator[Block]:
    screening = context.results["screening"]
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
