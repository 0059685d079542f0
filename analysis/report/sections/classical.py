"""The section with the tests that the literature uses."""

from collections.abc import Iterator

from analysis.presentation.blocks import Block, Paragraph
from analysis.presentation.context import Outline
from analysis.report.questions import question_heading
from analysis.tasks.registry import OUTCOMES


def classical_section(outline: Outline) -> Iterator[Block]:
    if outline.topics:
        yield Paragraph(
            "These are the tests that the literature uses. They do not let excerpts differ in "
            "which condition suits them, and those on single responses take each as independent, "
            "so their p is often too small. Where they disagree with the findings, trust the "
            "findings."
        )
    for topic in outline.topics:
        yield question_heading(topic)
        yield from OUTCOMES[topic.task].classical_blocks(topic, outline)
