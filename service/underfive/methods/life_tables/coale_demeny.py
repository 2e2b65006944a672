"""The four Coale-Demeny families, from their regressions on an index z.

z is the regressions' life expectancy at age 10, which is not the e(10) of the finished table.

Reference: Coale, Demeny and Vaughan (1983), Regional Model Life Tables and Stable Populations, 2nd edition.
"""

from functools import cache

import numpy as np
from scipy.optimize import brentq

from underfive.methods.constants import constants
from underfive.methods.life_tables.life_table import LifeTable, survivors
from underfive.methods.life_tables.years_lived import coale_demeny
from underfive.methods.stats.arrays import Floats

AGES = np.array([0, 1, *range(5, 85, 5)], float)
INDEX_SPAN = (15.0, 100.0)
LEVEL_24_E0 = 77.5


def probabilities(family: str, sex: str, z: Floats) -> Floats:
    """q of the groups 0 to 75-79: the line at high mortality, the curve at low, and their mean where they cross."""
    a, b, log_a, log_b = constants("coale-demeny-regressions", "a b log_a log_b", family=family, sex=sex)
    line = a + b * z[:, None]
    curve = 10 ** (log_a + log_b * z[:, None]) / 10_000
    curve_is_steeper = np.log(10) * log_b * curve < b
    q: Floats = np.where(line > curve, (line + curve) / 2, np.where(curve_is_steeper, line, curve))
    return q


def tables(family: str, sex: str, z: Floats) -> LifeTable:
    """The tables at these indices.

    The published levels 1 to 24 follow the a(x) and e(80) of the 1966 edition, and level 25 those of 1983. Between the
    two levels the one gives way to the other, so that e0 rises without a jump. No q depends on the choice.
    """
    q = probabilities(family, sex, z)
    z24, z25 = last_levels(family) if sex == "female" else male_index(family, last_levels(family))
    later = np.clip((z - z24) / (z25 - z24), 0, 1)[:, None]
    ax = (1 - later) * _edition_1966(family, sex, q).ax + later * _edition_1983(family, sex, q).ax
    return LifeTable.closed(AGES, q, ax[:, :-1], ax[:, -1])


def male_index(family: str, female_index: Floats) -> Floats:
    """z of the male table of the same level."""
    (c0,), (c1,) = constants("coale-demeny-levels", "c0 c1", family=family)
    z: Floats = c0 + c1 * female_index
    return z


@cache
def last_levels(family: str) -> Floats:
    """The female z at levels 24 and 25."""

    def excess(z: float) -> float:
        table = _edition_1966(family, "female", probabilities(family, "female", np.array([z])))
        return float(table.ex[0, 0] - LEVEL_24_E0)

    return np.array([brentq(excess, *INDEX_SPAN), constants("coale-demeny-levels", "z25", family=family)[0, 0]])


def dying_by_2_and_3(family: str, sex: str, table: LifeTable) -> Floats:
    """Q(2) and Q(3), as weighted means of Q(1) and Q(5)."""
    base, slope = constants("coale-demeny-weights", "base slope", family=family, sex=sex)
    q1, q5 = table.dying_by(1)[:, None], table.dying_by(5)[:, None]
    weight = base + slope * np.maximum(0, 0.1 - q1)
    dying: Floats = weight * q1 + (1 - weight) * q5
    return dying


def _years_lived(family: str, sex: str, q: Floats, from_age_5: list[float]) -> Floats:
    under_5 = [coale_demeny(q[:, 0], group, sex, family) for group in ("a0", "a1")]
    return np.column_stack([*under_5, np.tile(from_age_5, (len(q), 1))])


def _edition_1966(family: str, sex: str, q: Floats) -> LifeTable:
    return LifeTable.closed(AGES, q, _years_lived(family, sex, q, [2.5] * 15), 3.725 + 6.25 * survivors(q)[:, -1])


def _edition_1983(family: str, sex: str, q: Floats) -> LifeTable:
    """Past 80 the hazard is a Gompertz curve through its values at 77.5 and 105."""
    q75 = q[:, -1:]
    hazard_77 = q75 / (5 - 2.5 * q75)
    hazard_105 = (0.613 if sex == "female" else 0.551) + 1.75 * q75
    k = np.log(hazard_105 / hazard_77) / 27.5
    nodes, weights = _quadrature()
    alive = np.exp(-hazard_77 * np.exp(2.5 * k) * np.expm1(k * 20 * (nodes + 1)) / k)
    return LifeTable.closed(AGES, q, _years_lived(family, sex, q, [2.25, *[2.6] * 13, 2.5]), 20 * alive @ weights)


@cache
def _quadrature() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(20)
