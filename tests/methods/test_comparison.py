import numpy as np
import pytest
from scipy import stats

from underfive.methods.stats.comparison import agreement, line_up


def pairs(one, other, apart=2.5):
    arrays = [np.array(column) for rows in (one, other) for column in zip(*rows, strict=True)]
    return list(zip(*line_up(*arrays, apart), strict=True))


def test_a_single_estimate_meets_only_the_nearest_year_of_a_series():
    series = [(0, 2012.5), (0, 2010.5), (0, 2011.5), (1, 2011.5)]
    assert pairs(series, [(0, 2011.2)]) == [(2, 0)]
    assert pairs([(0, 2011.2)], series) == [(0, 2)]
    assert pairs(series, [(0, 2011.0)]) == [(1, 0)]


def test_dates_too_far_apart_and_other_keys_are_not_paired():
    assert pairs([(0, 2000.0), (1, 2010.0)], [(0, 2010.0), (2, 2010.0)]) == []
    assert pairs([(0, 2000.0)], [(0, 2010.0)], apart=10) == [(0, 0)]


def test_an_undated_estimate_is_not_guessed_into_a_series():
    assert pairs([(0, np.nan), (1, np.nan)], [(0, 2010.0), (0, 2011.0), (1, 2010.0)]) == [(1, 2)]


def test_correlations_agree_with_scipy_also_in_ties():
    generator = np.random.default_rng(0)
    one = generator.integers(10, size=40).astype(float)
    other = one**2 + generator.integers(30, size=40)
    found = agreement(np.append(one, np.nan), np.append(other, 1))
    assert found.pearson == pytest.approx(stats.pearsonr(one, other).statistic)
    assert found.spearman == pytest.approx(stats.spearmanr(one, other).statistic)


def test_a_constant_has_no_correlation():
    found = agreement(np.array([5.0, 5, 5]), np.array([4.0, 5, 9]))
    assert np.isnan(found.pearson)
    assert (found.mean_difference, found.mean_absolute_difference) == pytest.approx((-1, 5 / 3))
