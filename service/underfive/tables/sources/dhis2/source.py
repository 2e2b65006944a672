"""What a request says about an analytics reply: which of its items hold which of our columns."""

import re
from collections.abc import Iterator
from itertools import combinations
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, SkipValidation, field_validator

from underfive.tables.sources.dhis2.calendars import CalendarName
from underfive.tables.sources.dhis2.periods import PeriodType
from underfive.vocabulary.messages import msg

UID = r"[A-Za-z][A-Za-z0-9]{10}"
MAX_ITEMS = 1000
MAX_LEVELS = 50

OFTEN_ZERO = {
    *("deaths", "children_dead", "sons_dead", "daughters_dead"),
    *("births_last_year", "childless", "parity_not_stated"),
}
"""Counts that are often truly zero. No other is ever filled in: no survivors would mean that every child died."""
OF_MOTHERS = {
    *("women", "mothers", "children_ever_born", "children_surviving"),
    *("sons_ever_born", "sons_surviving", "daughters_ever_born", "daughters_surviving"),
}
EVENTS = {"births", "deaths"}
"""Counts that pile up over time. The others describe one moment."""
COUNTS = {"population"} | EVENTS | OFTEN_ZERO | OF_MOTHERS
"""The columns that may be added up."""
KEY = ["ou", "pe", "group"]
"""What identifies a cell: its org unit, period and age group."""

_FROM_THE_REPLY = {"ou", "pe", "area", "parent", "period", "year", "date", "age", "age_group", "group"}

Items = str | Annotated[list[str], Field(min_length=1)]


class Inputs(BaseModel):
    """Where DHIS2 keeps each column, and what an absent value means."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    columns: dict[str, Items | dict[str, Items]] = Field(min_length=1)
    """Our name for a column -> the id of its data element, or `element.combo` for one category option combination.
    A list is added up. An object gives the ids for each age group, as in `{"0": "...", "1-4": "..."}`."""
    missing_deaths: Literal["zero", "drop", "error"] = "zero"
    """DHIS2 seldom stores a zero. Where births are reported and deaths are not: count no deaths, leave that area
    and period out, or refuse the table."""
    min_reporting: float = Field(default=80, ge=0, le=100)
    """An org unit's year is left out if under this percentage of its expected reports came in, or if it has no deaths
    where many were expected. 0 keeps everything."""

    @field_validator("columns")
    @classmethod
    def _sound(cls, columns: dict[str, Items | dict[str, Items]]) -> dict[str, Items | dict[str, Items]]:
        if len({isinstance(items, dict) for items in columns.values()}) > 1 or {} in columns.values():
            raise ValueError(msg("Give either every column by age group, or none of them."))
        if taken := _FROM_THE_REPLY & set(columns):
            raise ValueError(msg("Leave out {column}, which comes from the reply itself.", column=min(taken)))
        named = [(column, item) for column, _, items in _cells(columns) for item in items]
        if len(named) > MAX_ITEMS:
            raise ValueError(msg("Name at most {count:,} ids.", count=MAX_ITEMS))
        for (column, item), (other_column, other) in combinations(named, 2):
            within = column == other_column and (item.startswith(f"{other}.") or other.startswith(f"{item}."))
            if item == other or within:
                raise ValueError(
                    msg(
                        "{item} in {column} and {other} in {other_column} hold the same counts. "
                        "Name each of them once.",
                        item=item,
                        column=column,
                        other=other,
                        other_column=other_column,
                    )
                )
        return columns

    def cells(self) -> list[tuple[str, str, list[str]]]:
        """Each column and age group (empty where there are none), with the items that add up to it."""
        return list(_cells(self.columns))

    def items(self) -> list[str]:
        """Every item named."""
        return [item for _, _, items in self.cells() for item in items]


class AnalyticsSource(Inputs):
    """A reply of DHIS2's `/api/analytics`, read as one row for each org unit, period and age group."""

    analytics: SkipValidation[dict[str, Any]]
    """The reply as DHIS2 sent it. With `hierarchyMeta=true` it gives `parent`. With the items
    `<data set>.ACTUAL_REPORTS` and `.EXPECTED_REPORTS`, or `.REPORTING_RATE`, poorly reported areas are left out."""
    calendar: CalendarName | None = None
    """The server's calendar. By default Gregorian, unless the reply shows Nepali years or Ethiopian months."""
    period_type: PeriodType = "Yearly"
    """The kind of year that `combine_periods` adds up to."""
    combine_periods: Literal["none", "years", "all"] = "none"
    """Keep the reply's periods apart, add them up by year, or add them all up."""
    level: int | None = Field(default=None, ge=1, le=MAX_LEVELS)
    """Add the reply's org units up to this level of the hierarchy. Needs `hierarchyMeta=true`."""
    reply_level: int | None = Field(default=None, ge=1, le=MAX_LEVELS)
    """The level of the reply's lowest org units. Without it, `level` counts from the org unit of the user who asked."""
    leave_out: list[str] = []
    """The ids of org units to leave out, also of the totals."""
    area_names: bool = False
    """Call an area `Name (id)` in place of its id alone."""


def area_label(name: str, org_unit: str) -> str:
    """An area's name where `area_names` is set. Names alone repeat."""
    return f"{name} ({org_unit})"


def org_unit_of(area: str) -> str | None:
    """The id of the org unit that an area stands for, if it is named as a table from DHIS2 names it."""
    match = re.fullmatch(rf"({UID})|.* \(({UID})\)", area, re.DOTALL)
    return match[1] or match[2] if match else None


def _cells(columns: dict[str, Items | dict[str, Items]]) -> Iterator[tuple[str, str, list[str]]]:
    for column, given in columns.items():
        for group, items in given.items() if isinstance(given, dict) else [("", given)]:
            yield column, group, [items] if isinstance(items, str) else items
