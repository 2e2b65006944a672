"""An order of elimination that keeps the factor of a map's precision sparse.

A thin chain of areas cuts the map in two; each half is cut likewise, and so on. Halves are eliminated before their cut.

References
----------
George and Liu (1978), An automatic nested dissection algorithm for irregular finite element problems, SIAM Journal on
Numerical Analysis 15, 1053-1069.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from underfive.methods.stats.arrays import Bools, Floats, Ints

_SMALLEST_CUT_UNKNOWNS = 100  # a smaller region is left whole: more calls would cost more than their arithmetic


@dataclass(frozen=True)
class Front:
    """Areas that are eliminated together."""

    members: Ints
    boundary: Ints  # the areas, eliminated later, that border on the region which this front completes
    parent: int  # the position of the front that holds all of those, among its members and then its boundary
    places: Ints  # where it holds them
    precision: Floats  # Q for the members, against the members and then the boundary


def dissect(precision: sparse.csr_array, columns: int) -> list[Front]:
    """The fronts for a precision with `columns` unknowns in each area. A parent precedes its children."""
    fronts: list[Front] = []
    links = abs(precision)
    waiting = [(np.arange(links.shape[0]), -1)]
    while waiting:
        region, parent = waiting.pop()
        rows = links[region]
        inside = np.ones(len(region), bool)
        if len(region) * columns > _SMALLEST_CUT_UNKNOWNS:
            near, far = _halves(rows[:, region])
            inside = ~near & ~far
            waiting += [(region[half], len(fronts) if inside.any() else parent) for half in (near, far) if half.any()]
        if inside.any():
            members, boundary = region[inside], np.setdiff1d(rows.indices, region)
            held = np.append(fronts[parent].members, fronts[parent].boundary) if len(boundary) else boundary
            order = np.argsort(held)
            places = order[np.searchsorted(held, boundary, sorter=order)]
            block = precision[members][:, np.append(members, boundary)].toarray()
            fronts.append(Front(members, boundary, parent, places, block))
    return fronts


def _halves(links: sparse.csr_array) -> tuple[Bools, Bools]:
    """Two sets of areas with no link between them. The rest are the cut: all, where the region can't be cut."""
    steps = csgraph.dijkstra(links, indices=0, unweighted=True)
    if np.isinf(steps).any():
        count, group = csgraph.connected_components(links, directed=False)
        return group < count // 2, group >= count // 2
    best, halves = np.inf, (np.zeros(len(steps), bool), np.zeros(len(steps), bool))
    for _ in range(2):  # from one end of the region, then from the other
        steps = csgraph.dijkstra(links, indices=steps.argmax(), unweighted=True).astype(np.intp)
        leads_on = np.maximum.reduceat(steps[links.indices], links.indptr[:-1]) > steps
        cut, beyond = np.bincount(steps, leads_on), len(steps) - np.cumsum(np.bincount(steps))
        smaller = np.minimum(beyond, len(steps) - beyond - cut)
        cost = np.where(smaller > 0, cut / np.maximum(smaller, 1), np.inf)
        if cost[level := cost.argmin()] < best:
            best, halves = cost[level], ((steps < level) | ((steps == level) & ~leads_on), steps > level)
    return halves
