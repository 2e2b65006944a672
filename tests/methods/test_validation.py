import numpy as np
import pytest
from scipy import stats

from underfive.methods.small_areas.validation import Scorecard, relative_risks, size_classes
from underfive.methods.stats.intervals import Uncertain


@pytest.mark.parametrize(("skewed", "skewness"), [(False, 0.93), (True, 2.13)])
def test_risks_have_the_mean_and_spread_asked_for(skewed, skewness):
    risks = relative_risks(np.random.default_rng(0), 200_000, 0.3, skewed)
    assert (risks.mean(), risks.std()) == pytest.approx((1, 0.3), rel=0.01)
    assert stats.skew(risks) == pytest.approx(skewness, abs=0.3)


def test_equal_areas_share_a_size_class():
    assert size_classes(np.array([9.0, 0, 5, 5, 5, 7, 20]), 3).tolist() == [3, 0, 1, 1, 1, 2, 3]


def test_scorecard_by_hand():
    card, truth = Scorecard(np.array([[True, True, True]])), np.array([10.0, 10, 10])
    for value in (np.array([13, 9, np.nan]), np.array([10, 10, np.nan])):
        card.add(truth, Uncertain(value, value, value - 2, value + 2))
    found = {name: column[0] for name, column in vars(card.performance()).items()}
    assert found == pytest.approx({"bias": 0.5, "rmse": 2.5**0.5, "coverage": 0.75, "coverage_se": 0.25, "width": 4})
