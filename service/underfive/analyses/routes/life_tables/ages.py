"""How many years of age each row holds, where a lone age such as `0` or `4` leaves that open."""

from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.analyses.core import warn_areas
from underfive.analyses.routes.life_tables.schedules import OLDEST_AGE, Schedules
from underfive.errors import Notice, listing
from underfive.methods.life_tables.age_groups import fits_width, nearer_to_one_year, size_in_years
from underfive.methods.life_tables.observed_tables import YOUNGEST_OPEN_AGE
from underfive.methods.stats.arrays import Bools
from underfive.vocabulary.messages import Message, msg

CHILDHOOD_ENDS = 5


def with_childhood_closed(schedules: Schedules) -> tuple[Schedules, list[Notice]]:
    """A table that stops at a lone age from 1 to 4 ends at age 5, unless its population or its q says otherwise."""
    start, people, lone = schedules.start, schedules.person_years, np.isnan(schedules.end)
    candidate = schedules.last & ~schedules.first & lone & (start < CHILDHOOD_ENDS) & ~schedules.by_survivors
    candidate &= schedules.table.get("qx", np.nan) != 1
    size = size_in_years(people, np.roll(people, 1), np.roll(schedules.width, 1))
    width = np.maximum(CHILDHOOD_ENDS - start, 1)
    closed = candidate & np.where(width == 1, ~(size > 5), fits_width(size, width))
    labels = [f"{age:g}" if age == 4 else f"{age:g}-4" for age in np.unique(start[closed])]
    message = msg(
        "The last row was read as the age group {groups}, with no older ages. If it holds everyone older too, "
        "label it with a plus sign.",
        groups=listing(labels),
    )
    notices = [Notice("last_group_read_as_closed", message)] if labels else []
    notices += warn_areas(
        "last_group_read_as_open",
        schedules.table["area"],
        candidate & ~closed,
        lambda row: msg(
            "The last row, age {age:g}, was read as everyone of that age and older, so there is no under-five "
            "mortality. If it holds the ages {age:g}-4, label it {age:g}-4.",
            age=start[row],
        ),
    )
    return replace(schedules, end=np.where(closed, CHILDHOOD_ENDS, schedules.end)), notices


def check_ages(schedules: Schedules) -> None:
    """Refuse repeated groups, and missing ones that the labels, the widths or the populations show."""
    table, start, end, width = schedules.table, schedules.start, schedules.end, schedules.width
    label, closed = table["age"], ~schedules.last
    message = msg("age is over {limit}. Drop the rows for unknown ages.", limit=OLDEST_AGE)
    table.refuse(start > OLDEST_AGE, "out_of_range", "age", message)
    table.raise_faults()
    message = msg("Another row starts at the same age. Add them together.")
    table.refuse(closed & (width == 0), "repeated_row", "age", message)
    # 5-10 followed by 10-15 is a usual way to write 5-9.
    mislabelled = ~np.isnan(end) & (end != start + width) & (end != start + width + 1)
    before, after = np.where(schedules.first, np.nan, np.roll(width, 1)), np.roll(width, -1)
    stands_out = (width > after) | (np.isnan(after) & (start > 5) & (width > before)) | ((start == 1) & (width > 4))
    people = schedules.person_years
    too_few = _in_childhood(schedules) & nearer_to_one_year(people, width, np.roll(people, -1), after)
    lone = np.isnan(end) & ~schedules.by_survivors & (after != 0) & (before != 0)
    table.refuse(
        closed & (width > 0) & (mislabelled | (lone & (stands_out | too_few))),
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
    message = msg("This is the only age group of the area. Give a row for each group.")
    table.refuse(schedules.first & schedules.last & ~schedules.cut_short, "missing_group", "age", message)


def doubtful_ages(schedules: Schedules) -> tuple[Bools, list[Notice]]:
    """The tables in which a row may be missing although the figures do not prove it, and the warnings on ages."""
    table, start, end, width = schedules.table, schedules.start, schedules.end, schedules.width
    people, lone = schedules.person_years, np.isnan(end) & ~schedules.by_survivors
    confirmed = _in_childhood(schedules) & fits_width(
        size_in_years(people, np.roll(people, -1), np.roll(width, -1)), width
    )
    narrowest = pd.Series(width).groupby(start).transform("min").to_numpy()
    usual = ((start == 1) & (width == 4)) | ((start >= CHILDHOOD_ENDS) & (width == 5))
    wide = lone & (width > np.where(start == 0, 1, narrowest)) & ~usual & ~confirmed
    # An area whose open group starts where others have a closed one may have lost its oldest rows.
    cut = lone & schedules.last & (start >= YOUNGEST_OPEN_AGE) & ~np.isnan(narrowest)
    notices = warn_areas(
        "age_group_in_doubt",
        table["area"],
        wide,
        lambda row: msg(
            "The row of age {age:g} was read as the ages {ages}. If it holds fewer ages, a row is missing and the "
            "figures are wrong. Add that row, or label this one {ages}.",
            age=start[row],
            ages=f"{start[row]:g}-{start[row + 1] - 1:g}",
        ),
    )
    notices += warn_areas(
        "last_group_read_as_open",
        table["area"],
        cut,
        lambda row: _read_as_open([table["age"][row]]),
    )
    if labels := pd.unique(table["age"][schedules.last & np.isfinite(end) & ~schedules.cut_short]).tolist():
        notices.append(Notice("last_group_read_as_open", _read_as_open(labels)))
    return schedules.areas.sum(wide) > 0, notices


def _read_as_open(labels: list[str]) -> Message:
    return msg(
        "The last age group ({groups}) was read as open-ended. Check that it includes everyone older too.",
        groups=listing(labels),
    )


def _in_childhood(schedules: Schedules) -> Bools:
    """The groups under five of several years whose next group is closed too, so that their sizes can be compared."""
    return (schedules.start < CHILDHOOD_ENDS) & (schedules.width > 1) & (np.roll(schedules.width, -1) > 0)
