"""Deaths, exposure and rates from complete birth histories.

Dates are century-month codes (CMC): 12 × (year − 1900) + month. Both estimators place each child's deaths and exposure
in calendar months, age group by age group, and a period or window is a weight for each month. No row is ever built for
a child-month.

References
----------
Dwyer-Lindgren (2012), section 2.2.1, for child-months and windows.
The DHS Program, Guide to DHS Statistics, Early Childhood Mortality, for the synthetic cohort.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from underfive.methods.birth_histories.groups import runs
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals

INDICATORS = ("nmr", "pnmr", "imr", "cmr", "u5mr")
U5MR = INDICATORS.index("u5mr")
ALIVE = 10_000
"""The age at death of a living child: later than any that can be observed."""
YOUNG_MOTHERS_YEARS = 15
"""Further back than this, a survey of women under 50 sees only the children of young mothers."""
_LONGEST_SPAN = 12


@dataclass(frozen=True)
class Births:
    """One element for each child."""

    born: Ints
    """The month of birth (CMC)."""
    interview: Ints
    """The month of the mother's interview (CMC)."""
    age_at_death: Ints
    """In completed months, or `ALIVE`."""
    weight: Floats
    whole_year: Bools | None = None
    """Which deaths are known only to the year of age that begins at `age_at_death`."""

    def take(self, rows: Ints | Bools) -> "Births":
        """Some of the children."""
        whole_year = None if self.whole_year is None else self.whole_year[rows]
        return Births(self.born[rows], self.interview[rows], self.age_at_death[rows], self.weight[rows], whole_year)

    @property
    def months_of_death(self) -> Ints:
        """In how many months each death may have fallen: one, or those of its year of age before the interview."""
        if self.whole_year is None:
            return np.ones_like(self.born)
        return np.where(self.whole_year, np.clip(self.interview - self.born - self.age_at_death, 1, 12), 1)

    def spread(self) -> tuple["Births", Ints]:
        """The births with each whole-year death shared equally among `months_of_death`, and each element's child.

        Departure: Dwyer-Lindgren (2012) puts such a death in the month of the birthday. That moves deaths about half
        a year back in time, which looks like a fall in mortality just before the survey.
        """
        months = self.months_of_death
        child = np.repeat(np.arange(len(months)), months)
        ages, weight = runs(self.age_at_death, months), (self.weight / months)[child]
        return Births(self.born[child], self.interview[child], ages, weight), child

    def interviewed_in(self, month: int) -> "Births":
        """The histories moved in time so that all end in one month. Periods then count back from each interview."""
        return replace(self, born=self.born + (month - self.interview), interview=np.full_like(self.interview, month))


def middle_of(month: ArrayLike) -> Floats:
    """The middle of a month (CMC), as a decimal year."""
    year: Floats = 1900 + (np.asarray(month, float) - 0.5) / 12
    return year


@dataclass(frozen=True)
class Times:
    """Periods or windows, as the weight that each gives to each calendar month."""

    first_month: int
    weights: Floats
    """Months from `first_month` on × times."""

    def __len__(self) -> int:
        return int(self.weights.shape[1])

    def span(self, start: Ints, end: Ints) -> Ints:
        """The row of `span_weights` for the months from `start` up to, but without, `end`: at most twelve."""
        first = np.clip(start - self.first_month, 0, len(self.weights))
        last = np.clip(end - self.first_month, first, len(self.weights))
        return first * (_LONGEST_SPAN + 1) + last - first

    def period_of(self, month: Ints) -> Ints:
        """The first of the times that holds each month, or -1."""
        holding = np.where(self.weights.any(axis=1), (self.weights > 0).argmax(axis=1), -1)
        found: Ints = np.pad(holding, 1, constant_values=-1).take(month - self.first_month + 1, mode="clip")
        return found

    @cached_property
    def span_weights(self) -> Floats:
        """The total weight of every run of up to twelve months: runs × times."""
        running = np.pad(self.weights, ((1, _LONGEST_SPAN), (0, 0))).cumsum(axis=0)
        starts = np.arange(len(self.weights) + 1)[:, None]
        spans: Floats = running[starts + np.arange(_LONGEST_SPAN + 1)] - running[starts]
        return spans.reshape(-1, len(self))


def periods(last_months: Ints, months: int) -> Times:
    """Periods of equal length that end with these months (CMC)."""
    month = np.arange(last_months.min() - months + 1, last_months.max() + 1)[:, None]
    return Times(int(month[0, 0]), ((last_months - months < month) & (month <= last_months)).astype(float))


def windows(centres: Floats, years: ArrayLike, triangular: ArrayLike = False) -> Times:
    """Flat or triangular windows of these lengths around these decimal years."""
    centre, half = 12 * (centres - 1900) + 0.5, 6 * np.asarray(years, float)
    month = np.arange(int((centre - half).min()), int((centre + half).max()) + 1)[:, None]
    distance = np.round(np.abs(month - centre) / half, 9)
    return Times(int(month[0, 0]), np.where(distance < 1, 1 - distance * np.asarray(triangular), 0.0))


Share = tuple[Ints, Ints, Floats]
"""Children, the run of months (`Times.span`) in which each is counted, and the share of it that is counted there."""
Shares = Callable[[Births, int, int, Times], Iterator[tuple[int, Share]]]
DEATHS, EXPOSURE = 0, 1


def _child_months(births: Births, low: int, high: int, times: Times) -> Iterator[tuple[int, Share]]:
    """The month of death is a whole month at risk. The month of interview is left out, with its deaths."""
    child = np.flatnonzero(births.age_at_death >= low)
    born, interview, died_at = births.born[child], births.interview[child], births.age_at_death[child]
    end = np.minimum(born + np.minimum(died_at + 1, high), interview)
    yield EXPOSURE, (child, times.span(born + low, end), np.ones(1))
    dead = np.flatnonzero((died_at < high) & (born + died_at < interview))
    yield DEATHS, (child[dead], times.span(end[dead] - 1, end[dead]), np.ones(1))


def _cohort_halves(births: Births, low: int, high: int, times: Times) -> Iterator[tuple[int, Share]]:
    """Half of a child counts in the month when it enters the age segment, and half when it would leave.

    A cohort that straddles a period's edge thus gives half of its children and deaths to each side. One that the
    interview cuts short gives half of its children and all of its deaths, since it is on average half observed.

    Departure: that average holds only in a period that has the whole year before the interview. In any other period,
    such as one that ends a few months before the interview, each of them counts for the part that was observed.
    """
    child = np.flatnonzero((births.age_at_death >= low) & (births.born + low < births.interview))
    born, interview, dead = births.born[child], births.interview[child], births.age_at_death[child] < high
    halved, observed, last = np.zeros(len(child), bool), np.ones(len(child)), born + high
    cut_short = np.flatnonzero(last >= interview)
    ends = interview[cut_short]
    halved[cut_short] = times.period_of(ends - _LONGEST_SPAN) == times.period_of(ends - 1)
    observed[cut_short] = np.where(halved[cut_short], 1, (ends - born[cut_short] - low) / (high - low))
    last[cut_short] = ends - 1
    enters, leaves = times.span(born + low, born + low + 1), times.span(last, last + 1)
    yield EXPOSURE, (child, enters, observed / 2)
    yield EXPOSURE, (child, leaves, np.where(halved, 0, observed / 2))
    yield DEATHS, (child[dead], enters[dead], np.where(halved[dead], 1, 0.5))
    yield DEATHS, (child[dead], leaves[dead], np.where(halved[dead], 0, 0.5))


@dataclass(frozen=True)
class Estimator:
    """A way to count deaths and exposure in age groups."""

    bounds: tuple[int, ...]
    """The age groups' limits, in months."""
    shares: Shares
    monthly: bool
    """Whether deaths over exposure is the risk in one month, or in the whole age group."""

    @property
    def steps(self) -> Floats:
        """How many times a child must survive each age group's risk: age groups × 1."""
        widths = np.diff(self.bounds).astype(float)[:, None]
        return widths if self.monthly else np.ones_like(widths)

    @property
    def ages(self) -> list[slice]:
        """The age groups of each of `INDICATORS`."""
        year = self.bounds.index(12)
        return [slice(1), slice(1, year), slice(year), slice(year, None), slice(None)]

    def totals(self, births: Births, unit: Ints, units: int, times: Times) -> Floats:
        """Weighted sums for each unit, such as a cluster: units × (deaths, exposure) × age groups × times."""
        if self.monthly and births.whole_year is not None:
            births, child = births.spread()
            unit = unit[child]
        sums = np.zeros((units, 2, len(self.steps), len(times)))
        shape = (units, len(times.span_weights))
        for group, (low, high) in enumerate(pairwise(self.bounds)):
            for kind, (child, span, share) in self.shares(births, low, high, times):
                by_month = sparse.coo_array((share * births.weight[child], (unit[child], span)), shape)
                sums[:, kind, group] += by_month @ times.span_weights
        return sums

    def rates(self, risk: Floats) -> Floats:
        """From … × age groups × times to … × `INDICATORS` × times, as proportions.

        The post-neonatal rate is the infant rate less the neonatal, as in DHS reports.
        """
        with np.errstate(divide="ignore"):
            log_survival = np.log1p(-risk) * self.steps
        rates = np.stack([0 - np.expm1(log_survival[..., ages, :].sum(axis=-2)) for ages in self.ages], axis=-2)
        rates[..., 1, :] *= 1 - rates[..., 0, :]
        return rates


CHILD_MONTH = Estimator((0, 1, 12, 24, 36, 48, 60), _child_months, monthly=True)
SYNTHETIC_COHORT = Estimator((0, 1, 3, 6, 12, 24, 36, 48, 60), _cohort_halves, monthly=False)


def risks(totals: Floats, otherwise: ArrayLike = np.nan) -> Floats:
    """Deaths over exposure in each age group, and `otherwise` where nobody was at risk."""
    risk = np.clip(ratio(totals[..., DEATHS, :, :], totals[..., EXPOSURE, :, :]), 0, 1)
    return np.where(totals[..., EXPOSURE, :, :] > 0, risk, otherwise)


def first_week(births: Births, days: Floats, survey: Ints) -> tuple[Births, Ints]:
    """Births whose neonatal mortality is the early neonatal mortality of these, and each element's child.

    `days` is each child's age at death in days, or NaN. A neonatal death without it is shared between the first week
    and the rest as the others of its survey are. A survey that gives the days of under half of them is left out.
    """
    neonatal = births.age_at_death == 0
    known = neonatal & ~np.isnan(days)
    dated, deaths, early = (totals(survey, births.weight * found) for found in (known, neonatal, known & (days < 7)))
    share = np.where(known, days < 7, neonatal * np.nan_to_num(ratio(early, dated))[survey])
    recorded = ((dated > 0) & (2 * dated >= deaths))[survey]
    dying, surviving = np.flatnonzero(recorded & (share > 0)), np.flatnonzero(recorded & (share < 1))
    child = np.concatenate([dying, surviving])
    age_at_death = np.repeat([0, ALIVE], [len(dying), len(surviving)])
    weight = births.weight[child] * np.concatenate([share[dying], 1 - share[surviving]])
    return Births(births.born[child], births.interview[child], age_at_death, weight), child


def under_five(births: Births, unit: Ints, units: int, times: Times) -> Floats:
    """5q0 by the child-month method: units × times."""
    return CHILD_MONTH.rates(risks(CHILD_MONTH.totals(births, unit, units, times)))[:, U5MR]
