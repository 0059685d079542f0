"""The cases in which the libraries need help: few groups, small groups and no variation."""

import gc

import numpy as np
import pytest
from scipy import stats

from analysis.stats import classical
from analysis.stats.corrections import adjust_p_values
from analysis.stats.inference import NO_VARIATION, TOO_FEW

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("sizes", [(2, 2), (2, 3, 2), (4, 900, 30, 7)])
def test_tukeys_test_and_the_anova_agree_with_scipys(sizes):
    random = np.random.default_rng(0)
    groups = {str(mean): random.normal(mean, 1, size) for mean, size in enumerate(sizes)}
    reference = stats.tukey_hsd(*groups.values())
    low, high = reference.confidence_interval()
    for pair in classical.tukey(groups):
        at = int(pair["a"]), int(pair["b"])
        expected = pytest.approx([low[at], high[at], reference.pvalue[at]], abs=1e-7)
        assert [pair["ci_low"], pair["ci_high"], pair["p_adj"]] == expected
    table = classical.anova(groups)
    assert (table["F"], table["p"]) == pytest.approx(tuple(stats.f_oneway(*groups.values())))


def test_a_single_rating_is_compared_by_the_other_groups_variance():
    groups = {"x": np.array([5.0]), "y": np.array([1.0, 2.0, 3.0])}
    # t = 3 / sqrt(4 / 3), with two degrees of freedom.
    p = pytest.approx(2 * stats.t.sf(3 / (4 / 3) ** 0.5, 2))
    assert classical.student_t(*groups.values())["p"] == p
    assert classical.anova(groups)["p"] == p
    assert classical.tukey(groups)[0]["p_adj"] == p
    assert classical.welch_t(*groups.values())["note"] == TOO_FEW


def test_one_constant_group_is_tested_and_two_give_a_note():
    constant, varied = np.full(3, 3.3), np.array([1.0, 2.0, 4.0])
    assert classical.welch_t(constant, varied)["df"] == pytest.approx(2)
    for test in (classical.student_t, classical.welch_t):
        assert test(constant, constant + 1)["note"] == NO_VARIATION


def test_tukeys_test_is_silent_where_means_barely_differ():
    ratings = np.random.default_rng(0).normal(size=2000)
    gap = 0.001 * ratings.std(ddof=1) / 2000**0.5
    groups = {str(index): ratings + index * gap for index in range(4)}
    assert min(pair["p_adj"] for pair in classical.tukey(groups)) > 0.999


def test_friedmans_test_takes_two_conditions():
    test = classical.friedman(np.array([[1.0, 2.0]] * 5 + [[2.0, 1.0], [1.0, 1.0]]))
    assert (test["chi_squared"], test["kendall_w"]) == pytest.approx((16 / 6, 16 / 6 / 7))
    assert test["p"] == pytest.approx(stats.chi2.sf(16 / 6, 1))


@pytest.mark.parametrize(("conditions", "rounds"), [(3, 1), (6, 23), (7, 21)])
def test_friedmans_test_finds_nothing_in_orders_that_cancel_out(conditions, rounds):
    order = np.arange(float(conditions))
    test = classical.friedman(np.array([order, order[::-1]] * rounds))
    assert (test["chi_squared"], test["p"]) == pytest.approx((0, 1), abs=1e-9)


def test_a_correction_skips_missing_values_and_leaves_the_garbage_collector_working():
    p_values = [0.04, None, 0.01, 0.03]
    assert adjust_p_values(p_values, "holm") == pytest.approx([0.06, None, 0.03, 0.06])
    assert adjust_p_values(p_values, "bh") == pytest.approx([0.04, None, 0.03, 0.04])
    assert any(tracked is p_values for tracked in gc.get_objects())
