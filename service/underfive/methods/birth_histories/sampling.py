"""Sampling error of rates from complete birth histories.

A series is what gets one set of rates: an area, or one sex in an area. Every method here works from the sums of each
cluster or household, so that no replicate goes back to the children.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from underfive.methods.birth_histories.complete import (
    DEATHS,
    EXPOSURE,
    INDICATORS,
    Births,
    Estimator,
    Times,
    risks,
)
from underfive.methods.birth_histories.groups import blocks, crossed, stacks, sum_rows
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals
from underfive.methods.stats.intervals import Limits, jeffreys_limits
from underfive.methods.stats.survey_variance import (
    SingleClusterRule,
    design_effect,
    jackknife_variance,
    single_cluster_weights,
    smoothed_design_effect,
    stratum_variance,
)

USUAL_DESIGN_EFFECT = 1.1
"""What is assumed of clustering, beyond unequal weights. It was chosen by simulated coverage."""
_VALUES_IN_CACHE = 30_000
_ROUNDING = 1e-5
"""A standard error under this share of its rate is what rounding leaves of zero."""


@dataclass(frozen=True)
class Design:
    """Where each row of a sample lies. Numbers run from zero, and no two surveys share a stratum or a cluster."""

    series: Ints
    survey: Ints
    stratum: Ints
    cluster: Ints
    household: Ints
    birth_rows: Ints
    """The rows that are births. The others are childless women, who still take part in resampling."""


@dataclass(frozen=True)
class Sample:
    """Births, their design, and the rates wanted. Rates are series × `INDICATORS` × times, as proportions."""

    births: Births
    design: Design
    estimator: Estimator
    times: Times

    @cached_property
    def series(self) -> int:
        """How many series there are."""
        return int(self.design.series.max()) + 1

    @cached_property
    def totals(self) -> Floats:
        """Each series' deaths and exposure."""
        return self.totals_by(self.design.series, self.series)

    @cached_property
    def risk(self) -> Floats:
        """Each series' risk by age group and time."""
        return risks(self.totals)

    @cached_property
    def rates(self) -> Floats:
        """The estimates."""
        return self.estimator.rates(self.risk)

    @cached_property
    def units(self) -> tuple[Ints, Ints, Ints]:
        """The part of a cluster that lies in one series: each row's, and each one's series and cluster."""
        return crossed(self.design.series, self.design.cluster)

    @property
    def clusters(self) -> Ints:
        """How many clusters each series has."""
        return np.bincount(self.units[1])

    def totals_by(self, unit: Ints, units: int) -> Floats:
        """Deaths and exposure in units that are given for each row of the design."""
        return self.estimator.totals(self.births, unit[self.design.birth_rows], units, self.times)

    def unit_totals(self) -> Iterator[tuple[slice, Floats]]:
        """The deaths and exposure of `units`, a block at a time."""
        unit = self.units[0][self.design.birth_rows]
        for block in blocks(len(self.units[1]), self.totals[0].size):
            rows = np.flatnonzero((block.start <= unit) & (unit < block.stop))
            size = block.stop - block.start
            yield block, self.estimator.totals(self.births.take(rows), unit[rows] - block.start, size, self.times)

    def mean_weight(self, power: int = 0) -> Floats:
        """Each series' Σ wᵖ⁺¹ / Σ wᵖ. Sums divided by it count children: as sampled (0), or Kish's effective (1)."""
        series, weight = self.design.series[self.design.birth_rows], self.births.weight
        return ratio(totals(series, weight ** (power + 1), self.series), totals(series, weight**power, self.series))

    def at_risk(self, over_ages: Callable[..., Floats], power: int = 0) -> Floats:
        """Children at risk for each rate: the least, mean or most over its age groups."""
        children = ratio(self.totals[:, EXPOSURE] / self.estimator.steps, self.mean_weight(power)[:, None, None])
        return np.stack([over_ages(children[:, ages], axis=1) for ages in self.estimator.ages], axis=1)


def jackknife(sample: Sample) -> Floats:
    """Standard errors from leaving out each of a series' K clusters: SE² = (K − 1)/K · Σ (r₍ᵢ₎ − r)².

    Strata are ignored, as in DHS reports. An age group that loses all its exposure keeps the full sample's risk.
    """
    squares = np.zeros_like(sample.rates)
    for block, sums in sample.unit_totals():
        series = sample.units[1][block]
        rest = sample.totals[series] - sums
        rest[rest < 1e-12 * sums] = 0  # what rounding leaves of a total that one cluster holds
        without = sample.estimator.rates(risks(rest, sample.risk[series]))
        squares += sum_rows(series, (without - sample.rates[series]) ** 2, sample.series)
    return np.sqrt(jackknife_variance(squares, sample.clusters[:, None, None]))


def linearised(sample: Sample, rule: SingleClusterRule = "centre") -> Floats:
    """Taylor standard errors for a stratified cluster sample, with each series as a domain of the whole survey.

    Variance = Σ over strata of K/(K − 1) · Σ (z − mean z)², and `rule` says what a stratum of one cluster adds.
    """
    _, series, cluster = sample.units
    stratum_of = np.zeros(cluster.max() + 1, np.intp)
    stratum_of[sample.design.cluster] = sample.design.stratum
    part, part_series, part_stratum = crossed(series, stratum_of[cluster])
    sums, squares = np.zeros((2, len(part_series), *sample.rates.shape[1:]))
    for block, unit_sums in sample.unit_totals():
        z = _influence(sample, series[block], unit_sums)
        sums += sum_rows(part[block], z, len(sums))
        squares += sum_rows(part[block], z**2, len(sums))
    clusters = np.bincount(stratum_of)[part_stratum]
    variance = stratum_variance(sums, squares, clusters[:, None, None])
    variance *= single_cluster_weights(part_series, clusters, rule)[:, None, None]
    se = np.sqrt(np.maximum(sum_rows(part_series, variance, sample.series), 0))
    return np.where(sample.clusters[:, None, None] > 1, se, np.nan)


def _influence(sample: Sample, series: Ints, sums: Floats) -> Floats:
    """Each cluster's z: (1 − q) · Σ n (D − h·E) / (total E · (1 − h)) over the rate's age groups."""
    risk, rates = sample.risk[series], sample.rates[series]
    residual = sums[:, DEATHS] - risk * sums[:, EXPOSURE]
    terms = np.nan_to_num(ratio(residual, sample.totals[series, EXPOSURE] * (1 - risk))) * sample.estimator.steps
    z: Floats = (1 - rates) * np.stack([terms[:, ages].sum(axis=1) for ages in sample.estimator.ages], axis=1)
    z[:, 1] = z[:, 2] - z[:, 0]
    return z


def bootstrap(
    sample: Sample, replicates: int, generator: np.random.Generator, *, two_stage: bool = False
) -> Iterator[Floats]:
    """Blocks of replicates × series × `INDICATORS` × times.

    Clusters are drawn with replacement within each series and survey. With `two_stage`, so are the households of each
    drawn cluster (Dwyer-Lindgren 2012, section 3.2.2). An age group left with no exposure keeps the full sample's risk.
    """
    design = sample.design
    pool, pool_series, _ = crossed(design.series, design.survey)
    unit, cluster_pool, _ = crossed(pool, design.cluster)
    unit_series, households = pool_series[cluster_pool], None
    if two_stage:
        unit, household_cluster, _ = crossed(unit, design.household)
        unit_series, households = unit_series[household_cluster], np.bincount(household_cluster)
    units = len(unit_series)
    # Single precision halves the time of the product. No term is negative, so a sum keeps some six digits.
    unit_sums = sample.totals_by(unit, units).reshape(units, -1).astype(np.float32)
    stacked = list(stacks(unit_series, unit_sums))
    for block in blocks(replicates, max(units, sample.totals.size)):
        count = block.stop - block.start
        clusters = _redrawn(np.tile(np.arange(len(pool_series)), (count, 1)), np.bincount(cluster_pool), generator)
        times_drawn = _times_drawn(clusters.reshape(count, -1), households, generator)
        sums = np.empty((sample.series, count, sample.totals[0].size))
        for members, rows, values in stacked:
            sums[members] = times_drawn.take(rows, axis=1).swapaxes(0, 1) @ values
        sums = sums.swapaxes(0, 1).reshape(count, *sample.totals.shape)
        yield sample.estimator.rates(risks(sums, sample.risk))


def _times_drawn(clusters: Ints, households: Ints | None, generator: np.random.Generator) -> NDArray[np.float32]:
    """Replicates × units: how often each cluster is drawn or, given how many each has, each of their households."""
    units = clusters.shape[1] if households is None else int(households.sum())
    times = np.empty((len(clusters), units), np.float32)
    for part in blocks(len(clusters), units, _VALUES_IN_CACHE):
        some = clusters[part]
        offset = np.arange(len(some))[:, None] * units  # keeps the replicates' units apart
        drawn = (some + offset).ravel() if households is None else _redrawn(some, households, generator, offset)
        times[part] = np.bincount(drawn, minlength=len(some) * units).reshape(-1, units)
    return times


def _redrawn(wanted: Ints, sizes: Ints, generator: np.random.Generator, offset: Ints | int = 0) -> Ints:
    """For each wanted group, as many of its members as it has, drawn with replacement and numbered group by group."""
    starts, size = (np.cumsum(sizes) - sizes)[wanted] + offset, sizes[wanted].ravel()
    place = generator.random(size.sum())
    place *= np.repeat(size.astype(float), size)
    drawn: Ints = np.repeat(starts, size)
    drawn += place.astype(np.intp)
    return drawn


def replicate_errors(sample: Sample, draws: Iterator[Floats], keep: Sequence[str]) -> tuple[Floats, Floats]:
    """The standard deviation of all replicates, and the replicates themselves for the indicators to keep."""
    sums, squares = np.zeros((2, *sample.rates.shape))
    kept = []
    for block in draws:
        sums += (block - sample.rates).sum(axis=0)
        squares += ((block - sample.rates) ** 2).sum(axis=0)
        kept.append(block[:, :, [INDICATORS.index(name) for name in keep]])
    count = sum(map(len, kept))
    return np.sqrt(np.maximum(squares - sums**2 / count, 0) / (count - 1)), np.concatenate(kept)


def clusters_differ(sample: Sample, se: Floats) -> Bools:
    """Where the clusters show an error. They show none if one of them holds all the children at risk."""
    return (sample.rates > 0) & (se > _ROUNDING * sample.rates)


def interval(sample: Sample, se: Floats, confidence: float) -> Limits:
    """Jeffreys limits, as proportions, at the effective sample size: the binomial size over the design effect.

    Departure: Korn and Graubard (1998) use that size for Clopper-Pearson limits, and take the design effect as
    measured. A few clusters say little about it, so we average it with `USUAL_DESIGN_EFFECT`.
    """
    size = _binomial_size(sample)
    measured = np.where(clusters_differ(sample, se), design_effect(sample.rates, se, size), np.nan)
    effect = smoothed_design_effect(measured, np.maximum(sample.clusters - 1, 1)[:, None, None], USUAL_DESIGN_EFFECT)
    return jeffreys_limits(sample.rates, np.where(np.isnan(se), np.nan, size / effect), confidence)


def _binomial_size(sample: Sample) -> Floats:
    """The number of children whose binomial variance is Greenwood's; with no deaths, the mean number at risk."""
    rate, risk, weights = sample.rates, sample.risk, sample.times.weights
    exposure = ratio(sample.totals[:, EXPOSURE], sample.mean_weight(1)[:, None, None])
    terms = ratio(sample.estimator.steps**2 * risk, exposure * (1 - risk))
    size = ratio(rate, (1 - rate) * np.stack([terms[:, ages].sum(axis=1) for ages in sample.estimator.ages], axis=1))
    tapering = ratio(weights.sum(axis=0), (weights**2).sum(axis=0))
    return np.where(np.isnan(size), sample.at_risk(np.mean, 1), size) * tapering
