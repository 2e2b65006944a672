import numpy as np
import pytest

from underfive.methods.stats.survey_variance import (
    design_effect,
    jackknife_variance,
    score_covariance,
    smoothed_design_effect,
    stratum_variance,
)


def test_covariance_is_the_textbook_sum_over_strata():
    generator = np.random.default_rng(0)
    cluster, domain, scores = generator.integers(12, size=60), generator.integers(4, size=60), generator.normal(size=60)
    by_cluster = np.zeros((12, 4))
    np.add.at(by_cluster, (cluster, domain), scores)
    expected = sum(4 * np.cov(by_cluster[start : start + 4].T) for start in (0, 4, 8))
    block = np.array([0, 0, 1, 1])

    found = score_covariance(scores, domain, cluster, cluster // 4, block).toarray()

    assert found == pytest.approx(expected * (block[:, None] == block))
    by_stratum = by_cluster.reshape(3, 4, 4)
    from_sums = stratum_variance(by_stratum.sum(axis=1), (by_stratum**2).sum(axis=1), np.array(4))
    assert from_sums.sum(axis=0) == pytest.approx(expected.diagonal())


def test_a_stratum_with_one_cluster_still_adds_variance():
    one = np.zeros(3, int)
    variance = score_covariance(np.array([3.0, -1, -2]), one, np.arange(3), np.array([0, 1, 1]), one[:1]).diagonal()
    assert variance == pytest.approx([3**2 + 2 * 0.5])
    assert stratum_variance(np.array([3.0, -3]), np.array([9.0, 5]), np.array([1, 2])) == pytest.approx([9, 1])


def test_the_jackknife_variance_of_a_mean_is_the_usual_one():
    values = np.array([1.0, 4, 6, 13])
    squares = (((values.sum() - values) / 3 - values.mean()) ** 2).sum()
    found = jackknife_variance(np.array([squares, 0]), np.array([4, 1]))
    assert found == pytest.approx([values.var(ddof=1) / 4, np.nan], nan_ok=True)


def test_a_design_effect_that_cannot_be_measured_is_the_expected_one():
    own = design_effect(np.array([0.2, 0]), np.array([0.08, 0]), np.array([100.0, 100]))
    assert smoothed_design_effect(own, np.array([10, 10]), 2) == pytest.approx([(4 + 2) / 2, 2])
