"""Choices between two clips, with their optional grade and perceived distinction."""

from collections.abc import Iterator, Sequence

import pandas as pd

from analysis.data.tables import as_numbers, reject_rows, split_by_pair
from analysis.presentation.blocks import Block, Figure, Heading, Table, missing_values_note
from analysis.presentation.comparison import Comparison
from analysis.presentation.context import QuestionView, ReportContext
from analysis.presentation.measure import Measure
from analysis.presentation.pair_tables import P_HEADINGS, family_note, p_cells, pair_label
from analysis.presentation.plotting import MAX_PAIRS, Series, share_plot
from analysis.settings import Settings
from analysis.stats import classical
from analysis.stats.bradley_terry import bradley_terry
from analysis.stats.clustered import VOTE_STEP, Estimate, clustered_mean, smallest_step
from analysis.stats.corrections import with_corrections
from analysis.stats.effect_sizes import cohens_d_of_trials, cohens_h
from analysis.stats.inference import Result
from analysis.tasks.base import Outcome, QuestionData
from analysis.tasks.shared.abilities import ability_blocks
from analysis.tasks.shared.sign_tests import (
    participant_sign_test_table,
    participant_sign_tests,
    pooled_sign_tests,
)
from analysis.tasks.shared.two_stimuli import TwoStimulusTask
from analysis.wording import interval, number, p_value, share_of_the_time

GRADES = ("slightly", "clearly", "much")

# From "much" for the first of a pair to "much" for the second; told apart by lightness too.
_GRADE_COLOURS = ("#08457e", "#3f88c5", "#a9cfe9", "#d9d6cf", "#f8d39a", "#e69f00", "#9c4a00")
_GRADE_TESTS = {
    "paired_t": (classical.paired_t, "t-test"),
    "wilcoxon": (classical.wilcoxon, "Signed-rank test"),
}
_DISTINCTION_METHOD = "Mean over trials, with a 95% interval clustered by participant and by item"


class GradedChoices(Outcome):
    """The strength of choices. They repeat what the choices say, so they are a family apart."""

    measure = Measure(
        name="graded",
        noun="graded choice",
        label="grades",
        heading="Grades",
        axis="Mean strength of preference (grades)",
        verb_phrase="was graded above",
        in_points=True,
        places=2,
        limit=len(GRADES),
        effect_symbol="d",
        effect_note="A grade counts 1 for slightly, 2 for clearly and 3 for much, as negative for "
        "the other side, and a tie counts 0. d is the mean over the grades’ standard deviation.",
        result_template="preferred “{leader}” to “{other}” by a mean of {size} grades",
    )
    results_key = "graded_questions"
    findings_key = "graded_findings"
    finding_noun = "graded comparison"

    def questions(self, table: pd.DataFrame) -> list[QuestionData]:
        """Keep the choices that have a strength, with the signed grade as their `vote`."""
        graded = table.dropna(subset="strength")
        return super().questions(graded.assign(vote=graded["vote"] * graded["strength"]))

    def vote_step(self, rows: pd.DataFrame) -> float:
        # If everyone says "much", a dissenter would too.
        strengths = rows.loc[rows["strength"] > 0, "strength"]
        return VOTE_STEP * float(strengths.min()) if len(strengths) else VOTE_STEP

    def effect_size(self, test: Result, estimate: Estimate, votes: pd.DataFrame) -> Result:
        return cohens_d_of_trials(estimate, votes, ["vote"])

    def question_results(self, question: QuestionData, settings: Settings) -> Result:
        rows = question.rows
        top = max(int(rows["strength"].max()), 1)
        grades = list(range(top, -top - 1, -1))
        pairs = list(split_by_pair(rows))
        result: Result = {
            "n": len(rows),
            "n_participants": rows["participant"].nunique(),
            "distribution": {
                "method": "How often each of the grades was given; a positive grade favours a",
                "grades": grades,
                "pairs": [
                    {
                        "a": a,
                        "b": b,
                        "counts": [int((own["vote"] == grade).sum()) for grade in grades],
                    }
                    for a, b, own in pairs
                ],
            },
        }
        means = {
            (a, b): own.groupby("participant")["vote"].mean().to_numpy() for a, b, own in pairs
        }
        for key, (test, name) in _GRADE_TESTS.items():
            tests = [
                {"a": a, "b": b} | test(values, settings.alternative(a, b))
                for (a, b), values in means.items()
            ]
            method = f"{name} on participants' mean grades, corrected over this question's pairs"
            result[key] = {"method": method, "pairs": with_corrections(tests)}
        return result

    def descriptive_blocks(self, view: QuestionView, context: ReportContext) -> Iterator[Block]:
        yield _grades_figure(view, context)
        yield _grades_table(view)

    def classical_blocks(self, view: QuestionView, context: ReportContext) -> Iterator[Block]:
        yield _grade_tests_table(view, context)

    def methods_text(self, findings: Sequence[Result]) -> str:
        return (
            "Graded preferences were also scored by their strength, signed by their side, with a "
            "tie as 0; their means were adjusted as a family of their own."
        )


class Pairwise(TwoStimulusTask):
    """A vote is 1 for `a`, -1 for `b` and 0 for a tie."""

    measure = Measure(
        name="pairwise",
        noun="pairwise choice",
        label="choices",
        heading="Chosen",
        axis="Chosen (%)",
        verb_phrase="was chosen over",
        result_template="chose “{leader}” over “{other}” {size} of the time",
    )
    results_key = "pairwise_questions"
    table = "pairwise"
    required_columns = ("participant", "condition_a", "condition_b", "choice")
    optional_columns = ("strength",)
    numeric_columns = ("strength",)
    secondary_outcomes = (GradedChoices(),)
    check_labels = {
        "position_bias": "Chose the clip offered first",
        "preference_drift": "Change in any pair’s preference",
    }
    match_template = "Same choice"
    goal_template = "chosen over another {percent:g}% of the time"

    def parse_answers(self, rows: pd.DataFrame) -> pd.DataFrame:
        choices, table = self.with_sorted_pair(rows), self.table
        a, b, choice = choices["a"], choices["b"], choices["choice"]
        remedy = "Give the row's condition_a or condition_b, or nothing for a tie."
        reject_rows(
            choices[(choice != a) & (choice != b) & (choice != "")], table, "choice", remedy
        )
        strength = as_numbers(choices, "strength", table)
        fits = strength.isin(range(len(GRADES) + 1)) & ((strength == 0) == (choice == ""))
        remedy = f"Give 0 for a tie, 1 to {len(GRADES)} for a choice, or nothing."
        reject_rows(choices[strength.notna() & ~fits], table, "strength", remedy)
        vote = (choice == a).astype(float) - (choice == b).astype(float)
        return choices.assign(vote=vote, strength=strength)

    def effect_size(self, test: Result, estimate: Estimate, votes: pd.DataFrame) -> Result:
        return cohens_h(test) | {"ties": int((votes["vote"] == 0).sum())}

    def question_results(self, question: QuestionData, settings: Settings) -> Result:
        return participant_sign_tests(question.rows, settings)

    def results(self, questions: Sequence[QuestionData], settings: Settings) -> Result:
        tallies = {q.id: pooled_sign_tests(q.id, q.rows, settings) for q in questions}
        sign_tests = with_corrections([pair for pairs in tallies.values() for pair in pairs])
        return {
            "sign_tests": {
                "method": "Exact sign test on all responses pooled, ties dropped, two-sided unless "
                "predicted; p_bh and p_holm are corrected over every question and pair that has "
                "a p",
                "family_size": sum(test["p"] is not None for test in sign_tests),
                "pairs": sign_tests,
            },
            "bradley_terry": {name: bradley_terry(pairs) for name, pairs in tallies.items()},
        } | super().results(questions, settings)

    def classical_blocks(self, view: QuestionView, context: ReportContext) -> Iterator[Block]:
        yield _sign_test_table(view, context)
        yield participant_sign_test_table(view, context, "chose more often")
        fits = context.results["bradley_terry"][view.question.id]
        fit = fits.get("ties_half", fits["ties_dropped"])
        yield from ability_blocks(view, context, "Bradley-Terry", fit)

    def methods_text(self, findings: Sequence[Result]) -> str:
        ties = ", with a tie as half" * any(finding["ties"] for finding in findings)
        return f"Preferences are shares of choices{ties}; their effect size is Cohen’s h."

    def raw_answers(self, table: pd.DataFrame) -> "pd.Series[float] | None":
        """The button that was pressed, since always choosing one condition is a preference."""
        a_first = table["condition_a"] == table["a"]
        # Where each pair has only one order, a button and a condition are the same thing.
        order_varies = a_first.groupby([table["a"], table["b"]]).nunique().max() > 1
        return table["vote"].where(a_first, -table["vote"]) if order_varies else None

    def position_bias_text(self, bias: float) -> str:
        order = "first" if bias > 0 else "second"
        return f"the clip offered {order} was chosen {share_of_the_time(bias)}"

    def trial_results(self, table: pd.DataFrame) -> Result:
        """How clearly participants said that they heard a difference (Ortega §3.2)."""
        rows = table.dropna(subset="distinction")
        if rows.empty:
            return {}
        # A trial has a row for each of its questions, and each row repeats the trial's distinction.
        trial = ["participant", "item", "condition_a", "condition_b", "position"]
        repeat = rows.groupby([*trial, "question"], dropna=False).cumcount()
        trials = rows.assign(repeat=repeat).drop_duplicates([*trial, "repeat"])
        step = smallest_step(trials["distinction"].to_numpy())
        overall = _mean_distinction(trials, step)
        pairs = [
            {"a": a, "b": b} | _mean_distinction(pair, step) for a, b, pair in split_by_pair(trials)
        ]
        return {"distinction": {"method": _DISTINCTION_METHOD, **overall, "pairs": pairs}}

    def trial_blocks(self, context: ReportContext) -> Iterator[Block]:
        if distinction := context.results.get("distinction"):
            question = context.info.distinction
            yield Heading("Perceived distinction", question.text if question else "")
            yield _distinction_table(distinction)

    def trial_summary(self, context: ReportContext) -> Iterator[str]:
        if not (overall := context.results.get("distinction")):
            return
        question = context.info.distinction
        mean = number(overall["mean"])
        sentence = f"The mean perceived distinction between paired clips was {mean}"
        if question:
            sentence += f" on a scale from 1 to {question.scale}"
        if overall["ci_low"] is not None:
            sentence += f" (95% interval {interval(overall['ci_low'], overall['ci_high'])})"
        yield f"{sentence}."


def _sign_test_table(view: QuestionView, context: ReportContext) -> Table:
    everything = context.results["sign_tests"]["pairs"]
    tests = [test for test in everything if test["question"] == view.question.id]
    counts = ("wins_a", "ties", "wins_b")
    rows = [[pair_label(t), *(str(t[key]) for key in counts), *p_cells(t, context)] for t in tests]
    return Table(
        name=f"{view.name}-sign-tests",
        caption="Choices, with sign tests",
        records=tests,
        headings=["A / B", "Chose A", "Tie", "Chose B", *P_HEADINGS],
        groups={"": rows},
        note="After Ortega et al., Table 1. Ties are dropped. "
        + family_note(context, "all pairs of all pairwise questions")
        + missing_values_note(tests),
    )


def _grade_counts(view: QuestionView) -> list[tuple[Comparison, Sequence[int]]]:
    """Each pair's counts from the strongest grade for its leader down, the clearest lead first."""
    counts = {(p["a"], p["b"]): p["counts"] for p in view.results["distribution"]["pairs"]}
    comparisons = sorted(view.comparisons, key=lambda comparison: -comparison.value)
    return [
        (comparison, counts[comparison.finding["a"], comparison.finding["b"]][:: comparison.sign])
        for comparison in comparisons
    ]


def _grade_label(grade: int) -> str:
    return f"{'A' if grade > 0 else 'B'} {GRADES[abs(grade) - 1]}" if grade else "Tie"


def _grades_figure(view: QuestionView, context: ReportContext) -> Figure:
    pairs = _grade_counts(view)
    rows = {
        "{} (A) / {} (B)".format(*comparison.names): counts
        for comparison, counts in pairs[:MAX_PAIRS]
    }
    parts = [
        Series(_grade_label(grade), _GRADE_COLOURS[len(GRADES) - grade], "s")
        for grade in view.results["distribution"]["grades"]
    ]
    caption = "How strongly each side was preferred, from A on the left to B on the right."
    if len(pairs) > len(rows):
        caption += f" These are the {len(rows)} pairs with the largest mean, of {len(pairs)}."
    drawing = share_plot(rows, parts, "Share of answers (%)", simulated=context.simulated)
    return Figure(name=f"{view.name}-grades", caption=caption, drawing=drawing)


def _grades_table(view: QuestionView) -> Table:
    headings = [_grade_label(grade) for grade in view.results["distribution"]["grades"]]
    pairs = _grade_counts(view)
    return Table(
        name=f"{view.name}-grades",
        caption="How often each grade was given",
        records=[
            dict(zip(["A", "B", *headings], [*comparison.names, *counts], strict=True))
            for comparison, counts in pairs
        ],
        headings=["A / B", *headings],
        groups={
            "": [[" / ".join(comparison.names), *map(str, counts)] for comparison, counts in pairs]
        },
    )


def _grade_tests_table(view: QuestionView, context: ReportContext) -> Table:
    t_tests, ranked = (view.results[key]["pairs"] for key in ("paired_t", "wilcoxon"))
    key = context.settings.p_key
    rows = [
        [f"{t['a']} / {t['b']}", number(t["mean_diff"]), p_value(t[key]), p_value(wilcoxon[key])]
        for t, wilcoxon in zip(t_tests, ranked, strict=True)
    ]
    records = [{"test": "t"} | t for t in t_tests] + [{"test": "Wilcoxon"} | t for t in ranked]
    return Table(
        name=f"{view.name}-tests",
        caption="Adjusted p of tests on participants’ mean grades",
        records=records,
        headings=["A / B", "Mean for A", "t-test", "Wilcoxon"],
        groups={"": rows},
        note=context.correction_note("this question’s pairs, for each test")
        + missing_values_note(records),
    )


def _mean_distinction(trials: pd.DataFrame, step: float) -> Result:
    summary = clustered_mean(trials, trials["distinction"].to_numpy(), step).summary()
    # A test against zero means nothing on a scale that starts at 1.
    del summary["p"]
    return {"n": len(trials), "mean": summary.pop("estimate")} | summary


def _distinction_table(distinction: Result) -> Table:
    overall = {key: x for key, x in distinction.items() if key not in ("method", "pairs")}
    labelled = [(f"{pair['a']} / {pair['b']}", pair) for pair in distinction["pairs"]]
    labelled.append(("All pairs", overall))
    rows = [
        [label, f"{mean['n']:,}", number(mean["mean"]), interval(mean["ci_low"], mean["ci_high"])]
        for label, mean in labelled
    ]
    records = [mean for _, mean in labelled]
    return Table(
        name="distinction",
        caption="Mean perceived distinction",
        records=records,
        headings=["Pair", "Trials", "Mean", "95% interval"],
        groups={"": rows},
        note="After Ortega et al., §3.2, with intervals clustered as in the findings."
        + missing_values_note(records),
    )
