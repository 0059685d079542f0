"""The comparisons that findings are made of: one for each task, question and pair."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from analysis.data.responses import Responses, hidden_references, sorted_codes, split, split_by_pair
from analysis.settings import Settings
from analysis.stats.clustered import Estimate, Sample
from analysis.stats.inference import ALPHA, Result
from analysis.stats.reml import CrossedModel
from analysis.tasks.abx import d_prime
from analysis.tasks.measures import MEASURES
from analysis.tasks.pairs import as_pairs, clustered_mean, vote_step

# The furthest from zero that an estimate can be.
LIMITS = {task: measure.limit for task, measure in MEASURES.items()}

_NO_EFFECT_SIZE = dict.fromkeys(["effect_size", "effect_size_low", "effect_size_high"])


@dataclass(frozen=True)
class RatedQuestion:
    rows: pd.DataFrame
    conditions: list[str]
    model: CrossedModel

    @classmethod
    def fit(cls, rows: pd.DataFrame) -> "RatedQuestion":
        codes, names = sorted_codes(rows["condition"])
        return cls(rows, names, CrossedModel.of(rows, codes))


def fit_questions(responses: Responses) -> dict[str, RatedQuestion]:
    questions = split(responses.ratings, "question")
    return {question: RatedQuestion.fit(rows) for question, rows in questions.items()}


def headline_tests(
    rated: dict[str, RatedQuestion], choices: pd.DataFrame, settings: Settings
) -> list[Result]:
    """Uncorrected. Ratings give a - b in points; choices, the share for a less that for b."""
    tests = [
        test
        for question, fit in rated.items()
        for test in _compare_ratings(question, fit, settings)
    ]
    chosen = (("pairwise", question, rows) for question, rows in split(choices, "question").items())
    return tests + pair_tests(chosen, settings)


def study_tests(
    responses: Responses, rated: dict[str, RatedQuestion], settings: Settings
) -> list[Result]:
    """The headline tests of every task."""
    paired = (question for question in responses.questions() if question[0] != "rating")
    return headline_tests(rated, responses.choices[:0], settings) + pair_tests(paired, settings)


def pair_tests(
    questions: Iterable[tuple[str, str, pd.DataFrame]], settings: Settings
) -> list[Result]:
    """Each pair's mean vote, for any task but single ratings.

    A trial gives a pair one vote at most, and it lies within one participant and one item, so
    the clusters cover the dependence between the pairs of one ranking or one page of sliders.
    """
    tests = []
    for task, question, responses in questions:
        step = vote_step(task, responses)
        references = hidden_references(responses) if task == "sliders" else []
        for a, b, rows in split_by_pair(as_pairs(task, responses)):
            estimate = clustered_mean(rows, rows["vote"].to_numpy(), step)
            test = _test(task, question, a, b, estimate, settings)
            test |= _effect_size(test, estimate, rows)
            if task == "pairwise":
                test["ties"] = int((rows["vote"] == 0).sum())
            if task == "sliders":
                test["hidden_references"] = [name for name in references if name in (a, b)]
            tests.append(test)
    return tests


def _effect_size(test: Result, estimate: Estimate, rows: pd.DataFrame) -> Result:
    if test["task"] == "abx":
        return _sensitivity(test, len(rows))
    if not MEASURES[test["task"]].in_points:
        return _cohens_h(test)
    answers = rows[["answer_a", "answer_b"] if test["task"] == "sliders" else ["vote"]].to_numpy()
    squares = ((answers - answers.mean(axis=0)) ** 2).mean(axis=1)
    return _cohens_d(estimate, clustered_mean(rows, squares, squares.mean()))


def _compare_ratings(question: str, fit: RatedQuestion, settings: Settings) -> Iterator[Result]:
    model = fit.model
    means = Sample.of_model(model)
    squares = (model.rating - means.values[model.condition]) ** 2
    participant, item = model.codes.values()
    variances = Sample.of_means(participant, item, model.condition, squares, squares.mean())
    for (i, a), (j, b) in combinations(enumerate(fit.conditions), 2):
        difference = means.estimate({i: 1, j: -1})
        effect_size = _cohens_d(difference, variances.estimate({i: 0.5, j: 0.5}))
        yield _test("rating", question, a, b, difference, settings) | effect_size


def _test(
    task: str, question: str, a: str, b: str, estimate: Estimate, settings: Settings
) -> Result:
    alternative = settings.alternative(a, b, task)
    test = {"task": task, "question": question, "a": a, "b": b, "alternative": alternative}
    test |= estimate.summary(alternative, LIMITS[task])
    margin = settings.equivalence.margin(task, question)
    if margin is None:
        return test
    tost: Result = {"margin": margin} | dict.fromkeys(["tost_ci_low", "tost_ci_high", "tost_p"])
    if not estimate.note:
        half_width = estimate.margin(2 * ALPHA)
        tost["tost_ci_low"] = max(estimate.value - half_width, -LIMITS[task])
        tost["tost_ci_high"] = min(estimate.value + half_width, LIMITS[task])
        tost["tost_p"] = estimate.p_within(margin)
    return test | tost


def _cohens_d(difference: Estimate, variance: Estimate) -> Result:
    """The difference over the standard deviation of single ratings within a condition."""
    if difference.note or variance.note or variance.value < 1e-12 * difference.value**2:
        return _NO_EFFECT_SIZE
    sd = math.sqrt(variance.value)
    d = difference.value / sd
    # The delta method adds the uncertainty of the standard deviation.
    margin = math.hypot(difference.margin() / sd, d * variance.margin() / (2 * variance.value))
    return dict(zip(_NO_EFFECT_SIZE, (d, d - margin, d + margin), strict=True))


def _sensitivity(test: Result, answers: int) -> Result:
    """d′. A perfect score counts as half an error, and its interval has no upper end."""
    if test["p"] is None:
        return _NO_EFFECT_SIZE
    share, low, high = ((1 + test[key]) / 2 for key in ("estimate", "ci_low", "ci_high"))
    shares = (min(share, 1 - 0.5 / answers), low, high)
    return dict(zip(_NO_EFFECT_SIZE, map(d_prime, shares), strict=True))


def _cohens_h(test: Result) -> Result:
    """The arcsine distance of the share from one half."""
    if test["p"] is None:
        return _NO_EFFECT_SIZE
    values = np.arcsin([test["estimate"], test["ci_low"], test["ci_high"]]).tolist()
    return dict(zip(_NO_EFFECT_SIZE, values, strict=True))
