"""Array types and the few array operations that every method needs."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Floats:
    """The quotient, NaN wherever the denominator is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(numerator, float), np.asarray(denominator, float))
    quotient: Floats = np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom != 0)
    return quotient


def totals(group: Ints, values: ArrayLike, groups: int = 0) -> Floats:
    """The sum of `values` in each group; `group` numbers the rows' groups from zero."""
    return np.bincount(group, np.asarray(values, float), groups).astype(float, copy=False)
