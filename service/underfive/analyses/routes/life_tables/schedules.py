"""Reads deaths, rates or probabilities by age, and sorts the areas into batches with the same age groups."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.analyses.shared.count_tables import KEYS, year_holds_date
from underfive.analyses.shared.given_estimates import TIMES
from underfive.errors import InvalidInput
from underfive.methods.life_tables.observed_tables import YOUNGEST_OPEN_AGE
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio
from underfive.tables.cells.ages import age_bounds
from underfive.tables.schema.columns import Age, Number
from underfive.tables.schema.common import OPTIONAL_AREA, PARENT, SEX
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Groups, Table
from underfive.vocabulary.messages import msg

OLDEST_AGE, MOST_LAYOUTS = 130, 500

DATA = TableSpec(
    "Deaths and population by age group, or death rates, probabilities of dying or survivors. The last group is open.",
    [
        OPTIONAL_AREA,
        PARENT,
        SEX,
        *TIMES,
        Age("age", "The age at which the group starts, or its label: `0`, `1-4`, `85+`.", aliases=("age_group",)),
        Number("deaths", "Deaths in the group over `years`.", required=False, blank=True),
        Number("population", "The group's population in the middle of that time.", required=False, blank=True),
        Number(
            "person_years",
            "The years that the group lived in that time, in place of `population`. `years` does not multiply them.",
            required=False,
            blank=True,
            aliases=("exposure",),
        ),
        Number("mx", "The death rate per person-year, in place of counts.", maximum=10, required=False, blank=True),
        Number("qx", "The probability of dying, in place of a rate.", maximum=1, required=False, blank=True),
        Number(
            "lx",
            "Survivors to the start of the group, out of any number, in place of `qx`.",
            required=False,
            blank=True,
            not_headed=("Lx", "nLx", "L(x)", "L(X)", "L_x", "L(x,n)"),
        ),
        Number("ax", "Mean years lived in the group by those who die in it.", maximum=100, required=False, blank=True),
        Number("births", "Live births over `years`, in the row of age 0, for the IMR.", required=False, blank=True),
    ],
    key=[*KEYS, "age"],
    checks=[year_holds_date],
    one_of=[["deaths", "mx", "qx", "lx"], ["population", "person_years", "mx", "qx", "lx"]],
    holds_areas=True,
)


@dataclass(frozen=True)
class Batch:
    """Areas of one sex with the same age groups. Arrays are by area and group, with NaN for what was not given."""

    positions: Ints
    sex: str
    age: Floats
    has_open_group: bool
    """False for a table of the young only. An empty last group is then added, so that the others are closed."""
    deaths: Floats
    person_years: Floats
    births: Floats
    m: Floats
    q: Floats
    a: Floats


@dataclass(frozen=True)
class Schedules:
    """A table's rows, sorted by area and then by age."""

    table: Table
    areas: Groups
    start: Floats
    end: Floats
    """Where the label says that the group ends; NaN for a lone age."""
    by_survivors: Bools
    """The rows of the tables that are given by lx alone."""
    years: float

    @property
    def first(self) -> Bools:
        """Each table's youngest row."""
        return np.not_equal(np.diff(self.areas.index, prepend=-1), 0)

    @property
    def last(self) -> Bools:
        """Each table's oldest row."""
        return np.not_equal(np.diff(self.areas.index, append=-1), 0)

    @property
    def person_years(self) -> Floats:
        """As given, or else the population times `years`."""
        given = self.table.get("person_years", np.nan)
        return np.where(np.isnan(given), self.table.get("population", np.nan) * self.years, given)

    @property
    def width(self) -> Floats:
        """NaN for an open group."""
        return np.where(self.last, np.where(self.cut_short, self.end, np.nan), np.roll(self.start, -1)) - self.start

    @property
    def cut_short(self) -> Bools:
        """The last rows that are labelled as closed and are too young to stand for an open group."""
        return self.last & (self.end <= YOUNGEST_OPEN_AGE) & ~self.by_survivors

    def batches(self) -> Iterator[Batch]:
        """Every area, in as few batches as their sexes and age groups allow."""
        area, sex = self.areas.index, self.areas.keys["sex"]
        starts = np.zeros((len(self.areas), OLDEST_AGE + 1), bool)
        starts[area, self.start.astype(np.intp)] = True
        short = np.where(self.cut_short, self.end, 0)[self.last].astype(np.uint8)
        marks = np.column_stack([np.packbits(starts, axis=1), short, pd.factorize(sex)[0].astype(np.uint8)])
        layouts, layout = np.unique(marks.view(f"V{marks.shape[1]}").ravel(), return_inverse=True)
        if len(layouts) > MOST_LAYOUTS:
            message = msg(
                "The areas have {count:,} different sets of age groups. Use at most {limit}.",
                count=len(layouts),
                limit=MOST_LAYOUTS,
            )
            raise InvalidInput.of("limit_exceeded", message, field=f"{self.table.field}.age")
        columns = self._columns()
        for number in range(len(layouts)):
            positions = np.flatnonzero(layout == number)
            rows = np.flatnonzero(layout[area] == number).reshape(len(positions), -1)
            age, is_open = self.start[rows[0]], not short[positions[0]]
            added = ((0, 0), (0, 0 if is_open else 1))
            yield Batch(
                positions,
                sex.iloc[positions[0]],
                age if is_open else np.append(age, short[positions[0]]),
                is_open,
                **{name: np.pad(values[rows], added, constant_values=np.nan) for name, values in columns.items()},
            )

    def _columns(self) -> dict[str, Floats]:
        deaths, births, mx, qx, lx, ax = (
            self.table.get(name, np.nan) for name in ("deaths", "births", "mx", "qx", "lx", "ax")
        )
        qx = np.where(self.by_survivors, np.where(self.last, 1, 1 - ratio(np.roll(lx, -1), lx)), qx)
        counted, by_births = ~np.isnan(deaths + self.person_years), (self.start == 0) & (births > 0) & ~np.isnan(deaths)
        person_years = np.where(counted, self.person_years, np.nan)
        return {
            "deaths": np.where(counted | by_births, deaths, np.nan),
            "person_years": person_years,
            "births": np.where(by_births, births, np.nan),
            "m": np.where(by_births, np.nan, np.where(counted, ratio(deaths, person_years), mx)),
            "q": np.where(by_births, ratio(deaths, births), np.where(counted, np.nan, qx)),
            "a": ax,
        }


def read_schedules(table: Table, sex: str, years: float) -> Schedules:
    """Sort the rows. Ages that no survivor of a table of lx reaches are dropped."""
    table = table.fill("sex", sex)
    has_rate = np.sum([~np.isnan(table.get(name, np.nan)) for name in ("deaths", "mx", "qx")], axis=0) > 0
    areas, lx = table.groups(*KEYS), table.get("lx", np.nan)
    start, end = _bounds(table)
    reached = np.zeros(len(areas))
    np.maximum.at(reached, areas.index[lx != 0], start[lx != 0])
    kept = np.flatnonzero(has_rate | (lx != 0) | (start <= reached[areas.index]))
    order = kept[np.lexsort((start[kept], areas.index[kept]))]
    table = table.take(order)
    areas = table.groups(*KEYS)
    closed = np.diff(areas.index, append=-1) == 0
    by_survivors = areas.sum(np.isnan(lx[order]) | (has_rate[order] & closed)) == 0
    return Schedules(table, areas, start[order], end[order], by_survivors[areas.index], years)


def _bounds(table: Table) -> Floats:
    codes, labels = pd.factorize(table["age"])
    bounds: Floats = np.array([age_bounds(label) for label in labels])[codes].T
    return bounds
