"""Model life tables of any family and sex, found from a level, e0, 1q0 or 5q0."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize.elementwise import find_root

from underfive.methods.constants import COALE_DEMENY, SEX_RATIO_AT_BIRTH, constants, shares_at_birth
from underfive.methods.life_tables import coale_demeny, un_families
from underfive.methods.life_tables.life_table import LifeTable, mixture
from underfive.methods.life_tables.years_lived import liftb_from_probabilities
from underfive.methods.stats.arrays import Bools, Floats

CHILDHOOD_AGES = (1, 2, 3, 5, 10, 15, 20, 25, 30)
EXTENDED_FROM, EXTENDED_TO = 72.5, 95.0
LOWEST_PAIRED_E0 = 19.0


@dataclass(frozen=True)
class Model:
    """One family's tables for one sex or both.

    A table's `position` in the family is its e0, or for both sexes the e0 of its female half. Coale-Demeny sexes are
    paired by level, and United Nations sexes by equal e0.
    """

    family: str
    sex: str
    extended: bool = False
    sex_ratio: float = SEX_RATIO_AT_BIRTH

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and highest position that the equations reach."""
        paired = self.sex == "both"
        sexes = ["female"] if paired and self.family in COALE_DEMENY else shares_at_birth(self.sex)
        lows, highs = np.array([_index_at(self.family, sex).x[[0, -1]] for sex in sexes]).T
        return max(*lows, LOWEST_PAIRED_E0 * paired), EXTENDED_TO if self.extended else min(highs)

    def tables(self, position: Floats) -> LifeTable:
        """The tables at these positions. If any is an extended one, all end at 80+."""
        return mixture([(share, table) for _, share, table in self._halves(position)])

    def childhood(self, position: Floats) -> Floats:
        """The probability of dying by each of `CHILDHOOD_AGES`."""
        halves = [share * _childhood(self.family, sex, table) for sex, share, table in self._halves(position)]
        dying: Floats = np.sum(halves, axis=0)
        return dying

    def match(self, indicator: str, value: Floats) -> Floats:
        """The position at which `e0`, or `imr` or `u5mr` as a proportion, has this value. NaN where there is none."""

        def measure(position: Floats) -> Floats:
            table = self.tables(position)
            return table.ex[:, 0] if indicator == "e0" else -table.dying_by(1 if indicator == "imr" else 5)

        distinct, back = np.unique(value if indicator == "e0" else -value, return_inverse=True)
        grid = np.linspace(*self.span, 400)
        known = measure(grid)
        found = np.interp(distinct, known, grid)
        above = np.clip(np.searchsorted(known, distinct), 1, len(grid) - 1)
        inside = (distinct > known[0]) & (distinct < known[-1])
        if inside.any():
            bracket = grid[np.maximum(above[inside] - 2, 0)], grid[np.minimum(above[inside] + 1, len(grid) - 1)]
            found[inside] = find_root(
                lambda x, target: measure(x) / target - 1,
                bracket,
                args=(distinct[inside],),
                tolerances={"fatol": 1e-9, "xatol": 1e-8},
            ).x
        return np.where(inside | np.isclose(distinct, known[0]) | np.isclose(distinct, known[-1]), found, np.nan)[back]

    def at_level(self, level: Floats) -> Floats:
        """The position of a Coale-Demeny level, whose female e0 is 17.5 + 2.5 level. NaN past the family's ends."""
        female = 17.5 + 2.5 * level
        if not self.extended:
            z24, z25 = coale_demeny.last_levels(self.family)
            by_index = _e0_at(self.family, "female")(z24 + (z25 - z24) * np.clip(level - 24, 0, 1))
            female = np.where((level > 24) & (level <= 25), by_index, female)
        low, high = Model(self.family, "both", self.extended).span
        female = np.where((female >= low) & (female <= high), female, np.nan)
        return self._male_e0(female) if self.sex == "male" else female

    def beyond_print(self, position: Floats) -> Bools:
        """Which positions lie outside the published tables: levels 1 to 25, or e0 35 to 75 in a UN family."""
        low, high = self.at_level(np.array([1.0, 25.0])) if self.family in COALE_DEMENY else (35, 75)
        outside: Bools = (position < low - 0.01) | ((position > high + 0.01) & (not self.extended))
        return outside

    def _halves(self, position: Floats) -> list[tuple[str, float, LifeTable]]:
        extend = self.extended and bool((position > EXTENDED_FROM).any())
        halves = []
        for sex, share in shares_at_birth(self.sex, self.sex_ratio).items():
            e0 = self._male_e0(position) if sex == "male" and self.sex == "both" else position
            halves.append((sex, share, (_extended if extend else _classic)(self.family, sex, e0)))
        return halves

    def _male_e0(self, female: Floats) -> Floats:
        """The e0 of the male partner. In the extended variant the gap between the sexes narrows to nothing at 95."""
        if self.family not in COALE_DEMENY:
            return female
        classic = np.minimum(female, EXTENDED_FROM) if self.extended else female
        z = coale_demeny.male_index(self.family, _index_at(self.family, "female")(classic))
        gap = classic - _e0_at(self.family, "male")(z)
        male: Floats = female - gap * (1 - (female - classic) / (EXTENDED_TO - EXTENDED_FROM))
        return male


def _at_index(family: str, sex: str, index: Floats) -> LifeTable:
    tables = coale_demeny.tables if family in COALE_DEMENY else un_families.tables
    return tables(family, sex, index)


@cache
def _grid(family: str, sex: str) -> tuple[Floats, Floats]:
    """Indices close together, and their e0. The Coale-Demeny curves have corners, so they need more points."""
    if family in COALE_DEMENY:
        index = np.linspace(*coale_demeny.INDEX_SPAN, 1701)
    else:
        index = np.linspace(*un_families.INDEX_SPAN, 231)
    return index, _at_index(family, sex, index).ex[:, 0]


@cache
def _index_at(family: str, sex: str) -> CubicSpline:
    index, e0 = _grid(family, sex)
    return CubicSpline(e0, index)


@cache
def _e0_at(family: str, sex: str) -> CubicSpline:
    return CubicSpline(*_grid(family, sex))


def _classic(family: str, sex: str, e0: Floats) -> LifeTable:
    return _at_index(family, sex, _index_at(family, sex)(e0))


def _extended(family: str, sex: str, e0: Floats) -> LifeTable:
    """Our approximation to the UN's extended tables, which have no published equations; classic up to e0 = 72.5.

    The hazards of the classic table at 72.5 are scaled to the extended tables' 5q0, a little less so from age 70, and
    e(80) is whatever gives the e0 asked for.
    """
    classic = _classic(family, sex, np.append(np.minimum(e0, EXTENDED_FROM), EXTENDED_FROM)).opened_at(80)
    age, start_q5 = classic.age, classic.dying_by(5)[-1]
    e0s, u5mr = constants("un-extended-u5mr", "e0 u5mr", family=family, sex=sex)
    q5 = np.exp(np.interp(e0, [EXTENDED_FROM, *e0s], np.log([start_q5, *u5mr / 1000])))
    scale = np.log1p(-q5) / np.log1p(-start_q5)
    power = np.select([age[:-1] == 70, age[:-1] == 75], [0.90, 0.82], 1.0)
    q = -np.expm1(np.log1p(-classic.qx[-1, :-1]) * scale[:, None] ** power)
    a = liftb_from_probabilities(q, age, sex)
    to_80 = LifeTable.closed(age, q, a, np.zeros(len(q)))
    table = LifeTable.closed(age, q, a, (e0 - to_80.ex[:, 0]) / to_80.lx[:, -1])
    later = (e0 > EXTENDED_FROM)[:, None]
    return LifeTable(age, np.where(later, table.qx, classic.qx[:-1]), np.where(later, table.ax, classic.ax[:-1]))


def _childhood(family: str, sex: str, table: LifeTable) -> Floats:
    if family in COALE_DEMENY:
        early = coale_demeny.dying_by_2_and_3(family, sex, table)
    else:
        early = un_families.dying_by_2_and_3(table)
    return np.column_stack([table.dying_by(1), early, *(table.dying_by(age) for age in CHILDHOOD_AGES[3:])])
