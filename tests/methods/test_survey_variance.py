import numpy as np
import pytest

from underfive.methods.stats.survey_variance import score_covariance, score_variance


def test_covariance_is_the_textbook_sum_over_strata():
    generator = np.random.default_rng(0)
    cluster, domain, scores = generator.integers(12, size=60), generator.integers(4, size=60), generator.normal(size=60)
    by_cluster = np.zeros((12, 4))
    np.add.at(by_cluster, (cluster, domain), scores)
    expected = sum(4 * np.cov(by_cluster[start : start + 4].T) for start in (0, 4, 8))
    block = np.array([0, 0, 1, 1])

    found = score_covariance(scores, domain, cluster, cluster // 4, block).toarray()

    assert found == pytest.approx(expected * (block[:, None] == block))
    assert score_variance(scores, domain, cluster, cluster // 4, 5) == pytest.approx([*expected.diagonal(), 0])


def test_a_stratum_with_one_cluster_still_adds_variance():
    variance = score_variance(np.array([3.0, -1, -2]), np.zeros(3, int), np.arange(3), np.array([0, 1, 1]), 1)
    assert variance == pytest.approx([3**2 + 2 * 0.5])
