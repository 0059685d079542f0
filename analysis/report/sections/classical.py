"""The sections of a report that compare conditions, question by question."""

from collections.abc import Callable, Iterator

from analysis.report import classical_tables, figures, finding_tables, task_figures, task_tables
from analysis.report.blocks import Block, Heading, Paragraph
from analysis.report.outline import Outline, Topic
from analysis.stats.inference import Result


def comparisons_section(outline: Outline) -> Iterator[Block]:
    for topic in outline.topics:
        yield topic.heading
        yield from _description(topic, outline)
        if findings := topic.own(outline.findings):
            yield from figures.findings_figure(topic.name, findings, outline.simulated)
            yield finding_tables.findings_table(topic, outline)
            if "margin" in findings[0]:
                yield finding_tables.equivalence_table(topic, outline)
    if distinction := outline.results.get("distinction"):
        question = outline.info.distinction
        yield Heading("Perceived distinction", question.text if question else "")
        yield finding_tables.distinction_table(distinction)


def classical_section(outline: Outline) -> Iterator[Block]:
    if outline.topics:
        yield Paragraph(
            "These are the tests that the literature uses. They do not let excerpts differ in "
            "which condition suits them, and those on single responses take each as independent, "
            "so their p is often too small. Where they disagree with the findings, trust the "
            "findings."
        )
    for topic in outline.topics:
        yield topic.heading
        yield from _CLASSICAL[topic.task](topic, outline)


def _description(topic: Topic, outline: Outline) -> Iterator[Block]:
    """What was said of each condition, before any comparison."""
    if topic.is_rating:
        yield figures.means_figure(topic.name, topic.question, topic.answers, outline.simulated)
    elif topic.task == "graded":
        yield task_figures.grades_figure(topic, outline)
        yield task_tables.grades_table(topic, outline)
    elif topic.task == "sliders":
        yield task_figures.means_figure(topic, outline.simulated)
        yield task_tables.slider_means_table(topic)
    elif topic.task == "ranking":
        yield task_figures.means_figure(topic, outline.simulated)
        yield task_tables.ranks_table(topic)


def _rating_tests(topic: Topic, outline: Outline) -> Iterator[Block]:
    yield classical_tables.means_table(topic)
    if len(topic.answers["conditions"]) > 1:
        yield classical_tables.t_test_table(topic, outline)
        yield classical_tables.favour_table(topic, outline)
        yield classical_tables.other_tests_table(topic, outline)
        yield classical_tables.overall_tests_table(topic)
        if topic.task == "sliders":
            yield task_tables.friedman_table(topic)


def _choice_tests(topic: Topic, outline: Outline) -> Iterator[Block]:
    yield classical_tables.sign_test_table(topic, outline)
    yield classical_tables.favour_table(topic, outline)
    fits = outline.results["bradley_terry"][topic.question.id]
    yield from _scale(topic, outline, "Bradley-Terry", fits.get("ties_half", fits["ties_dropped"]))


def _ranking_tests(topic: Topic, outline: Outline) -> Iterator[Block]:
    yield task_tables.friedman_table(topic)
    yield classical_tables.ranked_pairs_table(topic, outline)
    yield classical_tables.favour_table(topic, outline)
    yield from _scale(topic, outline, "Plackett-Luce", topic.answers["plackett_luce"])


def _abx_tests(topic: Topic, outline: Outline) -> Iterator[Block]:
    yield task_tables.binomial_table(topic, outline)


def _grade_tests(topic: Topic, outline: Outline) -> Iterator[Block]:
    yield task_tables.grade_tests_table(topic, outline)


def _scale(topic: Topic, outline: Outline, model: str, fit: Result) -> Iterator[Block]:
    if fit["mle_exists"]:
        yield figures.abilities_figure(topic.name, fit, outline.simulated)
        yield classical_tables.abilities_table(topic, fit)
    else:
        yield Paragraph(f"There is no {model} scale. {fit['reason']}")


_CLASSICAL: dict[str, Callable[[Topic, Outline], Iterator[Block]]] = {
    "rating": _rating_tests,
    "pairwise": _choice_tests,
    "graded": _grade_tests,
    "sliders": _rating_tests,
    "ranking": _ranking_tests,
    "abx": _abx_tests,
}
