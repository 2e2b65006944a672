"""Limits, declines, inequality, regions' rates and deaths, from joint draws. Rates are per 1,000.

A quantile far in the tail of a few thousand draws moves with the seed. So where a quantity's logarithm is close to
normal, its limits come from the standard deviation of that logarithm, which is twice as steady.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Protocol

import numpy as np
from scipy import sparse, special

from underfive.methods.stats.arrays import Floats, ratio
from underfive.methods.stats.intervals import normal_quantile
from underfive.methods.stats.ranks import draw_count as draws_for

_TINY = 1e-30


class Rates(Protocol):
    """What is known of every area's rate in the year at each position."""

    def central(self, year: int) -> Floats:
        """The estimates, with NaN where there is none."""
        ...

    def rates(self, year: int) -> Floats:
        """Areas × draws. A column is one joint draw, and is the same draw in every year."""
        ...


def draw_count(areas: int, years: int) -> int:
    """How many joint draws to make."""
    return draws_for(areas * years // 4)


@dataclass(frozen=True)
class Summary:
    """Estimates with their limits and standard errors."""

    value: Floats
    lower: Floats
    upper: Floats
    se: Floats

    @classmethod
    def of(cls, draws: Floats, confidence: float) -> "Summary":
        """The median and the central interval over the last axis."""
        lower, value, upper = np.quantile(draws, [(1 - confidence) / 2, 0.5, (1 + confidence) / 2], axis=-1)
        return cls(value, lower, upper, draws.std(axis=-1))

    @classmethod
    def around(cls, value: Floats, draws: Floats, confidence: float, highest: float = 1000) -> "Summary":
        """Log-normal limits around these values, with the spread of the draws along the last axis."""
        sd = _log_sd(draws)
        margin = np.exp(normal_quantile(confidence) * sd)
        return cls(value, value / margin, np.minimum(value * margin, highest), value * sd)

    @classmethod
    def stacked(cls, yearly: Sequence["Summary"]) -> "Summary":
        """With a last axis for the years."""
        return cls(*np.stack([astuple(summary) for summary in yearly], axis=2))


def _log_sd(draws: Floats) -> Floats:
    sd: Floats = np.log(np.maximum(draws, _TINY)).std(axis=-1).astype(float)
    return sd


@dataclass(frozen=True)
class Decline:
    """The logarithm of a later rate over an earlier one, and its standard deviation."""

    log_ratio: Floats
    sd: Floats

    @classmethod
    def between(cls, rates: Rates, first: int, last: int) -> "Decline":
        """It comes from the estimates themselves, so that a reader who works it out by hand finds the same."""
        drawn = rates.rates(last) / np.maximum(rates.rates(first), _TINY)
        return cls(np.log(ratio(rates.central(last), rates.central(first))), np.maximum(_log_sd(drawn), 1e-12))

    @property
    def percent(self) -> Floats:
        """The fall as a percentage of the earlier rate; negative for a rise."""
        return -100 * np.expm1(self.log_ratio)

    def limits(self, confidence: float) -> tuple[Floats, Floats]:
        margin = normal_quantile(confidence) * self.sd
        return -100 * np.expm1(self.log_ratio + margin), -100 * np.expm1(self.log_ratio - margin)

    def probability_of(self, percent: float) -> Floats:
        """The probability of a fall of at least this percentage."""
        probability: Floats = special.ndtr((np.log(max(1 - percent / 100, _TINY)) - self.log_ratio) / self.sd)
        return probability


def on_track(target_percent: float, share_of_time: float) -> float:
    """The fall in percent that a constant annual rate gives in this share of the time allowed for a target.

    Two thirds in 25 years means 58.5% in 20 (Dwyer-Lindgren 2012, chapter 4).
    """
    return float(100 * (1 - (1 - target_percent / 100) ** share_of_time))


def annual_decline(percent: Floats, years: int) -> Floats:
    """The annual rate of reduction, 100·ln(earlier / later) / years, from the percent decline."""
    annual: Floats = -100 * np.log(np.maximum(1 - percent / 100, 1e-300)) / years
    return annual


def inequality(rates: Floats) -> dict[str, Floats]:
    """The spread between areas in each draw (Dwyer-Lindgren 2012, chapter 4). Areas without a rate take no part.

    Shrunken estimates lie closer together than the true rates do, so their own spread would understate it.
    """
    known = rates[~np.isnan(rates[:, 0])]
    if len(known) < 2:
        known = np.full((2, rates.shape[1]), np.nan)
    highest, lowest, sd = known.max(axis=0), known.min(axis=0), known.std(axis=0, ddof=1)
    return {
        "standard_deviation": sd,
        "coefficient_of_variation": ratio(sd, known.mean(axis=0)),
        "range": highest - lowest,
        "ratio": ratio(highest, lowest),
    }


@dataclass(frozen=True)
class Groups:
    """Regions, or other sets of areas."""

    members: sparse.csr_array  # groups × areas: one for each member
    weights: Floats  # areas × years: births, or anything in proportion to them

    def total(self, year: int, values: Floats) -> Floats:
        """Each group's sum of weight × value. An area without weight takes no part, even where its value is NaN."""
        weighted = self.members.astype(float)
        weighted.data *= self.weights[weighted.indices, year]
        weighted.eliminate_zeros()
        total: Floats = weighted @ values
        return total

    def mean(self, year: int, values: Floats) -> Floats:
        """Each group's weighted mean, or NaN if it has no weight."""
        return ratio(self.total(year, values).T, self.members @ self.weights[:, year]).T

    def means(self, areas: Rates) -> Rates:
        return _Means(self, areas)


@dataclass(frozen=True)
class _Means:
    groups: Groups
    areas: Rates

    def central(self, year: int) -> Floats:
        return self.groups.mean(year, self.areas.central(year))

    def rates(self, year: int) -> Floats:
        return self.groups.mean(year, self.areas.rates(year))


def averted(births: Floats, rates: Summary, target: float) -> Summary:
    """The deaths that would not occur if each rate above the target fell to it. Their limits follow the rate's."""
    value, lower, upper = (births * np.maximum(r - target, 0) / 1000 for r in (rates.value, rates.lower, rates.upper))
    return Summary(value, lower, upper, np.full(value.shape, np.nan))


def total_averted(
    groups: Groups, year: int, central: Floats, drawn: Floats, target: float, confidence: float
) -> Summary:
    """The sum of `averted` over each group's areas, with limits from the draws, widened if need be to hold it."""
    value, draws = (groups.total(year, np.maximum(rates - target, 0)) / 1000 for rates in (central, drawn))
    summary = Summary.of(draws, confidence)
    return Summary(value, np.minimum(summary.lower, value), np.maximum(summary.upper, value), summary.se)
