"""Under-five mortality from summary birth histories: the maternal age cohort (MAC) and period (MAP) methods.

References
----------
Rajaratnam, Tran, Lopez and Murray (2010), PLoS Medicine 7(4), e1000253.
Dwyer-Lindgren (2012), sections 2.2.1 and 3.2.2.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from underfive.methods.birth_histories.groups import blocks, crossed, stacks
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals

COHORTS = tuple(f"{age}-{age + 4}" for age in range(15, 50, 5))
BANDS = ("15-17", *(f"{age}-{age + 1}" for age in range(18, 50, 2)))
YEARS_BEFORE = np.arange(25, dtype=np.float64) + 0.5
IN_PLACE_OF_ZERO = 0.001
"""The proportion dead that stands for none, which has no logit."""
SMALL_SAMPLE_WOMEN = 30
"""Linearisation understates the variance of small samples. Simulated coverage asks for 1 + this / women."""
SLIGHT_FALL = 0.1
"""In logit 5q0 over a decade. A simulated rise of 2% a year comes out flat, so a slight fall can hide one."""

# The sums that the methods need lie side by side on one axis.
WOMEN, BORN, DEAD, BIRTHS_BY_YEAR, DEATHS_BY_YEAR = (
    slice(0, 7),
    slice(7, 14),
    slice(14, 21),
    slice(21, 46),
    slice(46, 71),
)
SUMS = 71


@dataclass(frozen=True)
class Women:
    """Women aged 15 to 49, childless ones included. An element can stand for several who are alike."""

    age: Ints
    born: Ints
    dead: Ints
    weight: Floats
    """The sum of their weights."""
    squared_weight: Floats
    """The sum of their squared weights."""
    all_women_factor: Floats
    """Women of any marital status for each of them. Above 1 in a survey that left out single women."""

    def take(self, rows: Ints | Bools | slice) -> "Women":
        """Some of the women."""
        return Women(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def cohort(self) -> Ints:
        """The position in `COHORTS`."""
        return self.age // 5 - 3

    @property
    def band(self) -> Ints:
        """The position in `BANDS`."""
        return np.maximum(self.age // 2 - 8, 0)

    def collapsed(self, group: Ints) -> tuple["Women", Ints]:
        """One element for all who are alike within a group, and its group, in the order of the groups."""
        size = int(self.born.max()) + 1
        cell, cell_group, kind = crossed(group, (self.age * size + self.born) * size + self.dead)
        weight, squared_weight = totals(cell, self.weight), totals(cell, self.squared_weight)
        factor = np.nan_to_num(ratio(totals(cell, self.weight * self.all_women_factor), weight), nan=1)
        return Women(kind // size**2, kind // size % size, kind % size, weight, squared_weight, factor), cell_group


@dataclass(frozen=True)
class Timing:
    """The share of a woman's births, and of her children's deaths, in each of the 25 years before the survey.

    Both are `BANDS` × her count of them, from one up to a last that serves for any more, × years. Shares sum to under
    1 where some events lie further back.
    """

    births: Floats
    deaths: Floats


@dataclass(frozen=True)
class Calibration:
    """The fitted constants of both methods. Any country effect is part of the intercepts."""

    timing: Timing
    mac_level: Floats
    """`COHORTS` × the coefficients of 1, logit d, P, P1/P2 and P2/P3, for logit 5q0."""
    mac_time: Floats
    """`COHORTS` × the coefficients of 1, 1000·d, P, P1/P2 and P2/P3, for the years before the survey."""
    map_level: Floats
    """Years × the intercept and the slope on logit(deaths / births), for logit 5q0."""
    mac_covariance: Floats
    """Of `mac_level`, for each cohort."""
    map_covariance: Floats
    """Of `map_level`, for each year."""
    error: Floats
    """Years × years: the mean product of the combined estimate's errors, on the logit scale."""


def sums_of(women: Women, unit: Ints, units: int, timing: Timing, weight: Floats | None = None) -> Floats:
    """Units × `SUMS`: women, children born and dead by cohort; then births and deaths spread over past years."""
    weight = women.weight if weight is None else weight
    cell = unit * len(COHORTS) + women.cohort
    parts = [
        totals(cell, weight * count, units * len(COHORTS)).reshape(units, -1)
        for count in (women.all_women_factor, women.born, women.dead)
    ]
    for count, shares in ((women.born, timing.births), (women.dead, timing.deaths)):
        bands, most, years = shares.shape
        row = women.band * most + np.clip(count, 1, most) - 1
        parts.append(sparse.coo_array((weight * count, (unit, row)), (units, bands * most)) @ shares.reshape(-1, years))
    return np.hstack(parts)


def predictors(sums: Floats) -> tuple[Floats, Floats, Floats]:
    """What `mac_level`, `mac_time` and `map_level` multiply. NaN where a method can't be used."""
    dead, parity = ratio(sums[..., DEAD], sums[..., BORN]), ratio(sums[..., BORN], sums[..., WOMEN])
    fertility = parity, ratio(parity[..., :1], parity[..., 1:2]), ratio(parity[..., 1:2], parity[..., 2:3])
    by_year = _logit(ratio(sums[..., DEATHS_BY_YEAR], sums[..., BIRTHS_BY_YEAR]))
    level, time, period = (
        np.stack(np.broadcast_arrays(1.0, *columns), axis=-1)
        for columns in ((_logit(dead), *fertility), (1000 * dead, *fertility), (by_year,))
    )
    return level, time, period


def _logit(proportion: Floats) -> Floats:
    usable = np.where(proportion == 0, IN_PLACE_OF_ZERO, proportion)
    logits: Floats = logit(np.where(usable < 1, usable, np.nan))
    return logits


@dataclass(frozen=True)
class Series:
    """5q0 as proportions, for each area. All but `mac` are dated `YEARS_BEFORE`."""

    mac: Floats
    mac_years_before: Floats
    map: Floats
    smoother: Floats
    """Years × points: the weight of each point in the combined estimate."""
    combined: Floats
    """Can leave (0, 1) in a tiny sample."""


def _mac_and_map(sums: Floats, calibration: Calibration) -> tuple[Floats, Floats, Floats]:
    level, time, period = predictors(sums)
    mac, years = expit((level * calibration.mac_level).sum(axis=-1)), (time * calibration.mac_time).sum(axis=-1)
    return mac, np.where(np.isnan(mac), np.nan, years), expit((period * calibration.map_level).sum(axis=-1))


def _points(mac: Floats, by_year: Floats) -> Floats:
    """The figures that are combined: those of MAC without women aged 15-19, then those of MAP."""
    return np.concatenate([mac[..., 1:], by_year], axis=-1)


def estimate(sums: Floats, calibration: Calibration) -> Series:
    """5q0, as proportions, by both methods of Rajaratnam and others (2010) and by their combination.

    `sums` come from `sums_of`. Each method has half the weight in the combination. Departure: the methods that use
    the time since the first birth are left out, as in Dwyer-Lindgren (2012).
    """
    mac, years, by_year = _mac_and_map(sums, calibration)
    share = [ratio(~np.isnan(q), (~np.isnan(q)).sum(axis=1, keepdims=True)) for q in (mac[:, 1:], by_year)]
    dates = _points(years, np.where(np.isnan(by_year), np.nan, YEARS_BEFORE))
    weight = np.nan_to_num(np.hstack(share))
    smoother = np.concatenate([loess(dates[part], weight[part]) for part in blocks(len(sums), 10_000)])
    return Series(
        mac, years, by_year, smoother, np.einsum("atp,ap->at", smoother, np.nan_to_num(_points(mac, by_year)))
    )


def loess(dates: Floats, weight: Floats) -> Floats:
    """Areas × years × points: local quadratics over the nearest half of the points, with tricube weights.

    An absent point has no date. A year outside the points' range, or with too few near it, gets NaN.
    """
    gap = dates[:, None, :] - YEARS_BEFORE[:, None]
    nearest = np.maximum((~np.isnan(dates)).sum(axis=1) // 2 - 1, 0)
    x = ratio(gap, np.take_along_axis(np.sort(np.abs(gap), axis=2), nearest[:, None, None], axis=2))
    x = np.where(np.abs(x) < 1, x, 1)
    basis = np.stack([np.ones_like(x), x, x * x], axis=2)
    weighted = basis * (weight[:, None, :] * (1 - np.abs(x * x * x)) ** 3)[:, :, None]
    moments = weighted @ basis.swapaxes(2, 3)
    solvable = (np.linalg.det(moments) > 1e-14) & (gap <= 0).any(axis=2) & (gap >= 0).any(axis=2)
    moments[~solvable] = np.eye(3)
    return np.where(solvable[..., None], (np.linalg.inv(moments)[:, :, :1] @ weighted)[:, :, 0], np.nan)


def logit_slope(series: Series) -> Floats:
    """The derivative of the combined estimate's logit, or NaN where it has none."""
    return ratio(1, np.where((series.combined > 0) & (series.combined < 1), series.combined * (1 - series.combined), 0))


def sampling_error(
    women: Women, area: Ints, cluster: Ints | None, sums: Floats, series: Series, calibration: Calibration
) -> tuple[Floats, Floats]:
    """The covariances of the combined logit 5q0, areas × years × years, and each variance's degrees of freedom.

    They come from Taylor linearisation with the points' dates held fixed. A variance that rests on a few large
    influences z, as with few deaths, has few degrees of freedom: 2(Σz²)²/Σz⁴.

    The rows are in the order of `area`. Clusters are taken as drawn with replacement; without them, women are. Scaling
    all sums changes no estimate, so the clusters' influences add to zero and need no centring.
    """
    covariance = np.zeros((len(sums), len(YEARS_BEFORE), len(YEARS_BEFORE)))
    fourth_powers = np.zeros(covariance.shape[:2])
    for part in blocks(len(sums), SUMS * (500 + len(area) // len(sums))):
        rows = slice(*np.searchsorted(area, [part.start, part.stop]))
        some, unit_area = women.take(rows), area[rows] - part.start
        if cluster is None:
            unit, weight = np.arange(len(unit_area)), np.sqrt(some.squared_weight)
            alike = some.weight**2 / some.squared_weight
        else:
            unit, unit_area, _ = crossed(unit_area, cluster[rows])
            clusters = np.bincount(unit_area)[unit_area[unit]]
            weight = some.weight * np.sqrt(ratio(clusters, clusters - 1))
            alike = np.ones(len(unit_area))
        gradient = _gradient(sums[part], calibration) @ series.smoother[part].swapaxes(1, 2)
        for members, units, values in stacks(
            unit_area, sums_of(some, unit, len(unit_area), calibration.timing, weight)
        ):
            influence = values @ gradient[members]
            covariance[part.start + members] = influence.swapaxes(1, 2) @ influence
            fourth_powers[part.start + members] = ((influence**2) ** 2 / alike[units, None]).sum(axis=1)
    slope = logit_slope(series)
    degrees_of_freedom = ratio(2 * covariance.diagonal(axis1=1, axis2=2) ** 2, fourth_powers)
    covariance *= slope[:, :, None] * slope[:, None, :]
    return covariance, degrees_of_freedom


def _gradient(sums: Floats, calibration: Calibration) -> Floats:
    """Areas × `SUMS` × points: how each point moves with each sum."""
    step = 1e-6 * sums
    mac, _, by_year = _mac_and_map(sums[:, None] + np.eye(SUMS + 1, SUMS, -1) * step[:, None], calibration)
    points = _points(mac, by_year)
    return np.nan_to_num(ratio(points[:, 1:] - points[:, :1], step[:, :, None]))


def coefficient_error(sums: Floats, series: Series, calibration: Calibration) -> Floats:
    """Areas × years: the error in the combined logit 5q0 that the coefficients' covariances give.

    The equations were fitted to the same populations, so their errors are taken to move together.
    """
    level, _, period = predictors(sums)
    mac, by_year = (
        q * (1 - q) * np.sqrt(np.maximum(np.einsum("api,pij,apj->ap", x, covariance, x), 0))
        for q, x, covariance in (
            (series.mac, level, calibration.mac_covariance),
            (series.map, period, calibration.map_covariance),
        )
    )
    error: Floats = np.einsum("atp,ap->at", series.smoother, np.nan_to_num(_points(mac, by_year)))
    return error * logit_slope(series)


def may_be_rising(u5mr: Floats, covariance: Floats) -> Bools:
    """Areas where logit 5q0 fell by under `SLIGHT_FALL` in the last decade, with a standard error to spare."""
    contrast = np.repeat([0.1, -0.1], 10)
    variance = contrast @ covariance[:, :20, :20] @ contrast
    rising: Bools = logit(u5mr[:, :20]) @ contrast > np.sqrt(np.maximum(variance, 0)) - SLIGHT_FALL
    return rising


def normal_draws(covariance: Floats, count: int, generator: np.random.Generator) -> Floats:
    """Count × … × years, with mean zero and these covariances. A year whose variance is NaN stays at zero."""
    values, vectors = np.linalg.eigh(np.nan_to_num(covariance))
    normal = generator.standard_normal((*covariance.shape[:-1], count))
    draws: Floats = (vectors * np.sqrt(np.maximum(values, 0))[..., None, :]) @ normal
    return np.moveaxis(draws, -1, 0)


def total_error(
    sampling_variance: Floats, model_variance: Floats, degrees_of_freedom: Floats, clusters: Floats
) -> tuple[Floats, Floats]:
    """The standard error of logit 5q0, and its degrees of freedom by Satterthwaite (1946).

    Only the sampling variance is estimated, with `degrees_of_freedom`, but at most one less than the clusters.
    """
    variance = sampling_variance + model_variance
    own = np.fmax(np.fmin(degrees_of_freedom, clusters - 1), 1)
    return np.sqrt(variance), np.fmin(own * ratio(variance, sampling_variance) ** 2, 1e6)


def replicates(
    u5mr: Floats, sampling: Floats, model: Floats, coefficients: Floats, count: int, generator: np.random.Generator
) -> Floats:
    """Count × areas × years: series drawn from both errors. One replicate has the same model error in all areas."""
    shared = normal_draws(model, count, generator)[:, None]
    shared = shared + generator.standard_normal((count, 1, 1)) * coefficients
    draws: Floats = expit(logit(u5mr) + shared + normal_draws(sampling, count, generator))
    return draws
