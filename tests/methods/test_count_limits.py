import numpy as np
import pytest
from scipy import stats

from underfive.methods.stats.intervals import (
    Uncertain,
    beta_quantile,
    clopper_pearson_limits,
    exact_beta_quantile,
    jeffreys_limits,
    poisson_sum,
    proportion,
    weighted_sum,
    wilson_limits,
)


@pytest.mark.parametrize("share", [0.025, 0.975])
def test_beta_quantiles_are_as_near_the_exact_ones_as_stated(share):
    a, b = np.meshgrid(np.geomspace(0.5, 1e6, 40), np.geomspace(0.5, 1e7, 40))
    exact = stats.beta.ppf(share, a, b)
    assert (np.abs(beta_quantile(a, b, share) - exact) <= 0.003 * np.abs(exact - a / (a + b))).all()


def test_a_proportion_has_jeffreys_limits_and_exact_ones_at_zero():
    found = proportion(np.array([3.0, 0, 20, 0]), np.array([20.0, 20, 20, 0]), 0.95)
    assert (found.lower[0], found.upper[0]) == pytest.approx((0.044, 0.349), abs=0.001)  # Brown et al. (2001), table 5
    assert (found.lower[1], found.upper[1]) == pytest.approx((0, 0.168), abs=0.001)
    assert found.upper[2] == 1
    assert np.isnan([part[3] for part in found.parts()]).all()


def test_equal_weights_make_a_poisson_sum_one_count():
    found = poisson_sum(np.array([[2.0, 5], [0, 0]]), np.full((2, 2), 0.1), 0.95)
    assert (found.lower[0], found.upper[0]) == pytest.approx(0.1 * stats.gamma.ppf([0.025, 0.975], 7.5))
    assert (found.lower[1], found.upper[1]) == pytest.approx((0, 0.3689), abs=1e-4)


def test_a_negative_weight_takes_the_other_sides_margin():
    terms = Uncertain(*np.array([[10.0, 5], [3, 4], [7, 4], [22, 9]]))
    assert weighted_sum(terms, np.array([1.0, -1])).parts() == pytest.approx((5, 5, 0, 5 + np.hypot(12, 1)))


@pytest.mark.parametrize("share", [0.025, 0.975])
def test_exact_quantiles_hold_for_a_thousand_events_in_very_many_trials(share):
    a, b = np.full(50, 1000.0), np.geomspace(1e6, 1e12, 50)
    assert exact_beta_quantile(a, b, share) == pytest.approx(stats.gamma.ppf(share, a) / (a + b), rel=1e-3)
    assert 1 - exact_beta_quantile(b, a, 1 - share) == pytest.approx(stats.gamma.ppf(share, a) / (a + b), rel=1e-3)


@pytest.mark.parametrize(("limits", "name"), [(clopper_pearson_limits, "exact"), (wilson_limits, "wilson")])
@pytest.mark.parametrize("events", [0, 1, 7, 20])
def test_limits_of_a_proportion_are_scipys(limits, name, events):
    found = limits(np.array([events / 20]), np.array([20.0]), 0.9)
    assert np.ravel(found) == pytest.approx(tuple(stats.binomtest(events, 20).proportion_ci(0.9, name)))


def test_jeffreys_limits_are_the_exact_ones_where_none_or_all_died():
    given = np.array([0.0, 1]), np.array([200.0, 200]), 0.95
    assert np.array(jeffreys_limits(*given)) == pytest.approx(np.array(clopper_pearson_limits(*given)))
