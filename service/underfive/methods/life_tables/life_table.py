"""The life table: every column follows from q and a.

Arrays have one row for each table and one column for each age group. m is a group's death rate, q its probability of
dying, a the mean years lived in it by those who die there, and n its width.

Reference: Preston, Heuveline and Guillot (2001), Demography, chapter 3.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from underfive.methods.stats.arrays import Floats, ratio


def probability_of_dying(m: Floats, a: Floats | float, n: Floats | float) -> Floats:
    """q from m."""
    return n * m / (1 + (n - a) * m)


def death_rate(q: Floats, a: Floats | float, n: Floats | float) -> Floats:
    """m from q."""
    return ratio(q, n - (n - a) * q)


def survivors(q: Floats) -> Floats:
    """l at the start of each group and at the end of the last, from l = 1."""
    return np.cumprod(np.column_stack([np.ones(len(q)), 1 - q]), axis=1)


@dataclass(frozen=True)
class LifeTable:
    """Tables with the same ages and a radix of 1. The last group is open: its q is 1 and its a is its expectancy."""

    age: Floats
    qx: Floats
    ax: Floats

    @classmethod
    def closed(cls, age: Floats, q: Floats, a: Floats, open_expectancy: Floats) -> "LifeTable":
        """From q and a of the closed groups, and life expectancy at the start of the open one."""
        return cls(age, np.column_stack([q, np.ones(len(q))]), np.column_stack([a, open_expectancy]))

    @cached_property
    def n(self) -> Floats:
        """The widths, with 0 for the open group, which nobody survives."""
        return np.append(np.diff(self.age), 0.0)

    @cached_property
    def lx(self) -> Floats:
        return survivors(self.qx[:, :-1])

    @property
    def dx(self) -> Floats:
        return self.lx * self.qx

    @cached_property
    def years_per_entrant(self) -> Floats:
        """L / l: the years lived in a group by each person who enters it."""
        return self.n * (1 - self.qx) + self.ax * self.qx

    @property
    def mx(self) -> Floats:
        return ratio(self.qx, self.years_per_entrant)

    @property
    def Lx(self) -> Floats:
        return self.lx * self.years_per_entrant

    @property
    def Tx(self) -> Floats:
        return self.lx * self.ex

    @cached_property
    def ex(self) -> Floats:
        """Worked from the oldest age down, so that a gap at one age leaves the older ones standing."""
        ex = self.years_per_entrant.copy()
        for group in reversed(range(len(self.age) - 1)):
            ex[:, group] += (1 - self.qx[:, group]) * ex[:, group + 1]
        return ex

    def dying_by(self, age: float) -> Floats:
        """Q(x) = 1 - l(x), at an age where a group starts."""
        return 1 - self.lx[:, self.age.tolist().index(age)]

    def opened_at(self, age: float) -> "LifeTable":
        """The same tables with the groups from this age on joined into one."""
        last = self.age.tolist().index(age)
        return LifeTable.closed(self.age[: last + 1], self.qx[:, :last], self.ax[:, :last], self.ex[:, last])


def mixture(parts: Sequence[tuple[float, LifeTable]]) -> LifeTable:
    """The table of a cohort whose births are shared among other tables, as between the two sexes."""
    first = parts[0][1]
    if len(parts) == 1:
        return first
    lx, dx, lived = np.sum([share * np.array([t.lx, t.dx, t.ax * t.dx]) for share, t in parts], axis=0)
    return LifeTable(first.age, dx / lx, lived / dx)


def child_mortality(q1: Floats, q5: Floats) -> Floats:
    """4q1 from 1q0 and 5q0."""
    return ratio(q5 - q1, 1 - q1)
