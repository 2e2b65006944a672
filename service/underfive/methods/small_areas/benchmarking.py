"""Ratio benchmarking: one factor for each parent makes its areas average to its official figure.

References
----------
Rao and Molina (2015), Small Area Estimation, second edition, chapter 6.
"""

from dataclasses import dataclass

import numpy as np

from underfive.methods.stats.arrays import Floats, Ints, ratio, totals

_AS_GOOD_AS_ZERO = 1e-9  # per 1,000


@dataclass(frozen=True)
class Factors:
    """One element for each parent. The factor is NaN where the areas' mean is zero or unknown."""

    mean: Floats
    factor: Floats


def ratio_factors(value: Floats, weight: Floats, parent: Ints, official: Floats) -> Factors:
    """official / (Σ weight × value / Σ weight), over the areas that have a value. Rates are per 1,000."""
    known = ~np.isnan(value)
    parent, weight = parent[known], weight[known]
    mean = ratio(totals(parent, weight * value[known], len(official)), totals(parent, weight, len(official)))
    return Factors(mean, ratio(official, np.where(mean > _AS_GOOD_AS_ZERO, mean, 0)))
