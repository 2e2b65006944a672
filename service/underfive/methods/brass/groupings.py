"""The ways in which Brass's method groups women, and the coefficients of each.

References: United Nations (1983), Manual X, chapter III; Palloni and Heligman (1985); Hill and Figueroa (2001).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from underfive.methods.constants import COALE_DEMENY, constants
from underfive.methods.stats.arrays import Floats


@dataclass(frozen=True)
class Grouping:
    """Five-year groups of women, by age or by the years since an event."""

    groups: tuple[str, ...]
    required: int
    """How many of them, from the first, every area must have."""
    usual_ratios: tuple[tuple[float, float], tuple[float, float]]
    """Bounds on r1 and r2 that lie well outside those of national populations."""
    starting: tuple[str, ...]
    """The groups at the start of childbearing, whose children die more often than others."""
    young: tuple[str, ...] = ()
    """Those of them whose estimates are of no use."""
    long_recall: tuple[str, ...] = ()
    """The groups whose children were born so long ago that their estimates are poorly reported and dated."""


def _five_year_groups(first: int, count: int) -> tuple[str, ...]:
    return tuple(f"{start}-{start + 4}" for start in range(first, first + 5 * count, 5))


GROUPINGS = {
    "age": Grouping(
        _five_year_groups(15, 9), 7, ((0.02, 0.33), (0.20, 0.70)), ("15-19", "20-24"), ("15-19",), ("50-54", "55-59")
    ),
    "time_since_first_birth": Grouping(_five_year_groups(0, 5), 5, ((0.35, 0.85), (0.50, 0.98)), ("0-4",)),
    "marriage_duration": Grouping(
        _five_year_groups(0, 7), 5, ((0.20, 0.55), (0.50, 0.88)), ("0-4",), (), ("25-29", "30-34")
    ),
}
REPRODUCTIVE_AGES = GROUPINGS["age"].groups[: GROUPINGS["age"].required]


@cache
def coefficients(family: str, grouping: str = "age") -> Floats:
    """The rows x, a, b, c, d, e, f and g of `dated_probabilities`, with a column for each group.

    Those by duration of marriage, and for mothers aged 50-59, are our own: see `scripts/fit_brass_multipliers.py`.
    """
    if grouping != "age":
        return _without_d("own-marriage-duration" if grouping == "marriage_duration" else "hill-figueroa", family)
    if family in COALE_DEMENY:
        published = _without_d("trussell", family)
    else:
        published = constants("palloni-heligman", "x a b c d e f g", family=family)
    return np.hstack([published, _without_d("own-older-mothers", family)])


def _without_d(file: str, family: str) -> Floats:
    return np.insert(constants(file, "x a b c e f g", family=family), 4, 0, axis=0)
