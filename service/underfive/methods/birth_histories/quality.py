"""Signs of misreported, rounded and missing dates and ages in complete birth histories. Counts are unweighted."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from underfive.methods.birth_histories.complete import ALIVE, Births
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals

SIGNIFICANCE_LEVEL = 0.01
HEAPING_ALLOWED = 1.5
DISPLACEMENT_ALLOWED = 0.95
FULL_HISTORY_MONTHS, ENOUGH_TO_EXPECT_FULL_HISTORY = 252, 30
"""Among so many births to women aged 15 to 49, some lie more than so many months back."""


@dataclass(frozen=True)
class Contrast:
    """For each survey, a count beside what its neighbours suggest, and whether the gap is beyond chance."""

    count: Floats
    expected: Floats
    found: Bools

    @property
    def ratio(self) -> Floats:
        """1 where nothing is amiss."""
        return ratio(self.count, self.expected)


def heaping_at_12_months(births: Births, survey: Ints, surveys: int) -> Contrast:
    """Deaths at 12 months, beside the mean of those at 10, 11, 13 and 14."""
    heap = totals(survey, births.age_at_death == 12, surveys)
    around = totals(survey, np.isin(births.age_at_death, (10, 11, 13, 14)), surveys)
    return Contrast(heap, around / 4, _too_many(heap, around, HEAPING_ALLOWED / 4))


def displacement(births: Births, survey: Ints, surveys: int, cut_off: Ints, *, dead_only: bool) -> Contrast:
    """Births in the twelve months from each child's `cut_off` (CMC), beside those in the twelve before it."""
    counted = births.age_at_death < ALIVE if dead_only else True
    year = (births.born - cut_off) // 12
    inside, outside = totals(survey, (year == 0) & counted, surveys), totals(survey, (year == -1) & counted, surveys)
    return Contrast(inside, outside, _too_many(outside, inside, 1 / DISPLACEMENT_ALLOWED))


def in_whole_years(age_at_death: Ints, survey: Ints, surveys: int) -> Bools:
    """The deaths at 12, 24, 36, … months that stand for a whole year of age, by how each survey records that age.

    From age two, that is so where most deaths fall on a birthday, as in a DHS. At age one it is so only where nearly
    all do, because ages in months are often heaped on 12.
    """
    birthday = (age_at_death % 12 == 0) & (age_at_death >= 12) & (age_at_death < ALIVE)
    second_year, later = age_at_death // 12 == 1, (age_at_death >= 24) & (age_at_death < ALIVE)
    most_later = 2 * totals(survey, birthday & later, surveys) > totals(survey, later, surveys)
    all_second = totals(survey, birthday & second_year, surveys) >= 0.9 * totals(survey, second_year, surveys) + 1
    found: Bools = birthday & most_later[survey] & (later | all_second[survey])
    return found


def truncated(births: Births, survey: Ints, surveys: int) -> Bools:
    """The surveys that list recent births only, such as the children's file of a DHS."""
    early = totals(survey, births.interview - births.born > FULL_HISTORY_MONTHS, surveys)
    found: Bools = (early == 0) & (np.bincount(survey, minlength=surveys) >= ENOUGH_TO_EXPECT_FULL_HISTORY)
    return found


def _too_many(these: Floats, others: Floats, odds: float) -> Bools:
    """A one-sided binomial test that these outnumber the others by more than the odds allowed."""
    found: Bools = (these > 0) & (
        special.betainc(np.maximum(these, 1), others + 1, odds / (1 + odds)) < SIGNIFICANCE_LEVEL
    )
    return found
