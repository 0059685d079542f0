"""The section with the tests that the literature uses."""

from collections.abc import Iterator

from analysis.presentation.blocks import Block, Paragraph
from analysis.presentation.context import ReportContext
from analysis.report.questions import question_heading
from analysis.tasks.registry import OUTCOMES


def classical_section(context: ReportContext) -> Iterator[Block]:
    if context.views:
        yield Paragraph(
            "These are the tests that the literature uses. They do not let excerpts differ in "
            "which condition suits them, and those on single responses take each as independent, "
            "so their p is often too small. Where they disagree with the findings, trust the "
            "findings."
        )
    for view in context.views:
        yield question_heading(view)
        yield from OUTCOMES[view.task].classical_blocks(view, context)
