import numpy as np
import pytest
from scipy import stats

from underfive.methods.brass import sub_area
from underfive.methods.brass.sub_area import Children


def children(born, dead):
    return Children(np.array(born, float), np.array(dead, float))


def rates(born, dead, parent_se=np.nan):
    parent = children([100_000] * len(born), [8_000] * len(born))
    return sub_area.scale(children(born, dead), parent, np.full(len(born), 60.0), np.full(len(born), parent_se))


@pytest.mark.parametrize(("confidence", "printed"), [(0.9, 0.02595), (0.95, 0.03092), (0.99, 0.04064)])
def test_margins_of_ingyanyan_in_table_13(confidence, printed):
    assert sub_area.margin_of_error(children([536], [85]), confidence) == pytest.approx(printed, abs=1e-5)


def test_limits_are_wilsons_when_the_parent_adds_no_error():
    born, dead = [40, 40, 40, 900], [0, 1, 40, 77]
    lower, upper = rates(born, dead).limits(0.9)
    expected = np.array([stats.binomtest(d, n).proportion_ci(0.9, "wilson") for n, d in zip(born, dead, strict=True)])
    assert np.column_stack([lower, upper]) == pytest.approx(750 * expected)


def test_a_huge_area_has_the_parents_relative_error():
    found = rates([1e12], [8e10], parent_se=6)
    assert found.se / found.value == pytest.approx(0.1, rel=0.01)
    assert np.log(found.limits(0.95) / found.value).ravel() == pytest.approx([-0.196, 0.196], rel=0.01)


@pytest.mark.parametrize("parent_se", [np.nan, 9])
def test_the_chance_of_exceeding_a_limit_is_that_limits_tail(parent_se):
    found = rates([50, 700, 20_000], [2, 90, 1_000], parent_se)
    lower, upper = found.limits(0.95)
    assert found.exceeds(lower) == pytest.approx(0.975)
    assert found.exceeds(upper) == pytest.approx(0.025)
    assert found.exceeds(np.full(3, 900.0)) == pytest.approx(0, abs=1e-9)


def test_an_area_without_deaths_does_not_claim_to_be_certain():
    assert rates([200], [0]).se > 0


@pytest.mark.parametrize("variation", [0.1, 0.4])
def test_the_spread_between_areas_is_recovered_even_from_parents_of_two(variation):
    generator = np.random.default_rng(0)
    truth = 0.08 * generator.gamma(variation**-2, variation**2, 2000)
    areas = children(np.full(2000, 3000), generator.binomial(3000, truth))
    found = sub_area.true_factors(areas, np.arange(2000) // 2)
    assert found.posterior_weights @ found.variations == pytest.approx(variation, rel=0.1)


def test_areas_that_keep_to_the_parents_trend_are_seldom_said_to_differ():
    generator = np.random.default_rng(1)
    level = generator.uniform(0.5, 1.5, 4000)
    young = children(np.full(4000, 300), generator.binomial(300, 0.05 * level))
    whole = children(np.full(4000, 3000), young.dead + generator.binomial(2700, 0.08 * level))
    trend = sub_area.trend(whole, young, np.zeros(4000, int), 0.95)
    assert 0.005 < trend.differs.mean() < 0.05
    assert trend.unclear.mean() > 0.1
