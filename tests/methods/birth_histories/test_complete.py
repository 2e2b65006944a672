"""The estimators and their errors, against loops that follow the definitions child by child."""

from itertools import pairwise

import numpy as np
import pytest

from underfive.methods.birth_histories import groups, quality, sampling
from underfive.methods.birth_histories.complete import (
    ALIVE,
    CHILD_MONTH,
    SYNTHETIC_COHORT,
    Births,
    middle_of,
    periods,
    risks,
    windows,
)

TIMES = periods(np.array([1399, 1339]), 60)


def random_births(count, seed=0):
    generator = np.random.default_rng(seed)
    interview = generator.integers(1397, 1401, count)
    born = interview - generator.integers(0, 200, count)
    died_at = (80 * generator.random(count) ** 3).astype(int)
    dead = (generator.random(count) < 0.25) & (born + died_at <= interview)
    return Births(born, interview, np.where(dead, died_at, ALIVE), generator.uniform(0.5, 2, count))


def sample_of(births, cluster, estimator=CHILD_MONTH, series=None, stratum=None):
    zeros, rows = np.zeros(len(cluster), int), np.arange(len(cluster))
    series, stratum = (zeros if given is None else given for given in (series, stratum))
    return sampling.Sample(births, sampling.Design(series, zeros, stratum, cluster, rows, rows), estimator, TIMES)


def whole(estimator, births, times=TIMES):
    return estimator.totals(births, np.zeros(len(births.born), int), 1, times)[0]


def children(births):
    return zip(births.born, births.interview, births.age_at_death, births.weight, strict=True)


@pytest.mark.parametrize("triangular", [False, True])
def test_windows_equal_a_row_for_each_child_month(triangular):
    births, expected = random_births(300), np.zeros((2, 6))
    for born, interview, died_at, weight in children(births):
        for age in range(min(60, died_at + 1, interview - born)):
            distance = abs(middle_of(born + age) - 2013.5) / 3.5
            counted = weight * (distance < 1) * (1 - distance * triangular)
            expected[:, 0 if age == 0 else 1 + age // 12] += counted * np.array([age == died_at, 1])
    got = whole(CHILD_MONTH, births, windows(np.array([2013.5]), 7, triangular))
    assert got[..., 0] == pytest.approx(expected)


@pytest.mark.parametrize("back", [0, 1])
def test_the_synthetic_cohort_follows_the_three_cohorts_of_the_dhs_guide(back):
    births, expected = random_births(2000), np.zeros((2, 8))
    for born, interview, died_at, weight in children(births):
        upper = interview - 60 * back
        lower = upper - 60
        for segment, (low, high) in enumerate(pairwise(SYNTHETIC_COHORT.bounds)):
            if died_at >= low and lower - high <= born < upper - low:
                early, late = born < lower - low, born >= upper - high
                death = 0.5 if early or (late and back) else 1
                expected[:, segment] += weight * np.array([death * (died_at < high), 0.5 if early or late else 1])
    assert whole(SYNTHETIC_COHORT, births.interviewed_in(1400))[..., back] == pytest.approx(expected)


def test_rates_chain_the_monthly_risks():
    nmr, pnmr, imr, cmr, u5mr = CHILD_MONTH.rates(np.array([0.03, 0.004, 0.002, 0.001, 0.001, 0.0])[:, None])[:, 0]
    assert (nmr, imr) == pytest.approx((0.03, 1 - 0.97 * 0.996**11))
    assert (pnmr, cmr) == pytest.approx((imr - nmr, 1 - 0.998**12 * 0.999**24))
    assert 1 - u5mr == pytest.approx((1 - imr) * (1 - cmr))


@pytest.mark.parametrize("estimator", [CHILD_MONTH, SYNTHETIC_COHORT])
def test_the_jackknife_equals_recomputing_without_each_cluster(estimator, monkeypatch):
    monkeypatch.setattr(groups, "BLOCK_VALUES", 100)  # several blocks
    births, cluster = random_births(1500), np.arange(1500) % 9
    sample = sample_of(births, cluster, estimator)
    without = np.array([estimator.rates(risks(whole(estimator, births.take(cluster != k)))) for k in range(9)])
    assert sampling.jackknife(sample)[0] == pytest.approx(np.sqrt(8 / 9 * ((without - sample.rates) ** 2).sum(0)))


@pytest.mark.parametrize("estimator", [CHILD_MONTH, SYNTHETIC_COHORT])
def test_linearisation_equals_numerical_derivatives_in_a_domain(estimator):
    births, cluster = random_births(3000), np.arange(3000) % 9
    stratum, series = cluster // 4, (cluster % 4 == 1).astype(int)  # the last stratum has one cluster
    sample = sample_of(births, cluster, estimator, series, stratum)
    sums = estimator.totals(births.take(series == 0), cluster[series == 0], 9, TIMES)
    z = (estimator.rates(risks(sums.sum(0) + 1e-6 * sums)) - sample.rates[0]) / 1e-6
    variance = 4 * z[:4].var(axis=0, ddof=1) + 4 * z[4:8].var(axis=0, ddof=1) + z[8] ** 2
    assert sampling.linearised(sample)[0] == pytest.approx(np.sqrt(variance), rel=1e-4)


def test_a_cluster_that_holds_all_exposure_at_some_age_leaves_the_error_defined():
    births = random_births(400)
    sample = sample_of(births, np.where(births.born < 1360, 0, 1 + np.arange(400) % 3))
    assert np.isfinite(sampling.jackknife(sample)).all()


def test_the_bootstrap_agrees_with_the_jackknife_in_areas_of_unlike_size():
    cluster = np.arange(20_000) % 250
    sample = sample_of(random_births(20_000), cluster, series=np.digitize(cluster, [40, 100]))
    se, kept = sampling.replicate_errors(sample, sampling.bootstrap(sample, 1000, np.random.default_rng(1)), ["u5mr"])
    assert se == pytest.approx(sampling.jackknife(sample), rel=0.1)  # 1,000 replicates give a standard error to 2%
    assert kept[:, :, 0].std(axis=0, ddof=1) == pytest.approx(se[:, 4])


def test_two_stages_double_the_variance_of_unclustered_data():
    sample = sample_of(random_births(3000), np.arange(3000) % 100)
    one, two = (
        sampling.replicate_errors(
            sample, sampling.bootstrap(sample, 500, np.random.default_rng(1), two_stage=both), []
        )[0]
        for both in (False, True)
    )
    assert np.mean((two / one) ** 2) == pytest.approx(2, abs=0.3)


def test_sound_histories_show_no_misreporting_and_spoilt_ones_do():
    births, survey = random_births(30_000), np.zeros(30_000, int)
    cut_off = births.interview - 59
    assert not quality.heaping_at_12_months(births, survey, 1).found
    assert not quality.displacement(births, survey, 1, cut_off, dead_only=False).found
    heaped = np.where(np.isin(births.age_at_death, (10, 11)), 12, births.age_at_death)
    moved = np.where((births.born >= cut_off) & (births.born < cut_off + 2), births.born - 6, births.born)
    spoilt = Births(moved, births.interview, heaped, births.weight)
    assert quality.heaping_at_12_months(spoilt, survey, 1).found
    assert quality.displacement(spoilt, survey, 1, cut_off, dead_only=False).ratio == pytest.approx(10 / 14, abs=0.06)
