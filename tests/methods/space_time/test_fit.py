"""The sparse algebra against the textbook's dense form of the same model."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, special

from benchmarks.countries import as_arrays, simulate_country
from underfive.methods.space_time import logits, reml
from underfive.methods.space_time.design import FLAT, Model
from underfive.methods.space_time.fit import fit_model, pose
from underfive.methods.space_time.graph import Graph
from underfive.methods.space_time.posterior import posterior_of

# Two groups and an island; areas 8 and 9, a whole group, have no data.
GRAPH = Graph.of(10, np.array([(0, 1), (1, 2), (2, 3), (3, 0), (3, 4), (5, 6), (8, 9)]))
MODELS = [Model("smooth", 1980, 2012), Model("spline_10", 1980, 2009, False), Model("linear", 1980, 2009, True, True)]


@pytest.fixture(scope="module")
def data():
    generator = np.random.default_rng(0)
    country = simulate_country(generator, 8)
    rows = as_arrays(country.data, country.neighbours)[0]
    rows = rows.take(generator.permutation(len(rows))[:300])
    return replace(
        rows,
        time=rows.time + 0.3 * (rows.source == 1),
        se=np.where(rows.source == 3, np.nan, rows.se * (1 + 0.02 * (rows.time % 3))),
        copies=np.where((rows.source == 0) & (rows.area < 2), 2.0, 1),
    )


@pytest.fixture(scope="module", params=MODELS, ids=lambda model: model.name)
def fit(request, data):
    return fit_model(pose(request.param, data, GRAPH))


def dense(fit, variances):
    """By generalised least squares and kriging: the restricted log likelihood, the predictions and their covariance."""
    design, data, prior = fit.design, fit.data, fit.trial.problem.prior
    free = linalg.null_space(prior.sums.T)
    spatial = free @ np.linalg.inv(free.T @ prior.precision.toarray() @ free) @ free.T
    years, k = len(design.area_by_year), len(design.spatial_variance)
    year = np.tile(np.arange(years), GRAPH.areas)
    area = np.concatenate([data.area, np.repeat(np.arange(GRAPH.areas), years)])
    line = np.concatenate([design.line, year])
    local, shared = design.local[line] * design.local_scale[area], design.shared[line]
    random = design.shared_variance != FLAT
    joint = (local[:, :k] * variances[design.spatial_variance]) @ local[:, :k].T * spatial[np.ix_(area, area)]
    joint += (local * variances[design.local_variance]) @ local.T * (area[:, None] == area)
    joint += (shared * random * variances[design.shared_variance]) @ shared.T
    n = len(data)
    v = joint[:n, :n].copy()
    for error, rho, phi in zip(design.errors, fit.correlations, variances[-len(design.errors) :], strict=True):
        series, time, scale = data.series[error.rows], data.time[error.rows], design.scale[error.rows]
        correlation = (series[:, None] == series) * rho ** np.abs(time[:, None] - time)
        v[np.ix_(error.rows, error.rows)] += phi * np.outer(scale, scale) * correlation
    x, x_new, cross, inverse = shared[:n, ~random], shared[n:, ~random], joint[n:, :n], np.linalg.inv(v)
    information = x.T @ inverse @ x
    beta = np.linalg.solve(information, x.T @ inverse @ data.logit)
    left, gap = data.logit - x @ beta, x_new - cross @ inverse @ x
    likelihood = -(np.linalg.slogdet(v)[1] + np.linalg.slogdet(information)[1] + left @ inverse @ left) / 2
    covariance = joint[n:, n:] - cross @ inverse @ cross.T + gap @ np.linalg.solve(information, gap.T)
    return likelihood, (x_new @ beta + cross @ inverse @ left).reshape(-1, years), covariance


def test_estimates_and_errors_are_those_of_kriging(fit):
    _, mean, covariance = dense(fit, fit.variances)
    posterior = posterior_of(fit)
    given_variances = posterior.sd**2 - posterior.added.squares(fit.design.area_by_year)
    np.testing.assert_allclose(posterior.logit, mean, atol=1e-6)
    np.testing.assert_allclose(given_variances.ravel(), covariance.diagonal(), rtol=1e-5)


def test_the_objective_is_the_restricted_likelihood(fit):
    other = reml.Trial(fit.trial.problem, fit.variances * np.random.default_rng(0).uniform(0.3, 3, len(fit.variances)))
    ours = [trial.objective - trial.penalty.value for trial in (fit.trial, other)]
    assert ours[0] - ours[1] == pytest.approx(dense(fit, fit.variances)[0] - dense(fit, other.variances)[0], abs=1e-4)


def test_no_variance_can_be_moved_to_advantage(fit):
    assert fit.converged
    for factor in np.vstack([np.eye(len(fit.variances)) * step + 1 for step in (-0.3, 0.4)]):
        assert reml.Trial(fit.trial.problem, fit.variances * factor).objective < fit.trial.objective + 0.05


def test_sensitivity_is_the_derivative_of_the_mean(fit):
    for at in (0, len(fit.variances) - 1):
        moved = reml.Trial(fit.trial.problem, fit.variances * np.exp(1e-3 * (np.arange(len(fit.variances)) == at)))
        slope = (moved.system.mean.by_area - fit.trial.system.mean.by_area)[..., 0] / 1e-3
        np.testing.assert_allclose(fit.trial.sensitivity.by_area[..., at], slope, atol=3e-4)


def test_draws_have_the_joint_covariance(fit):
    posterior = posterior_of(fit)
    conditional = replace(posterior, added=posterior.added.mixed(np.empty((posterior.added.national.shape[1], 0))))
    draws = conditional.draws(np.random.default_rng(0), 8000, lambda share: None)
    years = len(fit.design.area_by_year)
    drawn = special.logit(np.vstack([draws.rates(0), draws.rates(20)]) / 1000)
    cells = np.concatenate([np.arange(10) * years, np.arange(10) * years + 20])
    covariance = dense(fit, fit.variances)[2][np.ix_(cells, cells)]
    unit = np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    np.testing.assert_allclose(np.cov(drawn) / unit, covariance / unit, atol=0.065)  # four standard errors


def test_replicates_add_the_variance_of_their_separate_fits(data):
    fit = fit_model(pose(MODELS[1], data, GRAPH))
    replicates = logits.simulated_replicates(data, np.random.default_rng(0), 3)
    fits = [replace(fit, trial=reml.Trial(fit.trial.problem, fit.variances)) for _ in range(3)]
    for other, values in zip(fits, replicates.T, strict=True):
        other.trial.problem = replace(fit.trial.problem, data=replace(data, logit=values))
    spread = np.var([dense(other, fit.variances)[1] for other in fits], axis=0, ddof=1)
    pooled = posterior_of(fit, [replicates[:, :2], replicates[:, 2:]])
    np.testing.assert_allclose(pooled.sd**2, posterior_of(fit).sd ** 2 + spread, rtol=1e-5)


def test_simulated_replicates_have_the_size_and_correlation_stated(data):
    errors = logits.simulated_replicates(data, np.random.default_rng(0), 4000) - data.logit[:, None]
    assert errors.std(axis=1) == pytest.approx(np.nan_to_num(data.se), rel=0.06)
    rows = np.flatnonzero((data.area == 2) & (data.source == 2))
    expected = 0.85 ** np.abs(data.time[rows, None] - data.time[rows])
    np.testing.assert_allclose(np.corrcoef(errors[rows]), expected, atol=0.06)


@pytest.mark.parametrize(("independent", "expected"), [(True, [0, 0]), (False, [0.85, 0.85])])
def test_the_errors_correlation_is_found(independent, expected):
    country = simulate_country(np.random.default_rng(0), 15, independent=independent)
    assert fit_model(pose(MODELS[0], *as_arrays(country.data, country.neighbours))).correlations == expected


def test_the_empirical_logit_of_no_deaths():
    logit, se = logits.empirical_logit(np.array([0.0]), np.array([49.5]))
    assert (logit[0], se[0]) == pytest.approx((np.log(0.01), np.sqrt(2.02)))
