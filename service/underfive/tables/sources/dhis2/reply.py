"""The body of an analytics reply, checked."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import BaseModel, SkipValidation, ValidationError

from underfive.errors import InvalidInput, listing
from underfive.settings import check_limit
from underfive.tables.schema.columns import shown
from underfive.tables.schema.table import WHOLE_AREA
from underfive.tables.sources.dhis2.calendars import CalendarName
from underfive.tables.sources.dhis2.periods import Period, PeriodType, Years, looks_nepali, period_of
from underfive.vocabulary.messages import Message, msg

Grid = NDArray[np.float64]
"""A row for each of a reply's `units`, and a column for each of its periods."""

_MEASURES = ("value", "numerator", "denominator", "factor", "multiplier", "divisor")
# The Ethiopian year is only seven or eight behind, so its ids pass for Gregorian ones. Its months' names don't.
_ETHIOPIAN_MONTH = re.compile(
    r"\b(meskerem|tikemet|tikimt|hidar|tahesas|tahsas|tir|yekatit|megabit|miazia|genbot|ginbot|sene|hamle|nehase)\b",
    re.IGNORECASE,
)


class _Header(BaseModel):
    name: str


class _Item(BaseModel):
    name: str = ""
    aggregationType: str = ""


class _MetaData(BaseModel):
    items: dict[str, _Item] = {}
    dimensions: dict[str, list[str]] = {}
    ouHierarchy: dict[str, str] = {}


class _Body(BaseModel):
    headers: list[_Header]
    rows: SkipValidation[list[Any]] = []
    metaData: _MetaData = _MetaData()


@dataclass(frozen=True)
class Reply:
    """The values of a reply, and what it says about them."""

    values: pd.DataFrame
    """`dx`, `ou`, `pe` and `value`, with a column for each further dimension."""
    org_units: list[str]
    """The areas that were asked for, with or without values."""
    larger_units: list[str]
    """The org units asked for that have others of the reply within them."""
    years: Years
    periods: dict[str, Period]
    items: list[str]
    """The data items asked for."""
    names: dict[str, str]
    ancestors: dict[str, list[str]]
    """Each org unit's ancestors, from the user's own org unit down. From 2.40, only units with rows have them."""
    periods_were_filter: bool
    """Whether DHIS2 has already merged several periods, by each element's own rule."""
    summed: set[str]
    """The items that the reply says are added up over time."""

    @cached_property
    def units(self) -> dict[str, int]:
        """Each org unit's row in a grid. The areas come first."""
        return {unit: row for row, unit in enumerate([*self.org_units, *self.larger_units])}

    @cached_property
    def members(self) -> dict[str, list[int]]:
        """For each org unit above the areas, the rows of the areas within it."""
        members: dict[str, list[int]] = {}
        for unit in self.org_units:
            for up in self.ancestors.get(unit, []):
                members.setdefault(up, []).append(self.units[unit])
        return members

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {period: column for column, period in enumerate(self.periods)}

    def grid(self, rows: pd.DataFrame, column: str | None) -> Grid:
        """The sums of a column by `ou` and `pe`, with absent values as zero, or else the number of rows."""
        places = zip(rows["ou"].tolist(), rows["pe"].tolist(), strict=True)
        cell = np.array([self.units[unit] * len(self.periods) + self._columns[period] for unit, period in places], int)
        weights = np.nan_to_num(rows[column].to_numpy(float)) if column else np.ones(len(rows))
        return (
            np.bincount(cell, weights, len(self.units) * len(self.periods)).astype(float).reshape(len(self.units), -1)
        )

    def over(self, grid: Grid, periods: Iterable[str]) -> NDArray[np.float64]:
        """Each org unit's sum over some periods."""
        sums: NDArray[np.float64] = grid[:, [self._columns[period] for period in periods]].sum(axis=1)
        return sums

    def year_of(self, period: str) -> str:
        """The id of the year that holds a period's middle."""
        return self.years.holding(self.periods[period].middle).label

    def place(self, unit: str, period: str) -> Message:
        """An org unit and a period, as messages name them."""
        return msg("{area} in {period}", area=self.names.get(unit) or unit, period=period)

    def rows_of(self, item: str) -> NDArray[np.intp] | None:
        """The positions of the values of an item, or None if the query did not ask for it."""
        element, _, part = item.partition(".")
        if item in self._positions:
            return self._positions[item]
        asked = item in self.items or (element in self.items and part in self.names and self._further)
        return np.zeros(0, np.intp) if asked else None

    @property
    def _further(self) -> list[str]:
        return [name for name in self.values if name not in ("dx", "ou", "pe", "value")]

    @cached_property
    def _positions(self) -> dict[str, NDArray[np.intp]]:
        """The rows of each item, and of each `element.part` that a further dimension, such as `co`, tells apart."""
        keys = [*(self.values["dx"] + "." + self.values[name] for name in self._further), self.values["dx"]]
        return {item: rows for key in keys for item, rows in self.values.groupby(key).indices.items()}


def read_reply(analytics: object, field: str, calendar: CalendarName | None, period_type: PeriodType) -> Reply:
    """Check a reply. Columns are found by name, and every cell may be text."""
    body = _body(analytics, field)
    asked = body.metaData.dimensions
    values = _values(body, field)
    if "ou" not in values:
        values["ou"] = asked["ou"][0] if len(asked.get("ou", [])) == 1 else WHOLE_AREA
    names = {key: item.name for key, item in body.metaData.items.items()}
    labels = dict.fromkeys([*asked.get("pe", []), *values.get("pe", pd.Series()).unique()])
    years = Years(_calendar({label: names.get(label, "") for label in labels}, calendar, field), period_type)
    periods = {label: _period(label, years, field) for label in labels}
    if not periods:
        raise _invalid(msg("The analytics reply names no period. Add dimension=pe to the query."), field)
    merged = "pe" not in values and len(periods) > 1
    if "pe" not in values:
        whole = years.spanning(periods.values())
        values["pe"], periods = whole.label, {whole.label: whole}
    listed = asked.get("ou", []) if any(header.name == "ou" for header in body.headers) else []
    org_units = list(dict.fromkeys([*listed, *sorted(values["ou"].unique())]))
    paths = body.metaData.ouHierarchy
    ancestors = {
        unit: [up for up in paths[unit].split("/") if up not in ("", unit)] for unit in org_units if unit in paths
    }
    items = list(dict.fromkeys([*asked.get("dx", []), *values["dx"].unique()]))
    check_limit("max_rows", len(org_units) * len(periods), msg("rows"), field)
    above = {up for path in ancestors.values() for up in path}
    areas, larger = ([unit for unit in org_units if (unit in above) == is_larger] for is_larger in (False, True))
    summed = {key for key, item in body.metaData.items.items() if item.aggregationType == "SUM"}
    return Reply(values, areas, larger, years, periods, items, names, ancestors, merged, summed)


def _body(analytics: object, field: str) -> _Body:
    if isinstance(analytics, dict) and analytics.get("status") == "ERROR":
        raise _invalid(
            msg(
                "The analytics reply is an error from DHIS2: {why}. Correct the query.",
                why=str(analytics.get("message"))[:300],
            ),
            field,
        )
    try:
        body = _Body.model_validate(analytics)
    except ValidationError:
        raise _invalid(
            msg("This is not a reply of /api/analytics, with headers and rows. Pass DHIS2's JSON unchanged."), field
        ) from None
    names = [header.name for header in body.headers]
    if not {"dx", "value"} <= set(names) or len(set(names)) < len(names):
        raise _invalid(
            msg(
                "The analytics reply has the columns {names}, but needs dx and value once each. "
                "Add dimension=dx to the query.",
                names=listing(names),
            ),
            field,
        )
    if not isinstance(body.rows, list) or any(type(row) is not list or len(row) != len(names) for row in body.rows):
        raise _invalid(
            msg(
                "The analytics reply has a row that is not a list of {count} cells. Pass DHIS2's JSON unchanged.",
                count=len(names),
            ),
            field,
        )
    check_limit("max_columns", len(names), msg("columns"), field)
    check_limit("max_rows", len(body.rows), msg("rows"), field)
    return body


def _values(body: _Body, field: str) -> pd.DataFrame:
    cells = pd.DataFrame(body.rows, columns=[header.name for header in body.headers], dtype=object)
    text = cells["value"].fillna("").map(str)
    keys = cells[[name for name in cells if name not in _MEASURES]].map(str)
    values = keys.assign(value=pd.to_numeric(text, errors="coerce").astype(float))[text != ""]
    if values.empty:
        message = msg(
            "DHIS2's reply has no values, which is not the same as no deaths. Check the ids, the level and the "
            "periods, and that the analytics tables have been built since the data were entered."
        )
        raise InvalidInput.of("empty_reply", message, field=field)
    if len(bad := values.index[~np.isfinite(values["value"])]):
        raise _invalid(
            msg(
                "The analytics reply has the value {value} in row {row}. Only numbers can be read.",
                value=shown(text[bad[0]]),
                row=bad[0] + 1,
            ),
            field,
        )
    if len(twice := values.index[values.duplicated(list(keys))]):
        key = ", ".join(keys.loc[twice[0]])
        raise _invalid(
            msg(
                "The analytics reply has two rows for {key}, which would count it twice. Rebuild the analytics tables.",
                key=key,
            ),
            field,
        )
    return values


def _calendar(names: dict[str, str], given: CalendarName | None, field: str) -> CalendarName:
    """The calendar that was given, or else the one that the periods' ids and names show."""
    ethiopian = next((name for name in names.values() if _ETHIOPIAN_MONTH.search(name)), None)
    if ethiopian and given not in (None, "ethiopian"):
        message = msg(
            'The period {name!r} is in the Ethiopian calendar. Set calendar to "ethiopian".', name=ethiopian[:60]
        )
        raise InvalidInput.of("unsupported_period", message, field=field)
    return given or ("ethiopian" if ethiopian else "nepali" if any(map(looks_nepali, names)) else "gregorian")


def _period(label: str, years: Years, field: str) -> Period:
    try:
        period = period_of(label, years.calendar)
        years.holding(period.middle)  # at the ends of a calendar's known years, it may have none
    except ValueError as error:
        raise InvalidInput.of("unsupported_period", error.args[0], field=field) from None
    return period


def _invalid(message: Message, field: str) -> InvalidInput:
    return InvalidInput.of("invalid_reply", message, field=field)
