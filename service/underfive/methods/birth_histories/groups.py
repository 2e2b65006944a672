"""Working on many groups of unequal size at once."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from underfive.methods.stats.arrays import Floats, Ints
from underfive.methods.stats.survey_variance import pairs

BLOCK_VALUES = 2_000_000
"""About how many values a block of work holds, which bounds memory."""


def blocks(count: int, values_each: int, values: int | None = None) -> Iterator[slice]:
    """Consecutive parts of `count` things, each with about so many values: by default `BLOCK_VALUES`."""
    step = max(1, (values or BLOCK_VALUES) // max(values_each, 1))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def crossed(first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
    """Number the distinct pairs in sorted order: each row's number, and each pair's two members."""
    number, leader = pairs(first, second)
    return number, first[leader], second[leader]


def sum_rows(group: Ints, values: Floats, groups: int) -> Floats:
    """The sum of each group's rows, for an array of any shape."""
    members = sparse.coo_array((np.ones(len(group)), (group, np.arange(len(group)))), (groups, len(group)))
    sums: Floats = members.tocsr() @ values.reshape(len(group), int(np.prod(values.shape[1:])))
    return sums.reshape(groups, *values.shape[1:])


def runs(starts: Ints, sizes: Ints) -> Ints:
    """The positions start, start + 1, … of each run, one run after another."""
    positions: Ints = np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
    return positions


def stacks(group: Ints, values: NDArray[Any]) -> Iterator[tuple[Ints, Ints, NDArray[Any]]]:
    """Groups of similar size, with their rows' positions and values padded to one length, for a batched product.

    `group` is sorted. Padding has the value zero.
    """
    sizes = np.bincount(group)
    starts, size_class = np.cumsum(sizes) - sizes, np.frexp(sizes)[1]
    for alike in np.unique(size_class[sizes > 0]):
        members = np.flatnonzero(size_class == alike)
        place = np.arange(sizes[members].max())
        real = place < sizes[members, None]
        rows = np.where(real, starts[members, None] + place, 0)
        stacked = values[rows]
        stacked[~real] = 0
        yield members, rows, stacked
