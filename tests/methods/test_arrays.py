import numpy as np

from underfive.methods.stats.arrays import ratio, totals


def test_ratio_is_nan_where_the_denominator_is_zero():
    np.testing.assert_array_equal(ratio([1, 0, 3], [2, 0, 0]), [0.5, np.nan, np.nan])


def test_totals_keep_empty_groups():
    assert totals(np.array([0, 0, 2]), [1, 2, 4], 4).tolist() == [3, 0, 4, 0]
