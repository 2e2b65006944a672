"""Reads deaths, rates or probabilities by age, and sorts the areas into batches with the same age groups."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.analyses.shared.count_tables import KEYS, year_holds_date
from underfive.analyses.shared.given_estimates import TIMES
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.life_tables.observed_tables import YOUNGEST_OPEN_AGE
from underfive.methods.stats.arrays import Bools, Floats, Ints, ratio
from underfive.tables.cells.ages import age_bounds
from underfive.tables.schema.columns import Age, Number, figure
from underfive.tables.schema.common import OPTIONAL_AREA, PARENT, SEX
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Groups, Table
from underfive.vocabulary.messages import msg

OLDEST_AGE, MOST_LAYOUTS = 130, 500

DATA = TableSpec(
    "Deaths and population by age group, or death rates, or probabilities of dying. The last group is open.",
    [
        OPTIONAL_AREA,
        PARENT,
        SEX,
        *TIMES,
        Age("age", "The age at which the group starts, or its label: `0`, `1-4`, `85+`.", aliases=("age_group",)),
        Number("deaths", "Deaths in the group over `years`.", required=False, blank=True),
        Number("population", "The group's population in the middle of that time.", required=False, blank=True),
        Number("mx", "The death rate per person-year, in place of counts.", maximum=10, required=False, blank=True),
        Number("qx", "The probability of dying, in place of a rate.", maximum=1, required=False, blank=True),
        Number("ax", "Mean years lived in the group by those who die in it.", maximum=100, required=False, blank=True),
        Number("births", "Live births over `years`, in the row of age 0, for the IMR.", required=False, blank=True),
    ],
    key=[*KEYS, "age"],
    checks=[year_holds_date],
    one_of=[["deaths", "mx", "qx"], ["population", "mx", "qx"]],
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
    last: Bools
    years: float

    @property
    def width(self) -> Floats:
        """NaN for an open group."""
        return np.where(self.last, np.where(self.cut_short, self.end, np.nan), np.roll(self.start, -1)) - self.start

    @property
    def cut_short(self) -> Bools:
        """The last rows that are labelled as closed and are too young to stand for an open group."""
        return self.last & (self.end <= YOUNGEST_OPEN_AGE)

    @property
    def notices(self) -> list[Notice]:
        """Last groups that were read as open although their label has an end."""
        labels = pd.unique(self.table["age"][self.last & np.isfinite(self.end) & ~self.cut_short]).tolist()
        message = msg(
            "The last age group ({groups}) was read as open-ended. Check that it includes everyone older too.",
            groups=listing(labels),
        )
        return [Notice("last_group_read_as_open", message)] if labels else []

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
        deaths, population, births, mx, qx, ax = (
            self.table.get(name, np.nan) for name in ("deaths", "population", "births", "mx", "qx", "ax")
        )
        counted, by_births = ~np.isnan(deaths + population), (self.start == 0) & (births > 0) & ~np.isnan(deaths)
        person_years = np.where(counted, population * self.years, np.nan)
        return {
            "deaths": np.where(counted | by_births, deaths, np.nan),
            "person_years": person_years,
            "births": np.where(by_births, births, np.nan),
            "m": np.where(by_births, np.nan, np.where(counted, ratio(deaths, person_years), mx)),
            "q": np.where(by_births, ratio(deaths, births), np.where(counted, np.nan, qx)),
            "a": ax,
        }


def read_schedules(table: Table, sex: str, years: float) -> Schedules:
    """Sort and check the rows."""
    table = table.fill("sex", sex)
    codes, labels = pd.factorize(table["age"])
    start, end = np.array([age_bounds(label) for label in labels])[codes].T
    order = np.lexsort((start, table.groups(*KEYS).index))
    table = table.take(order)
    areas = table.groups(*KEYS)
    schedules = Schedules(table, areas, start[order], end[order], np.diff(areas.index, append=-1) != 0, years)
    _check_ages(schedules)
    table.raise_faults()
    _check_figures(schedules)
    _check_births(schedules)
    table.raise_faults()
    return schedules


def _check_ages(schedules: Schedules) -> None:
    table, start, end, width = schedules.table, schedules.start, schedules.end, schedules.width
    label, closed = table["age"], ~schedules.last
    table.refuse(
        start > OLDEST_AGE,
        "out_of_range",
        "age",
        msg("age is over {limit}. Drop the rows for unknown ages.", limit=OLDEST_AGE),
    )
    table.raise_faults()
    table.refuse(
        closed & (width == 0), "repeated_row", "age", msg("Another row starts at the same age. Add them together.")
    )
    # 5-10 followed by 10-15 is a usual way to write 5-9.
    mislabelled = ~np.isnan(end) & (end != start + width) & (end != start + width + 1)
    before = np.where(np.roll(closed, 1), np.roll(width, 1), np.nan)
    after = np.roll(width, -1)
    stands_out = (width > after) | (np.isnan(after) & (start > 5) & (width > before)) | ((start == 1) & (width > 4))
    table.refuse(
        closed & (width > 0) & (mislabelled | (np.isnan(end) & stands_out & (after != 0) & (before != 0))),
        "missing_group",
        "age",
        lambda row: msg(
            "Age {age} is followed by {following}, so a group is missing or two groups overlap. Add the missing "
            "row. If this row does hold the ages {ages}, label it {ages}.",
            age=label[row],
            following=label[row + 1],
            ages=f"{start[row]:g}-{start[row + 1] - 1:g}",
        ),
    )
    alone = schedules.last & ~np.roll(closed, 1) & ~schedules.cut_short
    table.refuse(
        alone, "missing_group", "age", msg("This is the only age group of the area. Give a row for each group.")
    )


def _check_figures(schedules: Schedules) -> None:
    table, start, width = schedules.table, schedules.start, schedules.width
    deaths, population, mx, qx, ax = (table.get(name, np.nan) for name in ("deaths", "population", "mx", "qx", "ax"))
    is_open, person_years = np.isnan(width), population * schedules.years
    uncounted = np.isnan(deaths + population) & np.isnan(mx)
    by_births = (start == 0) & ~np.isnan(deaths + table.get("births", np.nan))
    table.refuse(
        uncounted & np.isnan(qx) & ~is_open & ~by_births,
        "missing_value",
        "deaths" if table.has("deaths") else "mx" if table.has("mx") else "qx",
        msg("The age group has no deaths and population, and no rate. Write 0 where nobody died."),
    )
    # In a tiny group more may die in a year than were there at its middle.
    too_many = (deaths > person_years + 3 * np.sqrt(person_years) + 3) & (start < 100)
    table.refuse(
        too_many | ((deaths > 0) & (population == 0) & (start < 80) & ~by_births),
        "impossible_count",
        "deaths",
        lambda row: msg(
            "deaths is {deaths}, but population is only {population}. Check whether the two columns are swapped, "
            "and whether the option years is right.",
            deaths=figure(deaths[row]),
            population=figure(population[row]),
        ),
    )
    table.refuse((mx > 1) & (start < 60), "out_of_range", "mx", msg("mx is over 1. Give it per person, not per 1,000."))
    message = msg("qx is 1, so nobody reaches the later groups. Make this the last row.")
    table.refuse(uncounted & (qx == 1) & ~is_open, "out_of_range", "qx", message)
    message = msg("The last age group is open-ended, so its qx must be 1. Add a row for the older ages, with qx 1.")
    table.refuse(uncounted & (qx < 1) & is_open, "out_of_range", "qx", message)
    table.refuse(
        (ax > width) | (uncounted & (ax == 0) & is_open),
        "out_of_range",
        "ax",
        lambda row: msg(
            "ax is {ax}, which is impossible in this age group. Give the years lived within the group.",
            ax=figure(ax[row]),
        ),
    )


def _check_births(schedules: Schedules) -> None:
    table, areas = schedules.table, schedules.areas
    births, deaths = table.get("births", np.nan), table.get("deaths", np.nan)
    infants = (schedules.start == 0) & (schedules.width == 1)
    of_area = np.where(infants, births, np.nan)[areas.first][areas.index]
    message = msg(
        "Births belong in the row of age 0, which must be followed by age 1. Put the total of the area there, "
        "or leave births out."
    )
    table.refuse((births > 0) & (births != of_area), "invalid_value", "births", message)
    table.refuse(
        infants & (deaths > births),
        "impossible_count",
        "deaths",
        lambda row: msg(
            "deaths is {deaths}, but births is only {births}. Check that both cover the same years.",
            deaths=figure(deaths[row]),
            births=figure(births[row]),
        ),
    )
