"""The eliminated equations against the same model written out in full, with a column for every effect."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, sparse

from underfive.methods.birth_histories.complete import ALIVE, Births
from underfive.methods.cluster_model.checks import own_shares
from underfive.methods.cluster_model.counts import BAND_MONTHS, Clusters, count
from underfive.methods.cluster_model.design import USUAL_HAZARD, lay_out
from underfive.methods.cluster_model.fit import fit_clusters
from underfive.methods.cluster_model.hazards import Hazards
from underfive.methods.cluster_model.products import linearised
from underfive.methods.cluster_model.urban import UrbanShares
from underfive.methods.space_time.graph import Graph
from underfive.methods.space_time.reml import Trial
from underfive.methods.space_time.source_errors import SourcePrior

AREAS, CLUSTERS, YEARS = 4, 40, np.arange(2010, 2015)
CHAIN = Graph.of(AREAS, np.array([[0, 1], [1, 2], [2, 3]]))


@pytest.fixture(scope="module")
def clusters():
    generator, at = np.random.default_rng(0), np.arange(CLUSTERS)
    months = generator.uniform(20, 80, (CLUSTERS, 6, len(YEARS))) * BAND_MONTHS[:, None]
    deaths = generator.poisson(months * USUAL_HAZARD[:, None] * (1 + at % AREAS / 4)[:, None, None]).astype(float)
    return Clusters(
        YEARS, deaths, months, at // 20, at % 3 == 0, at % AREAS, sparse.csr_array(np.eye(AREAS)[at % AREAS])
    )


def fitted(clusters):
    design = lay_out(clusters, YEARS, np.array([[-1.0], [0.5], [0], [0.5]]), SourcePrior.of("survey"))
    return fit_clusters(design, clusters, CHAIN)


def test_the_products_are_those_of_a_dense_covariance(clusters):
    generator, design, variance = np.random.default_rng(1), fitted(clusters).design, 0.1
    weight, values = generator.uniform(0.1, 2, (2, CLUSTERS, 30))
    products = linearised(design, clusters, weight, values, 0 * values, variance)[0]

    local = design.seen.local[clusters.survey].reshape(CLUSTERS * 30, -1)
    shared = design.seen.shared[clusters.survey, 1 * clusters.urban].reshape(CLUSTERS * 30, -1)
    area = np.repeat(clusters.area, 30)
    shared = np.hstack([shared, local[:, :1] * design.covariates[area]])
    precision = linalg.block_diag(*(np.linalg.inv(np.diag(1 / own) + variance) for own in weight))
    own, y = local * (area == 2)[:, None], values.reshape(-1, 1)
    for ours, (left, right) in [
        (products.aa[2], (own, own)),
        (products.ax[2], (own, shared)),
        (products.ay[2], (own, y)),
        (products.xx, (shared, shared)),
        (products.xy, (shared, y)),
        (products.yy, (y, y)),
    ]:
        assert np.ravel(ours) == pytest.approx((left.T @ precision @ right).ravel(), abs=1e-8)


def test_an_areas_own_share_is_how_far_its_rate_follows_its_data(clusters):
    fit, weight = fitted(clusters), (clusters.months * USUAL_HAZARD[:, None]).reshape(CLUSTERS, -1)
    raised = fit.design.seen.local[0, ..., 0].ravel() * (clusters.area == 1)[:, None]
    products = linearised(fit.design, clusters, weight, raised, 0 * raised, fit.cluster_variance)[0]
    fit = replace(fit, trial=Trial(replace(fit.trial.problem, products=[products]), fit.trial.variances))
    flat = Hazards.of(fit, np.full((AREAS, 2), 0.5), np.arange(AREAS), np.random.default_rng(0))
    risen, before = (replace(flat, by_area=step * flat.by_area, shared=step * flat.shared) for step in (0.1, 0))
    ratio = risen.indicators()["u5mr"].central(2) / before.indicators()["u5mr"].central(2)
    assert np.log(ratio[1]) / 0.1 == pytest.approx(own_shares(fit)[1, 2], rel=0.06)  # a rate lags its hazard a little


def test_a_child_is_at_risk_in_the_right_years_and_for_half_of_its_last_month():
    november_2010 = 12 * 110 + 11
    births = Births(np.full(2, november_2010), np.full(2, 12 * 120), np.array([3, ALIVE]), np.array([5.0, 7]))
    deaths, months = count(births, np.arange(2), 2, YEARS)
    assert np.argwhere(deaths).tolist() == [[0, 1, 1]]
    assert months[0, :2, :2].tolist() == [[1, 0], [1, 1.5]]
    assert months[1].sum(axis=0).tolist() == [2, 12, 12, 12, 12]


def test_estimated_urban_shares_keep_each_regions_and_fill_in_the_unsampled():
    area, urban, births = np.array([0, 0, 1, 1, 3]), np.array([1, 1, 0, 0, 0], bool), np.array([1.0, 1, 3, 3, 2])
    shares = UrbanShares.from_survey(area, urban, births, np.array([0, 0, 0, 1])).mean
    assert shares[:2] @ [2, 6] / 8 == pytest.approx(0.25)
    assert 0 < shares[1] < shares[2] < shares[0] < 1
    assert shares[3] < 0.001
