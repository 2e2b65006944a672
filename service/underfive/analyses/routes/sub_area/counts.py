"""From rows by age group to each area's children."""

from dataclasses import dataclass

import numpy as np

from underfive.analyses.shared import census_table
from underfive.errors import listing
from underfive.methods.brass.sub_area import Children
from underfive.methods.stats.arrays import Bools, Floats, Ints
from underfive.tables.cells.ages import age_bounds
from underfive.tables.schema.table import Groups, Table
from underfive.vocabulary.messages import msg


@dataclass(frozen=True)
class Counts:
    """One element for each area and sex. A parent, too, counts once for each sex."""

    data: Table
    areas: Groups
    parents: Groups
    parent: Ints
    """Each area's parent."""
    children: Children
    """Of the mothers in `age_range`."""
    aged_20_24: Children
    """NaN where that group is not given apart."""
    born_to_young: Floats
    """To mothers under 25; NaN where the area's groups can't be compared with the others'."""
    born_to_all: Floats

    @property
    def parent_children(self) -> Children:
        """One element for each parent."""
        return self.children.summed(self.parent)


def count_children(rows: census_table.Counts, age_range: str) -> Counts:
    """Sum the rows, refusing areas whose groups don't cover the range exactly."""
    data, areas, parents = rows.table, rows.areas, rows.table.groups("parent", "sex")
    parent = parents.index[areas.first]
    start, end, born, dead = rows.start, rows.end, rows.born, rows.dead
    inside = _rows_in_range(data, areas, start, end, age_range)
    data.raise_faults()

    recent = inside & (end <= 25)
    apart = np.where(areas.sum(np.where(recent, end - start, 0)) == 5, 1, np.nan)
    years = areas.sum(np.clip(end, 15, 50) - np.clip(start, 15, 50))
    fullest = np.zeros(len(parents))
    np.maximum.at(fullest, parent, years)
    return Counts(
        data,
        areas,
        parents,
        parent,
        children=Children(areas.sum(born * inside), areas.sum(dead * inside)),
        aged_20_24=Children(apart * areas.sum(born * recent), apart * areas.sum(dead * recent)),
        born_to_young=np.where(years == fullest[parent], apart * areas.sum(born * (end <= 25)), np.nan),
        born_to_all=areas.sum(born * (start < 50)),
    )


def _rows_in_range(data: Table, areas: Groups, start: Floats, end: Floats, age_range: str) -> Bools:
    low, high = age_bounds(age_range)
    inside = (start >= low) & (end <= high)
    straddles = ~inside & (start < high) & (end > low)
    labels = data["age_group"]
    data.refuse(
        straddles,
        "age_group_straddles",
        "age_group",
        lambda row: msg(
            "The age group {group} lies partly outside the ages {ages}. Split the group, or change age_range.",
            group=labels[row],
            ages=age_range,
        ),
    )
    # With one bit for each year of age, groups cover the range once if their widths and their bits both add up to it.
    first, last = np.where(inside, start - low, 0), np.where(inside, end - low, 0)
    covered = (areas.sum(last - first) == high - low) & (areas.sum(2**last - 2**first) == 2 ** (high - low) - 1)
    uncovered = ~covered & (areas.sum(straddles) == 0)
    if uncovered.any():
        rows = np.flatnonzero(inside & uncovered[areas.index])
        rows = rows[np.argsort(areas.index[rows], kind="stable")]
        edges = np.searchsorted(areas.index[rows], np.arange(len(areas) + 1))

        def message(area: int) -> str:
            found = listing(labels[rows[edges[area] : edges[area + 1]]].tolist()) or "–"
            return msg(
                "The age groups ({groups}) do not cover the ages {ages} exactly once. Add the missing groups, with "
                "zeros if they are empty, or drop the groups that overlap, or change age_range.",
                groups=found,
                ages=age_range,
            )

        data.refuse_groups(areas, uncovered, "age_range_not_covered", "age_group", message)
    return inside
