"""Whether rates lie within the levels known to occur, and whether one area lies far beyond the others.

Both checks are our own. Each sets a limit and then asks, by a binomial test, whether chance can explain a rate beyond
it. So a small area is never doubted for one or two deaths. Rates are proportions.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from underfive.methods.constants import constants
from underfive.methods.stats.arrays import Floats, Ints, ratio, totals
from underfive.methods.stats.intervals import normal_quantile

SIGNIFICANCE = 0.001
"""A rate is beyond a limit only if a true rate at that limit would give it less often than this."""
UNDATED = 2020
"""The year whose limits serve a rate without a date."""
FEWEST_AREAS = 3
"""With fewer areas, there is no telling which of them is the odd one."""
TIMES_ABOVE, TIMES_BELOW = 2.5, 5
"""An outlier is at least this many times above, or below, the typical rate. Real areas fall further below than they
rise above, as capital cities do."""
STANDARD_DEVIATIONS = 3
"""It is also this many standard deviations from the typical rate, on the log scale."""
_PRIOR_DEATHS = 4  # how far rates are smoothed before their spread is measured: a prior with a CV of 0.5
_EXACT_LIMITS = 1.6  # exact limits for one death are nearly this much wider than its standard error implies
_AS_IF_EXACT = 1e9  # the births behind a rate that comes without any error
_ASSUMED_DEATHS = 10  # but beside other areas, such a rate is allowed the chance variation of this many deaths


@dataclass(frozen=True)
class KnownRange:
    """The limits for each rate, as proportions. `highest` is for all areas together."""

    lowest: Floats
    highest: Floats
    highest_in_area: Floats


def known_range(indicator: str, date: Floats) -> KnownRange:
    """The limits of `known-ranges.csv` at each date, a decimal year or NaN."""
    years, *limits = constants("known-ranges", "from_year lowest highest highest_in_area", indicator=indicator)
    row = np.searchsorted(years, np.nan_to_num(date, nan=UNDATED), "right") - 1
    return KnownRange(*(limit[row] / 1000 for limit in limits))


def look_like_proportions(values: Floats, indicator: str) -> bool:
    """Whether values that should be per 1,000 are all below 1, and below the lowest level known for the indicator."""
    given = values[~np.isnan(values)]
    limit = min(1, 1000 * known_range(indicator, np.array([np.nan])).lowest[0])
    return bool(len(given) and given.min() >= 0 and 0 < given.max() < limit)


def effective_births(rate: Floats, se: Floats, lower: Floats, upper: Floats, confidence: float) -> Floats:
    """The births that would give a binomial proportion this error, or these limits. NaN for a bare 0 or 1.

    Limits far wider than the error implies are believed, since an error from two or three clusters can be tiny by luck.
    """
    by_limits = (upper - lower) / (2 * normal_quantile(confidence))
    se = np.where((se > 0) & ~(by_limits > _EXACT_LIMITS * se), se, by_limits)
    inside = np.fmin(ratio(rate * (1 - rate), se**2), _AS_IF_EXACT)
    width = np.where((upper > lower) & (upper - lower < 1), upper - lower, np.nan)
    at_an_end = np.log((1 - confidence) / 2) / np.log1p(-width)
    return np.where((rate > 0) & (rate < 1), inside, at_an_end)


def beyond(rate: Floats, births: Floats, low: Floats, high: Floats) -> Ints:
    """1 where a rate is above `high` by more than chance explains, -1 where it is so far below `low`, and else 0."""
    side = np.zeros(len(rate), np.intp)
    deaths, survivors = rate * births, (1 - rate) * births
    above, below = rate > high, rate < low
    side[above] += betainc(deaths[above], survivors[above] + 1, high[above]) < SIGNIFICANCE
    side[below] -= betainc(survivors[below], deaths[below] + 1, 1 - low[below]) < SIGNIFICANCE
    return side


def outliers(rate: Floats, births: Floats, group: Ints) -> Ints:
    """1 for the rates that are far above the typical rate of their group, -1 for those far below it, and else 0.

    The typical rate starts as a median, which a few wild areas cannot move. It is then refined as a weighted mean of
    the areas that are not outliers, because a median says little where most areas have no deaths.
    """
    deaths, enough = rate * births, np.bincount(group)[group] >= FEWEST_AREAS
    typical = _medians((deaths + 0.5) / (births + 1), group)
    side = _outside(rate, births, group, typical) * enough
    for _ in range(3):
        weight = (side == 0) / (1 + typical * births / _PRIOR_DEATHS)
        exposed = totals(group, weight * births)
        typical = ((totals(group, weight * deaths) + 0.5) / (exposed + 1))[group]
        side = _outside(rate, births, group, typical) * enough
    # A group most of whose areas are outliers has no typical rate.
    return np.where((totals(group, side != 0) < np.bincount(group) / 2)[group], side, 0)


def _outside(rate: Floats, births: Floats, group: Ints, typical: Floats) -> Ints:
    smoothed = np.log((rate * births + _PRIOR_DEATHS) / (births * typical + _PRIOR_DEATHS))
    sd = 1.4826 * _medians(np.abs(smoothed - _medians(smoothed, group)), group)
    times = np.exp(STANDARD_DEVIATIONS * sd)
    return beyond(rate, births, typical / np.maximum(times, TIMES_BELOW), typical * np.maximum(times, TIMES_ABOVE))


def _medians(values: Floats, group: Ints) -> Floats:
    """The median of each value's group."""
    ordered, size = values[np.lexsort((values, group))], np.bincount(group)
    start = np.cumsum(size) - size
    median: Floats = (ordered[start + (size - 1) // 2] + ordered[start + size // 2]) / 2
    return median[group]


def _largest(values: Floats, group: Ints) -> Floats:
    """The largest value of each group."""
    largest = np.full(group.max() + 1, -np.inf)
    np.maximum.at(largest, group, values)
    return largest


@dataclass(frozen=True)
class Plausibility:
    """One element for each rate. A side is 1 for too high, -1 for too low and 0 for neither."""

    level: Floats
    """The pooled rate of its group, without the outliers."""
    level_side: Ints
    area_side: Ints
    outlier_side: Ints


def check(
    rate: Floats, births: Floats, group: Ints, known: KnownRange, *, independent: bool = True, compare: bool = True
) -> Plausibility:
    """Judge rates of one indicator, none of them NaN. `group` numbers those of one sex and time, from zero.

    `births` are effective births. Smoothed rates are not `independent`: they share their evidence, so all together
    they count for no more than the most precise of them. Without `compare`, no rate is an outlier.
    """
    exact = births >= _AS_IF_EXACT

    def assumed(level: Floats) -> Floats:
        return np.where(exact, _ASSUMED_DEATHS / np.maximum(level, 1 / _AS_IF_EXACT), births)

    outlier_side = outliers(rate, assumed(rate), group) if compare else np.zeros(len(rate), np.intp)
    kept = outlier_side == 0
    weight = kept * assumed(ratio(totals(group, rate), np.bincount(group))[group])
    level = ratio(totals(group, rate * weight), totals(group, weight))
    evidence = totals(group, kept * births) if independent else _largest(kept * births, group)
    level_side = beyond(level, evidence, -_largest(-known.lowest, group), _largest(known.highest, group))
    area_side = beyond(rate, births, known.lowest, known.highest_in_area)
    return Plausibility(level[group], level_side[group], area_side, outlier_side)
