import numpy as np
import pytest
from scipy import stats

from underfive.methods.stats import ranks
from underfive.methods.stats.ranks import BetaPosterior, descending_ranks, rank_intervals


def intervals(deaths, births, **options):
    deaths, births = np.array(deaths, float), np.array(births, float)
    posterior = BetaPosterior(deaths, births - deaths)
    return rank_intervals(1000 * deaths / births, posterior, 0.95, np.random.default_rng(0), **options)


def test_ranks_agree_with_scipy_also_in_ties():
    values = np.random.default_rng(1).integers(0, 8, (30, 12)).astype(float)
    assert (descending_ranks(values) == stats.rankdata(-values, "min", axis=1)).all()


def test_areas_far_apart_have_certain_ranks_and_a_tiny_area_could_be_anywhere():
    found = intervals([9000, 5000, 1000, 1], [100_000, 100_000, 100_000, 30])
    assert found.rank.tolist() == [1, 2, 4, 3]
    assert found.lower.tolist() == [1, 2, 3, 1]
    assert found.upper.tolist() == [2, 3, 4, 4]


def test_leagues_are_ranked_apart_and_an_area_without_a_value_takes_no_place():
    found = intervals([900, 100, np.nan, 500, 50], [10_000] * 5, league=np.array([0, 1, 0, 0, 1]))
    for column in (found.rank, found.lower, found.upper):
        np.testing.assert_array_equal(column, [1, 1, np.nan, 2, 2])
    np.testing.assert_array_equal(found.out_of, [2, 2, np.nan, 2, 2])


def test_no_values_give_no_ranks():
    assert np.isnan(intervals([np.nan], [10]).upper).all()


def test_batches_give_the_same_limits_as_one_pass(monkeypatch):
    deaths, births = np.arange(20, 60), np.full(40, 1000)
    whole = intervals(deaths, births)
    monkeypatch.setattr(ranks, "_CELLS_AT_ONCE", 40 * 280)
    told = []
    batched = intervals(deaths, births, progress=told.append)
    assert (batched.lower == whole.lower).all()
    assert (batched.upper == whole.upper).all()
    assert told[0] == 0.07
    assert told[-1] == 1


def test_intervals_hold_the_true_rank_when_the_posterior_is_right():
    generator = np.random.default_rng(2)
    truth = generator.beta(10, 190, 600)
    deaths = generator.binomial(400, truth)
    found = intervals(10 + deaths, np.full(600, 600))
    true_rank = descending_ranks(truth)
    assert np.mean((found.lower <= true_rank) & (true_rank <= found.upper)) == pytest.approx(0.95, abs=0.025)


def test_tail_probabilities_match_the_beta_distribution_and_its_draws():
    posterior = BetaPosterior(np.array([3.0, 40]), np.array([120.0, 1900]))
    target = np.array([25.0, 25])
    expected = stats.beta.sf(0.025, posterior.alpha, posterior.beta)
    draws = posterior.draw(np.random.default_rng(3), 20_000, np.array([1, 0]))
    assert posterior.exceeds(target) == pytest.approx(expected)
    assert (draws > target).mean(axis=0) == pytest.approx(expected, abs=0.01)
