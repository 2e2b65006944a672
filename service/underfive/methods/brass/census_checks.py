"""Checks on children ever born and dead by mothers' group, after the UN Statistics Division's census evaluation slides.

Arrays have one element for each row of a table, sorted by area and then by group, with NaN for what was not given.
The thresholds are our own, set wide of national censuses. Where counts are known, a figure must also be past its
threshold by more than chance would explain, so that small areas are not reported for being small.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals

FALL_ERRORS, THRESHOLD_ERRORS = 2.0, 3.0
SEX_RATIO_BORN = (1.00, 1.08)
SONS_EXCESS_MORTALITY = (0.90, 1.50)
NOT_STATED = 0.02
HIGHEST_PARITY = {20: 1.5, 25: 3.5, 30: 5.0, 35: 7.0, 40: 8.5, 45: 9.5, 50: 10.0}
"""By the age at which the group ends."""
LOWEST_PARITY_FROM_30 = 0.3
MOSTLY_DEAD = 0.55


@dataclass(frozen=True, kw_only=True)
class Census:
    """The rows to check."""

    area: Ints
    start: Floats
    end: Floats
    by_age: bool
    """Whether the groups are ages, and not years since the first birth."""
    share_of_births: Floats
    """1 for both sexes, and about a half for a row of one."""
    mean_parity: Floats
    proportion_dead: Floats
    women: Floats
    born: Floats
    childless: Floats
    not_stated: Floats
    sons: Floats
    sons_dead: Floats
    daughters: Floats
    daughters_dead: Floats

    def before(self, values: Floats) -> Floats:
        """Each row's value in the area's previous group, unless the two overlap, as 20-34 and 25-29 do."""
        follows = (np.diff(self.area, prepend=-1) == 0) & (np.roll(self.end, 1) <= self.start + 1)
        return np.where(follows, np.roll(values, 1), np.nan)

    @property
    def parity_error(self) -> Floats:
        """The standard error of mean parity, were parities Poisson; 0 where women were not counted."""
        return np.nan_to_num(ratio(np.sqrt(self.born + 1), self.women))

    @property
    def dead_error(self) -> Floats:
        """The standard error of the proportion dead, kept above zero where nobody died."""
        p = (self.proportion_dead * self.born + 1) / (self.born + 2)
        return np.nan_to_num(np.sqrt(ratio(p * (1 - p), self.born)))


@dataclass(frozen=True)
class Finding:
    """The rows that fail one check, with the figure found and the one that it was held against."""

    code: str
    rows: Bools
    value: Floats
    benchmark: Floats | float
    whole_area: bool = False
    """Whether the figure is of all an area's groups together. It then stands at the area's first row."""


def findings(census: Census) -> Iterator[Finding]:
    """Every check, in the order in which a reader should meet them."""
    yield _mostly_dead(census)
    if census.by_age:
        yield from _parity_levels(census)
        yield from _childless_left_out(census)
    yield from _falls(census)
    share = ratio(census.not_stated, census.women)
    yield Finding("parity_not_stated", share >= NOT_STATED, share, NOT_STATED)
    yield from _sex_ratios(census)


def _mostly_dead(census: Census) -> Finding:
    mostly = census.proportion_dead - THRESHOLD_ERRORS * census.dead_error > MOSTLY_DEAD
    return Finding("dead_and_surviving_swapped", mostly & (census.start < 50), census.proportion_dead, MOSTLY_DEAD)


def _parity_levels(census: Census) -> Iterator[Finding]:
    parity, margin = census.mean_parity, THRESHOLD_ERRORS * census.parity_error
    highest = np.interp(census.end, list(HIGHEST_PARITY), list(HIGHEST_PARITY.values())) * census.share_of_births
    lowest = LOWEST_PARITY_FROM_30 * census.share_of_births
    yield Finding("parity_too_high", parity - margin > highest, parity, highest)
    yield Finding("parity_too_low", (census.start >= 30) & (parity + margin < lowest), parity, lowest)
    # With the two columns exchanged, "parity" starts above one child and drops steeply.
    earlier = census.before(parity)
    reversed_ = (census.start == 20) & (earlier > census.share_of_births) & (parity + margin < earlier / 2)
    yield Finding("women_and_children_swapped", reversed_, parity, earlier)


def _childless_left_out(census: Census) -> Iterator[Finding]:
    """Most women aged 15-19 are childless, and they are about as many as those aged 20-24."""
    teenagers = (census.start == 15) & (census.end == 20)
    parity = (census.mean_parity - THRESHOLD_ERRORS * census.parity_error) / census.share_of_births
    next_is_20_24 = np.roll((census.start == 20) & (census.before(census.start) == 15), -1)
    too_few = next_is_20_24 & (census.women < 0.9 * np.roll(census.women, -1))
    none_childless = (census.childless + np.nan_to_num(census.not_stated) == 0) & (census.women >= 20)
    found = teenagers & ((parity > 0.8) | ((parity > 0.5) & too_few) | none_childless)
    yield Finding("childless_women_left_out", found, census.mean_parity, 0.5 * census.share_of_births)


def _falls(census: Census) -> Iterator[Finding]:
    """Teenagers' children die more often everywhere, so a fall in the proportion dead after 15-19 is no finding."""
    past_teenagers = (census.start > 20) | (not census.by_age)
    for code, value, error, applies in (
        ("parity_falls", census.mean_parity, census.parity_error, True),
        ("proportion_dead_falls", census.proportion_dead, census.dead_error, past_teenagers),
    ):
        earlier = census.before(value)
        falls = earlier - value > FALL_ERRORS * np.hypot(error, census.before(error)) + 1e-12
        yield Finding(code, falls & applies & (census.start < 50), value, earlier)


def _sex_ratios(census: Census) -> Iterator[Finding]:
    born, dead = np.array([census.sons, census.daughters]), np.array([census.sons_dead, census.daughters_dead])
    first = np.diff(census.area, prepend=-1) != 0

    def of_area(counts: Floats, known: Bools) -> Floats:
        return np.array([totals(census.area, np.where(known, sex, 0))[census.area] for sex in counts])

    all_born = of_area(born, ~np.isnan(census.sons + census.daughters))
    overall = _outside(all_born, 1.0, SEX_RATIO_BORN)
    yield Finding("sex_ratio_of_births", overall[0] & first, *overall[1:], whole_area=True)
    singly = _outside(born, 1.0, SEX_RATIO_BORN)
    yield Finding("sex_ratio_of_births", singly[0] & ~overall[0], *singly[1:])
    known = ~np.isnan(census.sons_dead + census.daughters_dead)
    risk = _outside(of_area(dead, known), ratio(*of_area(born, known)), SONS_EXCESS_MORTALITY)
    yield Finding("sex_ratio_of_deaths", risk[0] & first, *risk[1:], whole_area=True)


def _outside(counts: Floats, expected: Floats | float, bounds: tuple[float, float]) -> tuple[Bools, Floats, Floats]:
    """Whether boys per girl, over what is expected, is out of bounds by more than chance; that figure; the bound."""
    boys, girls = counts
    low, high = (bound * expected / (1 + bound * expected) for bound in bounds)
    margin = THRESHOLD_ERRORS * np.sqrt(boys + girls) / 2
    too_few, too_many = boys + margin < low * (boys + girls), boys - margin > high * (boys + girls)
    return too_few | too_many, ratio(boys, girls * expected), np.where(too_few, *bounds)
