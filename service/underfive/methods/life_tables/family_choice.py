"""Which family's balance of infant and child mortality is nearest to a known one (United Nations 1990)."""

from functools import lru_cache

import numpy as np

from underfive.methods.life_tables.model_tables import Model
from underfive.methods.stats.arrays import Bools, Floats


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


def ranks_by_gap(gap: Floats) -> Floats:
    """1 for the family with the smallest gap in each row, and so on. NaN where the gap is."""
    order = np.argsort(np.abs(gap), axis=1, kind="stable")
    return np.where(np.isnan(gap), np.nan, np.argsort(order, axis=1) + 1.0)
