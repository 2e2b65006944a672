"""The five United Nations families, from each one's pattern and a loading c on the first principal component.

Reference: United Nations (1982), Model Life Tables for Developing Countries.
"""

import numpy as np
from scipy.special import expit

from underfive.methods.constants import constants
from underfive.methods.life_tables.life_table import LifeTable
from underfive.methods.life_tables.old_age import extrapolated_expectancy
from underfive.methods.life_tables.years_lived import liftb_from_probabilities
from underfive.methods.stats.arrays import Floats

AGES = np.array([0, 1, *range(5, 90, 5)], float)
INDEX_SPAN = (4.5, -7.0)
"""From the highest mortality to the lowest."""


def tables(family: str, sex: str, c: Floats) -> LifeTable:
    """The tables at these loadings: ½ ln(q / (1 - q)) = Y(x) + c U1(x), completed as LIFTB does."""
    pattern, component = constants("un-patterns", f"{family} u1", sex=sex)
    q = expit(2 * (pattern + c[:, None] * component))
    a = liftb_from_probabilities(q, AGES, sex)
    return LifeTable.closed(AGES, q, a, extrapolated_expectancy(q, a))


def dying_by_2_and_3(table: LifeTable) -> Floats:
    """Q(2) and Q(3), from the curve of MORTPAK's ICM: the one-year q at age x is q0 to the power (1 + x/t2)^t3.

    t2 and t3 make ages 1-4 and 5-9 compound to the table's q. For each t2 one t3 fits ages 1-4, so the search is for
    the t2 at which ages 5-9 fit too. It is by halving, because solvers without a bracket fail on some tables.
    """
    log_q0 = np.log(table.qx[:, :1])
    hazard_1_to_4, hazard_5_to_9 = -np.log1p(-table.qx[:, 1:3].T)
    low, high = np.full(len(log_q0), np.log(1e-6)), np.full(len(log_q0), np.log(20))
    for _ in range(30):
        middle = (low + high) / 2
        hazards = _single_year_hazards(log_q0, np.exp(middle), hazard_1_to_4)
        too_steep = hazards[:, 4:].sum(axis=1) < hazard_5_to_9
        low, high = np.where(too_steep, low, middle), np.where(too_steep, middle, high)
    dying: Floats = 1 - table.lx[:, 1:2] * np.exp(-np.cumsum(hazards[:, :2], axis=1))
    return dying


def _single_year_hazards(log_q0: Floats, t2: Floats, hazard_1_to_4: Floats) -> Floats:
    """-ln(1 - q) at ages 1 to 9, with the t3 that fits ages 1-4, which Newton's method finds."""
    log_base = np.log1p(np.arange(1, 10) / t2[:, None])
    # The start gives age 2 a quarter of the hazard.
    t3 = np.log(np.log(hazard_1_to_4[:, None] / 4) / log_q0) / log_base[:, 1:2]
    for _ in range(7):
        log_q = log_q0 * np.exp(t3 * log_base[:, :4])
        q = np.exp(log_q)
        total = -np.log1p(-q).sum(axis=1, keepdims=True)
        slope = (q / (1 - q) * log_q * log_base[:, :4]).sum(axis=1, keepdims=True) / total
        t3 -= np.log(total / hazard_1_to_4[:, None]) / slope
    hazards: Floats = -np.log1p(-np.exp(log_q0 * np.exp(t3 * log_base)))
    return hazards
