"""Joining areas that have too few deaths to their most similar neighbours.

References
----------
Neupert, Fernandez Menjivar and Fernandez Castilla (2019), Indirect estimation of infant mortality in small areas,
tables 9 and 10.
"""

import heapq
from dataclasses import dataclass

import numpy as np

from underfive.methods.stats.arrays import Bools, Floats, Ints, totals


@dataclass(frozen=True)
class Merges:
    """The unit that each area ends in, named by one of its members, and the steps that led there, in order."""

    unit: Ints
    area: Ints  # the member of the short unit on the border that was crossed
    joined: Ints  # its neighbour across that border
    deaths: Floats  # of the short unit, before the step


def merge_short_areas(deaths: Floats, index: Floats, borders: Ints, unit: Ints, min_deaths: float) -> Merges:
    """Merge until no unit has fewer than `min_deaths` deaths, or none that has can merge.

    The unit with the fewest deaths goes first. Of all its borders it crosses the one whose two areas are nearest on
    `index`; a border with an unknown (NaN) index comes last. Ties go to the lower area number, so number the areas
    by name and the outcome does not depend on their order. Each step depends on those before it, hence the loop,
    which visits short units only.

    Departure from the paper, whose authors chose by eye and weighed the length of each border: the rule is ours.

    `borders` has a row for each pair of areas that may merge. `unit` names each area's unit at the start by one of
    its members: the area itself, unless it is already in a group.
    """
    size = totals(unit, deaths, len(unit))
    open_borders = _borders_of_units(index, borders, unit, size[unit] < min_deaths)
    leader, count = unit.tolist(), size.tolist()
    queue = sorted((count[short], short) for short in open_borders)
    steps = []
    while queue:
        queued_with, short = heapq.heappop(queue)
        if leader[short] != short or count[short] != queued_with:
            continue
        heap = open_borders.get(short, [])
        while heap and _find(leader, heap[0][2]) == short:
            heapq.heappop(heap)
        if not heap:
            continue
        _, area, neighbour = heapq.heappop(heap)
        host = leader[short] = _find(leader, neighbour)
        steps.append((area, neighbour, count[short]))
        count[host] += count[short]
        if count[host] < min_deaths:
            open_borders[host] = _joined_heaps(heap, open_borders[host])
            heapq.heappush(queue, (count[host], host))
    final = np.array(leader, np.intp)
    while (final[final] != final).any():
        final = final[final]
    areas, neighbours, before = np.array(steps, float).reshape(-1, 3).T
    return Merges(final, areas.astype(np.intp), neighbours.astype(np.intp), before)


_Borders = list[tuple[float, int, int]]


def _borders_of_units(index: Floats, borders: Ints, unit: Ints, short: Bools) -> dict[int, _Borders]:
    """For each short unit, a heap of its borders: the gap on the index, its own area, the neighbour."""
    both_ways = np.concatenate([borders, borders[:, ::-1]])
    area, neighbour = both_ways[short[both_ways[:, 0]]].T
    # In single precision, gaps that are equal as written (47.7 to 47.9, 47.5 to 47.7) are ties.
    gap = np.nan_to_num(np.abs(index[area] - index[neighbour]), nan=np.inf).astype(np.float32)
    order = np.lexsort((neighbour, area, gap))
    heaps: dict[int, _Borders] = {}
    for own, *border in zip(*(column[order].tolist() for column in (unit[area], gap, area, neighbour)), strict=True):
        heaps.setdefault(own, []).append((border[0], border[1], border[2]))
    return heaps


def _find(leader: list[int], area: int) -> int:
    while leader[area] != area:
        leader[area] = leader[leader[area]]
        area = leader[area]
    return area


def _joined_heaps(one: _Borders, other: _Borders) -> _Borders:
    smaller, larger = sorted((one, other), key=len)
    for border in smaller:
        heapq.heappush(larger, border)
    return larger
