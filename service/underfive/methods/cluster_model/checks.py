"""What lets a user judge a fit: the weight of each area's own data, the surveys' biases, and cross-validation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from underfive.methods.birth_histories.groups import sum_rows
from underfive.methods.cluster_model.counts import Clusters
from underfive.methods.cluster_model.design import Design
from underfive.methods.cluster_model.fit import Fit, fit_clusters
from underfive.methods.cluster_model.products import ClusterSums, cluster_variances, predictor
from underfive.methods.space_time.effects import Estimated
from underfive.methods.space_time.graph import Graph
from underfive.methods.space_time.summaries import Rates
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals

_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(31)


def own_shares(fit: Fit) -> Floats:
    """Areas × years: how far an area's log under-five mortality would follow if its own data's level rose by one."""
    design, covariances, (products,) = fit.design, fit.trial.system.covariances, fit.trial.problem.products
    own, common = products.aa[:, :, 0], products.ax[:, 0]
    local = np.matvec(covariances.by_area, own) + np.matvec(covariances.with_shared, common)
    shared = np.vecmat(own, covariances.with_shared) + common @ covariances.shared
    lined, by_band = design.true.shared.shape[-1], fit.clusters.deaths.sum(axis=(0, 2))
    shares: Floats = (
        local @ np.average(design.true.local[1], axis=0, weights=by_band).T
        + shared[:, :lined] @ np.average(design.true.shared[1].mean(axis=0), axis=0, weights=by_band).T
        + np.vecdot(shared[:, lined:], design.covariates)[:, None]
    )
    return shares.clip(0, 1)


def shared_effects(fit: Fit, term: str) -> Estimated:
    """The effects of one term that all areas share, on the log hazard."""
    system, own = fit.trial.system, fit.design.layout.shared.of(term)
    return Estimated(system.mean.shared[own, 0], np.sqrt(system.covariances.shared.diagonal()[own]))


def survey_biases(fit: Fit) -> Estimated:
    """How far each survey lies above the truth, as a log ratio, in the mean over its deaths."""
    design, clusters, system = fit.design, fit.clusters, fit.trial.system
    weights = np.vecmat(_shares_of_years(clusters), design.seen.shared[:, 0, 0]) * design.is_bias
    weights = np.pad(weights, [(0, 0), (0, design.covariates.shape[1])])
    usual = design.seen.offset[:, 0, 0] - design.true.offset[0, 0, 0]
    variance = np.vecdot(weights @ system.covariances.shared, weights)
    return Estimated(weights @ system.mean.shared[:, 0] + usual, np.sqrt(variance.clip(0)))


def scaled_biases(fit: Fit, biases: Estimated, before: Rates, after: Rates) -> Estimated:
    """`survey_biases` once the nation's rate has been scaled from `before` to `after`, an official series.

    The errors are those of that series and of the survey's own deaths.
    """
    clusters, years = fit.clusters, fit.design.years
    moved = np.log([after.central(year)[0] / before.central(year)[0] for year in range(len(years))])
    error = np.array([np.log(after.rates(year)).std() for year in range(len(years))])
    shares, deaths = _shares_of_years(clusters), totals(clusters.survey, clusters.deaths.sum(axis=(1, 2)))
    moved, error = (shares @ np.interp(clusters.years, years, yearly) for yearly in (moved, error))
    return Estimated(biases.value - moved, np.sqrt(np.square(error) + 1 / (deaths + 0.5)))


def _shares_of_years(clusters: Clusters) -> Floats:
    """Surveys × years: each year's share of a survey's deaths."""
    deaths = sum_rows(clusters.survey, (clusters.deaths + 1e-9 * clusters.months).sum(axis=1), clusters.surveys)
    return ratio(deaths, deaths.sum(axis=1, keepdims=True))


@dataclass(frozen=True)
class Predictions:
    """Each cluster's deaths as a fit without it predicts them."""

    expected: Floats
    log_score: Floats  # the log probability of the deaths observed
    percentile: Floats  # the probability of fewer deaths, and half that of as many


def folds_of(clusters: Clusters, folds: int, generator: np.random.Generator) -> Ints:
    """Each cluster's fold. Those of one area are dealt out in turn, so that an area keeps most of its data."""
    return np.argsort(np.lexsort((generator.random(len(clusters)), clusters.area, clusters.survey))) % folds


def cross_validate(
    design: Design, clusters: Clusters, graph: Graph, fold: Ints, tick: Callable[[], object]
) -> Predictions:
    """Refit the model, variances and all, without each fold in turn."""
    found = np.empty((3, len(clusters)))
    for at in np.unique(fold):
        fit = fit_clusters(design, clusters.without(fold == at), graph, lambda _: tick())
        found[:, fold == at] = _predicted(fit, clusters, fold == at)
    return Predictions(*found)


def _predicted(fit: Fit, clusters: Clusters, wanted: Bools) -> Floats:
    """A cluster's deaths are Poisson around a log-normal mean, which is integrated by Gauss-Hermite quadrature."""
    design, system = fit.design, fit.trial.system
    usual = (clusters.months * np.exp(design.seen.offset)[clusters.survey]).reshape(len(clusters), -1)
    sums = ClusterSums.of(design, clusters, usual * np.exp(np.add(*predictor(design, clusters, system.mean))))
    of_area = np.nan_to_num(ratio(sums.variance(clusters, system), sums.weight**2)).clip(0)
    sd = np.sqrt(of_area + cluster_variances(clusters, fit.cluster_variance))
    mean = (sums.weight * np.exp(-of_area / 2))[wanted, None] * np.exp(sd[wanted, None] * _NODES)
    deaths, weights = np.round(clusters.deaths.sum(axis=(1, 2)))[wanted, None], _NODE_WEIGHTS / _NODE_WEIGHTS.sum()
    log_each = special.xlogy(deaths, mean) - mean - special.gammaln(deaths + 1)
    log_score = special.logsumexp(log_each, axis=1, b=weights)
    return np.array([mean @ weights, log_score, special.pdtr(deaths, mean) @ weights - np.exp(log_score) / 2])
