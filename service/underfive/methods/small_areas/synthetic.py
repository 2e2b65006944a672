"""An area's rate from the composition of its population and the rates of its groups in a larger area: s = Σ p·r.

References
----------
Yadav and Ladusingh, District level infant mortality rate: an exposition of small area estimation, table I.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from underfive.methods.small_areas.beta_binomial import Smoothed
from underfive.methods.small_areas.direct import Sample
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals
from underfive.methods.stats.survey_variance import pairs


@dataclass(frozen=True)
class Composition:
    """The rows of a table of populations by area and group."""

    area: Ints
    group: Ints
    population: Floats
    parent: Ints
    """Each area's parent. It also sets the number of areas, some of which may have no rows."""

    def shares(self, column: Ints, columns: int) -> sparse.csr_array:
        """Each area's shares of its population, with each row's share in the given column."""
        held = self.population > 0
        share = self.population[held] / totals(self.area, self.population)[self.area[held]]
        return sparse.csr_array((share, (self.area[held], column[held])), (len(self.parent), columns))

    def populated(self) -> Bools:
        """Which areas have any population."""
        return totals(self.area, self.population, len(self.parent)) > 0


@dataclass(frozen=True)
class GroupRates:
    """The rate of each group in each parent, then in the whole sample, whose parent is -1."""

    parent: Ints
    group: Ints
    rate: Floats
    deaths: Floats
    births: Floats
    effective_births: Floats
    covariance: sparse.csr_array


@dataclass(frozen=True)
class Synthetic:
    """Each area's synthetic rate, as a proportion. NaN where it has no population, or a group without a rate."""

    value: Floats
    se: Floats
    """The design-based standard error."""
    variance: Floats
    """Its square, but at least the binomial variance, so that it is not zero where nobody died."""
    births: Floats
    """The effective number of sampled births behind the value."""
    shares: sparse.csr_array
    """The weight of each of the group rates in each area's value."""
    borrowed: Bools
    """Whether some group had no births in the area's parent, and took its rate from the whole sample."""

    @property
    def centre(self) -> Floats:
        """The value, kept half a death from 0 and from 1."""
        margin = np.maximum(0.5 / (self.births + 1), 1e-12)
        return np.clip(self.value, margin, 1 - margin)


def group_rates(sample: Sample, parent: Ints, group: Ints, cluster_effect: float) -> GroupRates:
    """Rates from a sample whose rows have these parents and groups."""
    parts = []
    for within, everyone in ((parent, False), (np.full(len(parent), -1), True)):
        domain, leader = pairs(within + 1, group)
        rate, births = sample.rates(domain, len(leader)), sample.kish_births(domain, len(leader)) / cluster_effect
        rate = np.where(everyone | (within[leader] >= 0), rate, np.nan)  # rows without a parent form no parent
        counts = totals(domain, sample.deaths), totals(domain, sample.births)
        parts.append(
            (within[leader], group[leader], rate, *counts, births, sample.covariance(domain, within[leader] + 1))
        )
    *columns, covariances = zip(*parts, strict=True)
    parent, group, rate, deaths, births, effective = map(np.concatenate, columns)
    return GroupRates(parent, group, rate, deaths, births, effective, sparse.block_diag(covariances, "csr"))


def find_rates(composition: Composition, parent: Ints, group: Ints, rate: Floats) -> Ints:
    """The position of each row's rate: that of its area's parent, or else that of parent -1, or else -1."""
    width = max(group.max(), composition.group.max()) + 1
    table = np.full((max(parent.max(), composition.parent.max()) + 2) * width, -1)
    known = np.flatnonzero(~np.isnan(rate))
    table[(parent[known] + 1) * width + group[known]] = known
    own = table[(composition.parent[composition.area] + 1) * width + composition.group]
    return np.where(own >= 0, own, table[composition.group])


def weighted_mean(composition: Composition, found: Ints, rate: Floats) -> tuple[Floats, sparse.csr_array]:
    """Σ p·r for each area, and the shares p. `found` is the position of each row's rate, or -1."""
    shares = composition.shares(found % (len(rate) + 1), len(rate) + 1)
    return np.where(composition.populated(), np.minimum(shares @ np.append(rate, np.nan), 1), np.nan), shares[:, :-1]


def synthetic_rates(composition: Composition, rates: GroupRates) -> Synthetic:
    """Σ p·r for each area, as a proportion (Yadav and Ladusingh, table I).

    Departure from the paper: the errors allow for strata and clusters, and for the covariance between groups.
    """
    value, shares = weighted_mean(
        composition, find_rates(composition, rates.parent, rates.group, rates.rate), rates.rate
    )
    missing = np.where(np.isnan(value), np.nan, 0)
    variance = np.maximum(((shares @ rates.covariance) * shares).sum(axis=1), 0) + missing
    births = ratio(1, shares.power(2) @ np.nan_to_num(ratio(1, rates.effective_births))) + missing
    smoothed = (value * births + 0.5) / (births + 1)
    borrowed = (shares @ (rates.parent < 0).astype(float) > 0) & ~np.isnan(value)
    return Synthetic(
        value, np.sqrt(variance), np.maximum(variance, smoothed * (1 - smoothed) / births), births, shares, borrowed
    )


def with_bias(value: Floats, centre: Floats, variance: Floats, cv: float) -> Smoothed:
    """Synthetic rates as estimates of true rates that vary around them with the coefficient of variation `cv`."""
    mean = np.clip(centre, 1e-9, 1 - 1e-9)
    model = Smoothed.matched(mean, np.maximum(variance * (1 + cv**2) + (cv * mean) ** 2, (1e-7 * mean) ** 2), 0 * mean)
    return replace(model, value=value)
