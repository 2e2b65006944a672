"""Refuses deaths, rates, survivors and births that no life table could have."""

import numpy as np

from underfive.analyses.routes.life_tables.schedules import Schedules
from underfive.tables.schema.columns import figure
from underfive.vocabulary.messages import msg


def check_figures(schedules: Schedules) -> None:
    """Every closed group needs a rate, and a possible one."""
    table, start, width = schedules.table, schedules.start, schedules.width
    deaths, mx, qx, ax = (table.get(name, np.nan) for name in ("deaths", "mx", "qx", "ax"))
    is_open, person_years = np.isnan(width), schedules.person_years
    population = table.get("person_years", np.nan)
    population = np.where(np.isnan(population), table.get("population", np.nan), population)
    uncounted = np.isnan(deaths + population) & np.isnan(mx)
    by_births = (start == 0) & ~np.isnan(deaths + table.get("births", np.nan))
    table.refuse(
        uncounted & np.isnan(qx) & ~is_open & ~by_births & ~schedules.by_survivors,
        "missing_value",
        "deaths" if table.has("deaths") else "mx" if table.has("mx") else "qx" if table.has("qx") else "lx",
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


def check_survivors(schedules: Schedules) -> None:
    """Survivors can only become fewer."""
    table, lx = schedules.table, schedules.table.get("lx", np.nan)
    table.refuse(
        schedules.by_survivors & ~schedules.first & (lx > np.roll(lx, 1)),
        "impossible_count",
        "lx",
        lambda row: msg(
            "lx rises from {before} to {after}, but survivors can only become fewer. Check that the column does "
            "not hold the person-years Lx.",
            before=figure(lx[row - 1]),
            after=figure(lx[row]),
        ),
    )


def check_births(schedules: Schedules) -> None:
    """Births stand in the row of age 0, and are at least its deaths."""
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
