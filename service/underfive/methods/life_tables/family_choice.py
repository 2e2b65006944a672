"""Which family's balance of infant and child mortality is nearest to a known one (United Nations 1990)."""

from functools import lru_cache

import numpy as np

from underfive.methods.life_tables.model_tables import Model
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio, totals


def implied_child_mortality(model: Model, q0: Floats) -> tuple[Floats, Bools]:
    """4q1 of the family's table with this 1q0, NaN if it has none, and whether it is past the published tables.

    Both rates are proportions.
    """
    position, log_q0, log_q1 = _curve(model)
    wanted = np.log(np.where(q0 > 0, q0, np.nan))
    implied = np.exp(np.interp(wanted, log_q0, log_q1, left=np.nan, right=np.nan))
    return implied, model.beyond_print(np.interp(wanted, log_q0, position)) & ~np.isnan(implied)


@lru_cache(maxsize=64)
def _curve(model: Model) -> Floats:
    position = np.linspace(*model.span, 600)[::-1]
    return np.vstack([position, np.log(model.tables(position).qx[:, :2].T)])


def mean_gaps(gap: Floats, population: Ints) -> Floats:
    """Each family's mean absolute gap over a population's times, leaving out the times at which no family has one.

    It is NaN for a family that lacks a table at one of the other times, so that all are judged on the same times.
    """
    used = ~np.isnan(gap).all(axis=1)
    sums = np.column_stack([totals(population, np.where(used, np.abs(column), 0)) for column in gap.T])
    return ratio(sums, totals(population, used)[:, None])


def ranks_by_gap(gap: Floats) -> Floats:
    """1 for the family with the smallest gap in each row, and so on. NaN where the gap is."""
    order = np.argsort(np.abs(gap), axis=1, kind="stable")
    return np.where(np.isnan(gap), np.nan, np.argsort(order, axis=1) + 1.0)
