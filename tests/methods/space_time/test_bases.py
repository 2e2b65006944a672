import numpy as np
import pytest

from underfive.methods.space_time import bases


def test_the_spline_is_that_of_r():
    # splines::ns(t, knots = c(1990, 2000), Boundary.knots = c(1980, 2010), intercept = TRUE), printed to 7 digits.
    expected = [
        [-0.2672612, -0.21428571, 0.6428571, -0.4285714],
        [0.4954028, -0.02609084, 0.2892100, -0.1928067],
        [0, -0.14285714, 0.4285714, 0.7142857],
        [0, -0.35714286, 0.4714286, 0.8857143],
    ]
    spline = bases.natural_spline(np.array([1980, 1987.5, 2010, 2012]), 1980, 2010, 10)
    assert spline == pytest.approx(np.array(expected), abs=1e-7)


def test_left_over_years_join_the_last_period():
    assert bases.periods(np.arange(1980.0, 2011), 1980, 2010, 5).sum(axis=0).tolist() == [5, 5, 5, 5, 5, 6]


def test_a_period_starts_on_the_first_of_january():
    dates = np.array([1984.99, 1985.0])
    assert bases.periods(dates - 0.5, 1980, 2010, 5).argmax(axis=1).tolist() == [0, 1]


def test_all_curves_together_are_a_second_order_random_walk_even_when_projected():
    curves = bases.curves(np.arange(2000.0, 2013), 2000, 2009, 99)
    bends = np.diff(curves[:10], 2, axis=0)
    innovation = bends[0] @ bends[0]
    assert bends @ bends.T == pytest.approx(innovation * np.eye(8))
    assert curves[10:, -1] ** 2 == pytest.approx(innovation * np.array([1, 1 + 4, 1 + 4 + 9]))
