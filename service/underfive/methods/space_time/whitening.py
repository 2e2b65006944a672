"""From rows with correlated errors to each area's cross-products."""

from collections.abc import Iterator

import numpy as np

from underfive.methods.space_time.design import Design
from underfive.methods.space_time.observations import Observations
from underfive.methods.space_time.products import Products
from underfive.methods.stats.arrays import Floats, Ints

_CELLS_AT_ONCE = 250_000
_SHORTEST_GAP = 0.05  # years; errors any closer would be all but the same error


def cross_products(
    design: Design, data: Observations, rows: Ints, scale: Floats, rho: float, values: Floats
) -> Products:
    """The products of some rows, in order of area, source and time, whose errors have correlation ρ^years.

    `scale` is the size of each observation's error. `values` has a row for each observation and
    a column for each set of values, such as each replicate.
    """
    follows = (np.diff(data.area[rows], prepend=-1) == 0) & (np.diff(data.source[rows], prepend=-1) == 0)
    gap = np.maximum(np.diff(data.time[rows], prepend=0), _SHORTEST_GAP)
    scale = scale[rows]
    carried = follows * np.minimum(rho**gap, _closest_link(scale))
    fresh = np.sqrt(1 - carried**2)
    own, previous = 1 / (scale * fresh), carried / (np.roll(scale, 1) * fresh)

    table = np.hstack([design.local, design.shared])
    local, columns = design.local.shape[1], table.shape[1] + design.covariates.shape[1]
    by_area = np.zeros((len(design.local_scale), local, columns + values.shape[1]))
    shared = np.zeros((columns - local, by_area.shape[2] - local))
    yy = 0.0
    for members, at, present in _batches(data.area[rows], by_area.shape[2]):
        row = rows[at]
        raw = np.concatenate([table[design.line[row]], design.covariates[data.area[row]], values[row]], axis=2)
        white = raw * (own[at] * present)[..., None]
        if rho:
            white[:, 1:] -= raw[:, :-1] * (previous[at] * present)[:, 1:, None]
        by_area[members] = white[..., :local].mT @ white
        flat = white.reshape(-1, white.shape[2])
        shared += flat[:, local:columns].T @ flat[:, local:]
        yy += flat[:, columns] @ flat[:, columns]
    by_area *= design.local_scale[:, :, None]
    by_area[..., :local] *= design.local_scale[:, None]
    aa, ax, ay = map(np.ascontiguousarray, np.split(by_area, [local, columns], axis=2))
    xx, xy = np.split(shared, [columns - local], axis=1)
    return Products(aa, ax, xx, ay, xy, float(yy), len(rows), float(-2 * np.log(own).sum()))


def _closest_link(scale: Floats) -> Floats:
    """The highest correlation allowed between each row's error and that of the row before.

    A noisy row tied closely to a precise one would get a negative weight, so that a low value raised the estimate.
    Nested samples correlate as the ratio of their standard errors, which is the bound; under a half, the link is cut.
    """
    before = np.roll(scale, 1)
    likeness = np.minimum(scale, before) / np.maximum(scale, before)
    return np.where(likeness < 0.5, 0, likeness)


def _batches(area: Ints, columns: int) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Areas of like size, their rows' positions padded to one length, and which of those are real."""
    members, start, count = np.unique(area, return_index=True, return_counts=True)
    waiting = np.argsort(-count)
    while len(waiting):
        offset = np.arange(count[waiting[0]])
        batch, waiting = np.split(waiting, [max(_CELLS_AT_ONCE // (len(offset) * columns), 1)])
        present = offset < count[batch, None]
        yield members[batch], start[batch, None] + offset * present, present.astype(float)
