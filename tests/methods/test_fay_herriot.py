import numpy as np
import pytest
from scipy import special

from underfive.methods.small_areas.fay_herriot import fay_herriot, pooled_design_effect


def fit_counts(deaths, births, transform="logit", design=None, effect=1):
    births = np.array(births, float)
    value = 1000 * np.array(deaths) / births
    design = np.ones((len(births), 1)) if design is None else design
    return fay_herriot(value, np.sqrt(effect * value * (1000 - value) / births), births, design, transform)


def test_with_equal_variances_reml_has_a_closed_form():
    value = np.array([31.0, 45, 52, 38, 70, 44, 59, np.nan])
    fit = fay_herriot(value, np.full(8, 5.0), np.full(8, np.nan), np.ones((8, 1)), "none")
    total, mean = np.nanvar(value, ddof=1), np.nanmean(value)
    between, shrinkage = total - 25, 25 / total
    assert fit.regression.between == pytest.approx(between)
    assert fit.value == pytest.approx(np.nan_to_num(value - shrinkage * (value - mean), nan=mean))
    g1, g2, g3 = between * shrinkage, shrinkage**2 * total / 7, shrinkage**2 * total * 2 / 7
    assert fit.se**2 == pytest.approx([g1 + g2 + 2 * g3] * 7 + [between + total / 7])


def test_logit_is_the_plain_model_on_logits_with_delta_variances():
    p, se, none = np.array([0.031, 0.045, 0.052, 0.02, 0.09]), np.array([4, 6, 3, 5, 8.0]), np.full(5, np.nan)
    on_logits = fay_herriot(special.logit(p), se / 1000 / (p * (1 - p)), none, np.ones((5, 1)), "none")
    assert fay_herriot(1000 * p, se, none, np.ones((5, 1)), "logit").value == pytest.approx(
        1000 * special.expit(on_logits.value)
    )


@pytest.mark.parametrize("transform", ["logit", "log", "none"])
def test_an_area_without_deaths_gets_weight_by_its_size(transform):
    fit = fit_counts([0, 0, 30, 55, 41, 70, 25, 90], [10, 300, *[1000] * 6], transform)
    assert fit.converged
    assert fit.direct_weight[0] < 0.3
    assert fit.value[0] > fit.value[1] > 0


def test_a_category_without_deaths_stays_finite():
    design = np.column_stack([np.ones(6), [1, 1, 0, 0, 0, 0]])
    fit = fit_counts([0, 0, 30, 55, 41, 70], [100, 150, *[1000] * 4], design=design)
    assert fit.converged
    assert fit.value[:2] == pytest.approx(2, abs=0.5)  # half a death among 250 births


def test_intervals_allow_for_variation_when_reml_finds_none():
    fit = fit_counts([5] * 10, [100] * 10)
    lower, upper = fit.limits(0.95)
    assert fit.regression.between == 0
    assert (upper / lower > 2.3).all()  # the pooled rate's own interval spans a factor of 1.7


def test_the_truth_is_recovered_from_a_clustered_survey():
    generator = np.random.default_rng(0)
    design = np.column_stack([np.ones(1500), generator.standard_normal(1500)])
    truth = special.expit(design @ [-3, 0.4] + 0.3 * generator.standard_normal(1500))
    fit = fit_counts(2 * generator.binomial(400, truth), [800] * 1500, design=design, effect=2)
    lower, upper = fit.limits(0.95)
    assert fit.regression.coefficients == pytest.approx([-3, 0.4], abs=0.04)
    assert np.sqrt(fit.regression.between) == pytest.approx(0.3, abs=0.03)
    assert np.mean((lower < 1000 * truth) & (1000 * truth < upper)) == pytest.approx(0.95, abs=0.02)


def test_draws_agree_with_the_limits():
    fit = fit_counts([3, 30, 55, 41, 70, 25], [100, *[1000] * 5])
    draws = fit.posterior.draw(np.random.default_rng(0), 20_000)
    lower, upper = fit.limits(0.9)
    assert ((draws > lower) & (draws < upper)).mean(axis=0) == pytest.approx(0.9, abs=0.015)
    assert fit.posterior.exceeds(upper) == pytest.approx(0.05)


def test_areas_without_an_error_take_no_part_in_the_pooled_design_effect():
    assert pooled_design_effect(np.array([100.0, 0, 50]), np.array([30.0, 0, 0]), np.array([200.0, 50, 20])) == 2


def test_without_births_areas_where_nobody_died_still_lower_the_limits():
    deaths = np.array([0] * 20 + [1] * 12 + [2] * 5 + [3])
    value, none = deaths / 0.2, np.full(len(deaths), np.nan)
    se, design = np.sqrt(value * (1000 - value) / 200), np.ones((len(deaths), 1))
    zeros, blanks = (fay_herriot(v, se, none, design, "logit") for v in (value, np.where(deaths, value, np.nan)))
    assert zeros.value == pytest.approx(blanks.value)
    assert zeros.posterior.mean == pytest.approx(fit_counts(deaths, [200] * len(deaths)).posterior.mean, abs=0.01)
    assert (zeros.posterior.mean < blanks.posterior.mean - 0.3).all()
