import numpy as np
import pytest

from underfive.methods.brass.merging import merge_short_areas


def merged(deaths, index, borders, unit=None, min_deaths=100):
    unit = np.arange(len(deaths)) if unit is None else np.array(unit)
    borders = np.array(borders, np.intp).reshape(-1, 2)
    return merge_short_areas(np.array(deaths, float), np.array(index, float), borders, unit, min_deaths)


def test_a_short_area_joins_the_nearest_of_its_neighbours_only():
    found = merged([10, 500, 500, 500], [50, 40, 55, 50], [(0, 1), (2, 0), (2, 3)])
    assert found.unit.tolist() == [2, 1, 2, 3]
    assert (found.area.tolist(), found.joined.tolist(), found.deaths.tolist()) == ([0], [2], [10])


def test_two_short_areas_that_suffice_together_go_no_further():
    assert merged([45, 55, 500], [0, 5, 6], [(0, 1), (1, 2)]).unit.tolist() == [1, 1, 2]


def test_gaps_that_are_equal_as_written_go_to_the_first_area():
    assert merged([500, 500, 1], [0.1, 0.3, 0.2], [(2, 1), (2, 0)]).joined.tolist() == [0]


def test_an_unknown_index_comes_last():
    assert merged([1, 500, 500], [0, np.nan, 99], [(0, 1), (0, 2)]).joined.tolist() == [2]


def test_a_listed_group_counts_as_one():
    assert not len(merged([60, 60, 500], [0, 0, 0], [(1, 2)], unit=[0, 0, 2]).area)


@pytest.mark.parametrize("seed", range(20))
def test_in_the_end_no_short_unit_borders_another(seed):
    generator = np.random.default_rng(seed)
    deaths, borders = generator.poisson(30, 60), generator.integers(60, size=(70, 2))
    found = merged(deaths, generator.integers(5, size=60), borders)
    short = np.bincount(found.unit, deaths, 60)[found.unit] < 100
    between_units = borders[found.unit[borders[:, 0]] != found.unit[borders[:, 1]]]
    assert not short[between_units].any()
    assert (found.deaths < 100).all()
    assert len(found.area) == 60 - len(set(found.unit))
