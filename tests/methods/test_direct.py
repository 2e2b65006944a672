import numpy as np
import pytest
from scipy import stats

from underfive.methods.small_areas.direct import Sample, exact_rates, survey_errors, survey_rates
from underfive.methods.small_areas.validation import between_cluster_cv, relative_risks, simulated_deaths


@pytest.mark.parametrize(("deaths", "births"), [(0, 70), (1, 289), (15, 6864), (5, 5)])
def test_exact_limits_are_those_of_the_binomial_test(deaths, births):
    rates = exact_rates(np.array([float(deaths)]), np.array([float(births)]), 0.9)
    assert (rates.lower[0], rates.upper[0]) == pytest.approx(stats.binomtest(deaths, births).proportion_ci(0.9))


def test_survey_error_is_yadav_and_ladusinghs_ratio_formula():
    generator = np.random.default_rng(0)
    weight, births = generator.uniform(0.5, 2, 200), generator.integers(1, 4, 200)
    deaths, one = generator.binomial(births, 0.1), np.zeros(200, int)
    rate, moments = weight @ deaths / (weight @ births), 200 * np.cov(weight * deaths, weight * births)
    variance = (moments[0, 0] + rate**2 * moments[1, 1] - 2 * rate * moments[0, 1]) / (weight @ births) ** 2

    assert survey_errors(Sample(deaths, births, weight, np.arange(200), one), one, 1) == pytest.approx([variance**0.5])


@pytest.mark.parametrize("effect", [1, 2])
def test_the_design_effect_of_simulated_clusters_is_recovered(effect):
    generator, cluster = np.random.default_rng(0), np.arange(12_000)
    area, rate, births = cluster // 3, np.full(12_000, 0.1), generator.integers(40, 120, 12_000).astype(float)
    sample = Sample(0 * births, births, relative_risks(generator, 12_000, 0.3), cluster, area)
    deaths = simulated_deaths(generator, sample, rate, between_cluster_cv(sample, area, rate, effect))

    found = Sample(deaths, births, sample.weight, cluster, area).cluster_effect(area, 4000)

    assert found == pytest.approx(effect, rel=0.07)


def test_the_same_births_in_fewer_clusters_get_wider_limits():
    def width(clusters):
        each, one = np.ones(clusters), np.zeros(clusters, int)
        rates = survey_rates(
            Sample(each * 60 / clusters, each * 600 / clusters, each, np.arange(clusters), one), one, 1, 0.95
        )[0]
        return rates.upper[0] - rates.lower[0]

    assert width(3) > 1.8 * width(60)
