"""From each woman's answers to the counts by area and age group that indirect methods take.

References
----------
United Nations (1983), Manual X, chapter III.
Moultrie and others (2013), Tools for Demographic Estimation, on the editing of parities.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from underfive.methods.stats.arrays import Bools, Floats, Ints

FIRST_AGE, GROUP_WIDTH, GROUPS = 15, 5, 7
LAST_AGE = FIRST_AGE + GROUPS * GROUP_WIDTH - 1
AGE_GROUPS = tuple(f"{age}-{age + GROUP_WIDTH - 1}" for age in range(FIRST_AGE, LAST_AGE, GROUP_WIDTH))


@dataclass(frozen=True)
class Children:
    """Each woman's children, or her sons or daughters. NaN where the answers don't tell."""

    born: Floats
    dead: Floats
    contradictory: Bools


def children(born: Floats | None, dead: Floats | None, surviving: Floats | None) -> Children | None:
    """Born and dead from any two of the three answers; None if fewer than two were asked.

    A woman with no births has no deaths, whether or not that question was put to her.
    """
    if dead is not None and surviving is not None:
        both = dead + surviving
        born = both if born is None else _or_else(born, both)
        contradictory = (np.abs(both - born) > 0) | (dead > born) | (surviving > born)
        dead = _or_else(dead, born - surviving)
    elif born is not None and dead is not None:
        contradictory = dead > born
    elif born is not None and surviving is not None:
        contradictory, dead = surviving > born, born - surviving
    else:
        return None
    return Children(born, with_value(dead, (born == 0) & np.isnan(dead), 0), contradictory)


def of_both_sexes(total: Children | None, sons: Children, daughters: Children) -> Children:
    """All the children: as stated, or else the sons and daughters together. The two must agree."""
    born, dead = sons.born + daughters.born, sons.dead + daughters.dead
    contradictory = sons.contradictory | daughters.contradictory
    if total is None:
        return Children(born, dead, contradictory)
    contradictory |= total.contradictory | (np.abs(total.born - born) > 0) | (np.abs(total.dead - dead) > 0)
    contradictory |= (np.fmax(sons.born, daughters.born) > total.born) | (
        np.fmax(sons.dead, daughters.dead) > total.dead
    )
    born, dead = _or_else(total.born, born), _or_else(total.dead, dead)
    return Children(born, dead, contradictory | (dead > born))


def cells(area: Ints, age: Floats, counted: Bools) -> Ints:
    """Each woman's place in a table of areas by age groups, from 1. Those who are not counted share place 0."""
    with np.errstate(invalid="ignore"):  # an age that is no number belongs to a woman who is not counted
        group = (age.astype(np.uint8) - FIRST_AGE) // GROUP_WIDTH
    return (area * GROUPS + (group + 1)) * counted


class Tally:
    """Sums by area and age group, which grow as women are added."""

    def __init__(self) -> None:
        self.sums: dict[str, Floats] = {}

    def add(self, cell: Ints, areas: int, values: Mapping[str, Floats | Bools | None], weight: Floats | None) -> None:
        """Add each woman's values to her cell. None stands for 1. Only women in place 0 may have NaN."""
        for name, value in values.items():
            amount = weight if value is None else value if weight is None else value * weight
            sums = np.bincount(cell, amount, areas * GROUPS + 1)[1:].astype(float)
            earlier = self.sums.get(name, sums[:0])
            sums[: len(earlier)] += earlier
            self.sums[name] = sums


def with_value(values: Floats, rows: Bools, value: float) -> Floats:
    """The values, with another in these rows. Faster than `numpy.where` when the rows are few."""
    if not rows.any():
        return values
    changed = values.copy()
    changed[np.flatnonzero(rows)] = value
    return changed


def _or_else(first: Floats, second: Floats) -> Floats:
    return np.where(np.isnan(first), second, first)
