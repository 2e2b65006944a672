"""The sparse algebra against the textbook's dense form of the same model."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, sparse, special

from benchmarks.countries import as_evidence, simulate_country
from underfive.methods.space_time import bases, effects, logits, reml
from underfive.methods.space_time.design import Model
from underfive.methods.space_time.fit import fit_model, pose
from underfive.methods.space_time.graph import Graph
from underfive.methods.space_time.layout import KNOWN
from underfive.methods.space_time.observations import Regions
from underfive.methods.space_time.posterior import area_basis, posterior_of
from underfive.methods.space_time.source_errors import Source, SourcePrior

# Two groups and an island; areas 8 and 9, a whole group, have no data.
GRAPH = Graph.of(10, np.array([(0, 1), (1, 2), (2, 3), (3, 0), (3, 4), (5, 6), (8, 9)]))
SMOOTH, SPLINE = Model("smooth", 1980, 2012), Model("spline_10", 1980, 2009, correlated=False, weighted=False)
MODELS = {"smooth": SMOOTH, "spline": SPLINE, "linear": Model("linear", 1980, 2009, loggamma=True), "priors": SMOOTH}


@pytest.fixture(scope="module")
def evidence():
    generator = np.random.default_rng(0)
    country = simulate_country(generator, 8)
    whole = as_evidence(country.data, country.neighbours)
    rows = whole.data.take(generator.permutation(len(whole.data))[:300])
    rows = replace(
        rows,
        time=rows.time + 0.3 * (rows.source == 1),
        se=np.where(rows.source == 3, np.nan, rows.se * (1 + 0.02 * (rows.time % 3))),
        copies=np.where((rows.source == 0) & (rows.area < 2), 2.0, 1),
    )
    no_regions = replace(whole.regions, shares=sparse.csr_array((0, 10)))
    return replace(whole, data=rows, graph=GRAPH, covariates=np.empty((10, 0)), regions=no_regions)


def with_priors(evidence):
    """Biased sources, an incomplete register, five-year rows, covariates, and a last source that sees two regions."""
    generator, rows = np.random.default_rng(1), evidence.data
    sources = [Source(source.type, "biased", SourcePrior.of(source.type), 1.1) for source in evidence.sources]
    sources[2] = Source("registration", "incomplete", SourcePrior.of("registration"))
    regional = rows.take(np.flatnonzero(rows.source == 5)[:12])
    regional = replace(regional, area=np.arange(12) % 2, time=1985.0 + 2 * np.arange(12), span=np.full(12, 5.0))
    shares = generator.random((12, 10)) * (np.arange(10) % 2 == regional.area[:, None])
    return replace(
        evidence,
        data=replace(rows, span=np.where(rows.source == 4, 5.0, 1)).take(rows.source < 5),
        sources=sources,
        covariates=generator.standard_normal((10, 2)),
        regions=Regions(regional, sparse.csr_array(shares / shares.sum(axis=1, keepdims=True))),
    )


@pytest.fixture(scope="module", params=MODELS)
def fit(request, evidence):
    return fit_model(pose(MODELS[request.param], with_priors(evidence) if request.param == "priors" else evidence))


def dense(fit, variances, values=None):
    """By generalised least squares and kriging: the restricted log likelihood, the predictions and their covariance."""
    design, data, problem = fit.design, fit.data, fit.trial.problem
    layout, years, k = design.layout, design.years.stop, len(design.layout.spatial)
    area = np.concatenate([data.area, np.repeat(np.arange(10), years)])
    line = np.concatenate([design.line, np.tile(np.arange(years), 10)])
    local = np.eye(10)[area][:, :, None] * (design.local[line] * design.local_scale[area])[:, None]
    shared = np.hstack([design.shared[line], design.covariates[area]])
    y = (data.logit if values is None else values) - design.usual_bias[design.line]
    errors = np.zeros((len(data), len(data)))
    for error, rho, phi in zip(design.errors, fit.correlations, variances[-len(design.errors) :], strict=True):
        series, time, scale = data.series[error.rows], data.time[error.rows], fit.posed.error_scale(data)[error.rows]
        correlation = (series[:, None] == series) * rho ** np.abs(time[:, None] - time)
        errors[np.ix_(error.rows, error.rows)] = phi * np.outer(scale, scale) * correlation
    if rows := problem.aggregates:
        padded = np.pad(rows.by_area.transpose(2, 0, 1), [(0, 0), (0, 0), (0, local.shape[2] - k)])
        local, shared = np.concatenate([padded, local]), np.vstack([rows.shared.T, shared])
        y, errors = np.append(rows.values, y), linalg.block_diag(np.eye(len(padded)), errors)

    free = linalg.null_space(problem.prior.sums.T)
    spatial = free @ np.linalg.inv(free.T @ problem.prior.precision.toarray() @ free) @ free.T
    by_area = np.kron(spatial, np.diag(np.pad(variances[layout.spatial.variance], (0, local.shape[2] - k))))
    by_area += np.kron(np.eye(10), np.diag(1 / layout.local.precisions(variances)))
    random = (layout.shared.variance != KNOWN) | (layout.shared.known_precision > 0)
    precision = (layout.shared.precisions(variances) * problem.tail_weights)[random]
    local, n = local.reshape(len(local), -1), len(y)
    joint = local @ by_area @ local.T + (shared[:, random] / precision) @ shared[:, random].T
    v = joint[:n, :n] + errors
    x, x_new, cross, inverse = shared[:n, ~random], shared[n:, ~random], joint[n:, :n], np.linalg.inv(v)
    information = x.T @ inverse @ x
    beta = np.linalg.solve(information, x.T @ inverse @ y)
    left, gap = y - x @ beta, x_new - cross @ inverse @ x
    likelihood = -(np.linalg.slogdet(v)[1] + np.linalg.slogdet(information)[1] + left @ inverse @ left) / 2
    covariance = joint[n:, n:] - cross @ inverse @ cross.T + gap @ np.linalg.solve(information, gap.T)
    return likelihood, (x_new @ beta + cross @ inverse @ left).reshape(-1, years), covariance


def test_estimates_and_errors_are_those_of_kriging(fit):
    _, mean, covariance = dense(fit, fit.variances)
    posterior = posterior_of(fit)
    given_variances = posterior.sd**2 - posterior.added.squares(area_basis(fit.design, fit.design.years))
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
    draws = conditional.draws(np.random.default_rng(0), 8000, np.arange(10), lambda share: None)
    years = fit.design.years.stop
    drawn = special.logit(np.vstack([draws.rates(0), draws.rates(20)]) / 1000)
    cells = np.concatenate([np.arange(10) * years, np.arange(10) * years + 20])
    covariance = dense(fit, fit.variances)[2][np.ix_(cells, cells)]
    unit = np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    np.testing.assert_allclose(np.cov(drawn) / unit, covariance / unit, atol=0.065)  # four standard errors


def test_a_sources_share_is_how_far_the_level_follows_it(evidence):
    fit = fit_model(pose(SMOOTH, replace(with_priors(evidence), data=evidence.data, regions=evidence.regions)))
    level = dense(fit, fit.variances)[1][:, :30].mean()
    raised = [dense(fit, fit.variances, fit.data.logit + (fit.data.source == at))[1][:, :30].mean() for at in range(6)]
    assert effects.source_shares(fit) == pytest.approx(np.array(raised) - level, abs=0.005)
    assert effects.source_shares(fit)[2] < 0.02  # the incomplete register


def test_a_span_is_shared_among_its_calendar_years():
    shares = bases.year_shares(np.array([2001.75, 2001.75]), np.array([2.5, np.nan]), np.arange(2000, 2004))
    np.testing.assert_allclose(shares.toarray(), [[0.2, 0.4, 0.4, 0], [0, 1, 0, 0]])


def test_replicates_add_the_variance_of_their_separate_fits(evidence):
    fit = fit_model(pose(SPLINE, evidence))
    replicates = logits.simulated_replicates(evidence.data, np.random.default_rng(0), 3)
    spread = np.var([dense(fit, fit.variances, values)[1] for values in replicates.T], axis=0, ddof=1)
    pooled = posterior_of(fit, [replicates[:, :2], replicates[:, 2:]])
    np.testing.assert_allclose(pooled.sd**2, posterior_of(fit).sd ** 2 + spread, rtol=1e-5)


def test_simulated_replicates_have_the_size_and_correlation_stated(evidence):
    data = evidence.data
    errors = logits.simulated_replicates(data, np.random.default_rng(0), 4000) - data.logit[:, None]
    assert errors.std(axis=1) == pytest.approx(np.nan_to_num(data.se), rel=0.06)
    rows = np.flatnonzero((data.area == 2) & (data.source == 2))
    expected = 0.85 ** np.abs(data.time[rows, None] - data.time[rows])
    np.testing.assert_allclose(np.corrcoef(errors[rows]), expected, atol=0.06)


@pytest.mark.parametrize(("independent", "expected"), [(True, [0, 0]), (False, [0.85, 0.85])])
def test_the_errors_correlation_is_found(independent, expected):
    country = simulate_country(np.random.default_rng(0), 15, independent=independent)
    assert fit_model(pose(SMOOTH, as_evidence(country.data, country.neighbours))).correlations == expected


def test_the_empirical_logit_of_no_deaths():
    logit, se = logits.empirical_logit(np.array([0.0]), np.array([49.5]))
    assert (logit[0], se[0]) == pytest.approx((np.log(0.01), np.sqrt(2.02)))
