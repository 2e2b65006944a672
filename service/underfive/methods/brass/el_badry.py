"""Separates childless women from those whose parity is truly unknown, where enumerators left blanks for both.

References: el-Badry (1961), Journal of the American Statistical Association 56; Moultrie et al. (2013).
"""

from dataclasses import dataclass

import numpy as np

from underfive.methods.stats.arrays import Bools, Floats, ratio


@dataclass(frozen=True)
class ElBadry:
    """Each area's line U = beta + slope Z, and the counts that follow. Where it is not `applied` they are as given."""

    beta: Floats
    """The share of women whose parity is truly unknown, taken to be the same at every age."""
    slope: Floats
    applied: Bools
    childless: Floats
    women: Floats
    """The women whose parity is known, over whom mean parity is taken."""


def el_badry(women: Floats, childless: Floats, not_stated: Floats) -> ElBadry:
    """Fit the share not stated, U, to the share recorded as childless, Z, over each area's age groups.

    The correction needs a rising line, and a beta between zero and the lowest U.
    """
    U, Z = ratio(not_stated, women), ratio(childless, women)
    dz = Z - Z.mean(axis=1, keepdims=True)
    slope = ratio((dz * U).sum(axis=1), (dz**2).sum(axis=1))
    beta = U.mean(axis=1) - slope * Z.mean(axis=1)
    applied = (slope > 0) & (beta >= 0) & (beta <= U.min(axis=1))
    return ElBadry(
        beta,
        slope,
        applied,
        np.where(applied[:, None], (Z + U - beta[:, None]) * women, childless),
        np.where(applied[:, None], (1 - beta[:, None]) * women, women),
    )
