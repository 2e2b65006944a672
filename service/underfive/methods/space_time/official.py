"""Making areas add up to an official series, such as UN IGME's for the nation.

An official series has already used the country's surveys, so it must not be fitted beside them. It replaces what they
say of the level instead: in each draw, the areas keep their ratios to their mean, and that mean is a draw of the
official rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from underfive.methods.space_time.summaries import Groups, Rates
from underfive.methods.stats.arrays import Bools, Floats, Ints

CORRELATION = 0.95  # of an official series' errors a year apart; assumed
UNKNOWN_SE = 0.05  # of the log rate, for a series that states no uncertainty


@dataclass(frozen=True)
class OfficialRates:
    """Log rates per 1,000 and their standard errors: series × years, with NaN outside each series' dates."""

    log_rate: Floats
    se: Floats

    @classmethod
    def of(cls, series: Ints, date: Floats, value: Floats, se: Floats, years: Ints) -> "OfficialRates":
        """From dated rates per 1,000, by straight lines in their logarithms."""
        log_rate, log_se = np.full((2, series.max() + 1, len(years)), np.nan)
        for at in np.unique(series):
            rows = np.flatnonzero(series == at)[np.argsort(date[series == at])]
            covered = (years >= np.floor(date[rows[0]])) & (years <= date[rows[-1]])
            for grid, known in ((log_rate, np.log(value[rows])), (log_se, se[rows] / value[rows])):
                grid[at, covered] = np.interp(years[covered] + 0.5, date[rows], np.nan_to_num(known, nan=UNKNOWN_SE))
        return cls(log_rate, log_se)

    @property
    def covered(self) -> Bools:
        return ~np.isnan(self.log_rate)


@dataclass(frozen=True)
class Scaling:
    """The factors that bring groups of areas to their official rates."""

    group: Ints  # each area's group; the last is for the areas of none, and its factors are one
    central: Floats  # groups × years
    drawn: Floats  # groups × years × draws

    @classmethod
    def of(cls, official: OfficialRates, groups: Groups, rates: Rates, generator: np.random.Generator) -> "Scaling":
        """For groups that do not overlap, one for each series. Beyond a series, its nearest year's factor holds."""
        (count, years), means = official.log_rate.shape, groups.means(rates)
        error = generator.standard_normal((count, rates.rates(0).shape[1]))
        central, drawn = np.ones((count + 1, years)), np.ones((count + 1, years, error.shape[1]), np.float32)
        for year in range(years):
            error = CORRELATION * error + np.sqrt(1 - CORRELATION**2) * generator.standard_normal(error.shape)
            rate, se = np.exp(official.log_rate[:, year]), official.se[:, year, None]
            central[:-1, year] = rate / means.central(year)
            drawn[:-1, year] = rate[:, None] * np.exp(se * error) / means.rates(year)
        for at in range(count):
            known = np.flatnonzero(~np.isnan(central[at]))
            nearest = known[np.abs(np.arange(years)[:, None] - known).argmin(axis=1)] if len(known) else None
            central[at], drawn[at] = (1, 1) if nearest is None else (central[at, nearest], drawn[at, nearest])
        group = np.full(groups.members.shape[1], count)
        series, area = groups.members.nonzero()
        group[area] = series
        return cls(group, central, drawn)


@dataclass(frozen=True)
class ScaledRates:
    """Rates per 1,000 after each of these scalings."""

    unscaled: Rates
    scalings: Sequence[Scaling]

    def central(self, year: int) -> Floats:
        rates = self.unscaled.central(year)
        for scaling in self.scalings:
            rates = np.minimum(rates * scaling.central[scaling.group, year], 1000)
        return rates

    def rates(self, year: int) -> Floats:
        rates = self.unscaled.rates(year)
        for scaling in self.scalings:
            rates = np.minimum(rates * scaling.drawn[scaling.group, year], 1000)
        return rates
