"""Known truths to simulate from, and how well estimates recover them.

References
----------
Morris, White and Crowther (2019), Using simulation studies to evaluate statistical methods, Statistics in Medicine 38.
"""

from dataclasses import dataclass

import numpy as np

from underfive.methods.small_areas.beta_binomial import integrated
from underfive.methods.small_areas.between_area_cv import CV_GRID
from underfive.methods.small_areas.direct import Sample
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals
from underfive.methods.stats.intervals import Uncertain
from underfive.methods.stats.survey_variance import pairs

HOT_SPOT_SHARE = 0.1
_HOT_SPOT_VARIANCE = 0.8  # the share of the variance between areas that the hot spots make


def level_and_cv(sample: Sample, area: Ints, parent: Ints, design_effect: float) -> tuple[Floats, float]:
    """The level of each area's parent, as a proportion, and the coefficient of variation of the areas around it."""
    births = sample.kish_births(area, len(parent)) / design_effect
    priors = integrated(np.nan_to_num(sample.rates(area, len(parent))) * births, births, parent)[1]
    return priors.mean[parent], float(np.minimum(priors.cv, CV_GRID[-1])[parent[births > 0]].mean())


def group_truths(sample: Sample, area: Ints, parent: Ints, group: Ints, synthetic: Floats) -> tuple[Floats, Floats]:
    """Each row's rate is its group's, with half a death added. An area's is the mean of its rows', or synthetic."""
    domain, leader = pairs(parent + 1, group)
    births = sample.kish_births(domain, len(leader))
    overall = sample.weight @ sample.deaths / (sample.weight @ sample.births)
    deaths = np.nan_to_num(sample.rates(domain, len(leader))) * births
    row_rate = np.minimum((deaths + 0.5) / (births + 0.5 / overall), 1)[domain]
    exposed = sample.weight * sample.births
    own = ratio(totals(area, exposed * row_rate, len(synthetic)), totals(area, exposed, len(synthetic)))
    return row_rate, np.where(np.isnan(own), synthetic, own)


def relative_risks(generator: np.random.Generator, count: int, cv: float, skewed: bool = False) -> Floats:
    """Factors with a mean of 1 and the coefficient of variation `cv`.

    They are lognormal, or if `skewed`, most lie close together and one in ten is a hot spot far above them.
    """
    jump = cv * np.sqrt(_HOT_SPOT_VARIANCE / (HOT_SPOT_SHARE * (1 - HOT_SPOT_SHARE))) if skewed else 0
    steps = 1 + jump * ((generator.random(count) < HOT_SPOT_SHARE) - HOT_SPOT_SHARE)
    log_variance = np.log((1 + cv**2) / (1 + jump**2 * HOT_SPOT_SHARE * (1 - HOT_SPOT_SHARE)))
    risks: Floats = steps * generator.lognormal(-log_variance / 2, np.sqrt(log_variance), count)
    return risks


def simulated_deaths(generator: np.random.Generator, sample: Sample, rate: Floats, cluster_cv: float) -> Floats:
    """Binomial deaths for each row at its true rate, which varies between clusters with the CV `cluster_cv`."""
    if sample.cluster is not None and cluster_cv > 0:
        rate = rate * generator.gamma(cluster_cv**-2, cluster_cv**2, sample.cluster.max() + 1)[sample.cluster]
    whole = np.ceil(sample.births)
    deaths = generator.binomial(whole.astype(np.int64), np.minimum(rate, 1))
    return np.asarray(deaths * np.nan_to_num(ratio(sample.births, whole)), float)


def between_cluster_cv(sample: Sample, area: Ints, rate: Floats, design_effect: float) -> float:
    """The CV of the rates between clusters that would give this design effect, were the rows' true rates `rate`."""
    if sample.cluster is None:
        return 0
    expected = totals(pairs(area, sample.cluster)[0], rate * sample.births)
    binomial = (rate * (1 - rate)) @ sample.births
    variance = np.nan_to_num(ratio((design_effect - 1) * binomial, expected @ expected))
    return float(np.sqrt(np.clip(variance, 0, 25)).round(3))


def size_classes(births: Floats, count: int) -> Ints:
    """Classes of about equally many areas, from 1 for the smallest, with equal areas together. 0 is for no births."""
    edges = np.quantile(births[births > 0], np.arange(1, count) / count, method="inverted_cdf")
    return np.where(births > 0, 1 + np.searchsorted(edges, births), 0)


@dataclass(frozen=True)
class Performance:
    """Means over runs and areas, in the unit of the rates. NaN for a set of areas that the method can't serve."""

    bias: Floats
    rmse: Floats
    coverage: Floats
    coverage_se: Floats
    width: Floats


class Scorecard:
    """Collects one method's errors over the runs, for several sets of areas: one to a row of `members`."""

    def __init__(self, members: Bools) -> None:
        self._members = members.astype(float)
        self._runs: list[Floats] = []

    def add(self, truth: Floats, rates: Uncertain) -> None:
        """One run. Areas without an estimate are left out."""
        served, error = ~np.isnan(rates.value), rates.value - truth
        scores = [error, error**2, (rates.lower <= truth) & (truth <= rates.upper), rates.upper - rates.lower]
        self._runs.append(ratio(np.nan_to_num(scores) @ self._members.T, served @ self._members.T))

    def performance(self) -> Performance:
        """The summary. The coverage's error comes from its spread between runs, since a run's areas share a fit."""
        runs = np.array(self._runs)
        bias, square, coverage, width = runs.mean(axis=0)
        return Performance(bias, np.sqrt(square), coverage, runs[:, 2].std(axis=0, ddof=1) / np.sqrt(len(runs)), width)
