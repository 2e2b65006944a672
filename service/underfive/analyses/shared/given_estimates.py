"""Tables of estimates made elsewhere, as `fay-herriot`, `benchmarking` and `comparison` take them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from underfive.analyses.core import AreaRow
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.stats.arrays import Floats, Ints
from underfive.methods.stats.plausibility import look_like_proportions
from underfive.tables.schema.columns import Choice, Number
from underfive.tables.schema.common import DATE, PERIOD, SEX, YEAR
from underfive.tables.schema.table import Table
from underfive.tables.sources.passed_on import PassedOn
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.messages import Message, msg

VALUE = Number("value", "The estimate, per 1,000.", maximum=1000, blank=True)
SE = Number("se", "Its standard error, per 1,000.", required=False, blank=True)
LOWER = Number("lower", "The lower limit of its interval, per 1,000.", minimum=-1000, required=False, blank=True)
UPPER = Number("upper", "The upper limit of its interval, per 1,000.", required=False, blank=True)
INDICATOR = Choice(
    "indicator",
    "What the value is, such as `imr` or `u5mr`.",
    choices=dict.fromkeys(INDICATORS, ()),
    required=False,
)
TIMES = [replace(column, blank=True) for column in (DATE, YEAR, PERIOD)]
DESCRIBING = [INDICATOR, SEX, *TIMES]


class TimedRow(AreaRow):
    """A row about one area at one time."""

    period: str | None = None
    """A label for the time, if one was given."""
    year: int | None = None
    """The calendar year, if known."""
    date: float | None = None
    """The time as a decimal year, if known."""


def stated_indicator(table: Table, asked: str | None) -> str | None:
    """The indicator that the option gives, or else the table's heading or title. The two must not disagree."""
    if asked and table.indicator and asked != table.indicator:
        message = msg(
            "The heading or title of {table} says that its figures are for {stated}, but the option indicator is "
            "{asked}. Leave out the option, or correct the heading.",
            table=table.field,
            stated=table.indicator,
            asked=asked,
        )
        raise InvalidInput.of("invalid_option", message, field="indicator")
    return asked or table.indicator


def of_one_indicator(table: Table, asked: str | None) -> tuple[Table, str]:
    """The rows of one indicator, and its name. It is `imr` if neither the option nor the table names one."""
    if not table.has("indicator"):
        return table, stated_indicator(table, asked) or "imr"
    present = sorted(set(table["indicator"]))
    indicator = asked or (present[0] if len(present) == 1 else None)
    if indicator not in present:
        message = msg(
            "The table holds these indicators: {indicators}. Choose one of them with the option indicator.",
            indicators=listing(present),
        )
        raise InvalidInput.of("invalid_option", message, field="indicator")
    return table.take(table["indicator"] == indicator), str(indicator)


def proportion_warnings(name: str, values: Floats, indicator: str) -> list[Notice]:
    """A warning if the rates of a table or a source seem to be proportions, and not per 1,000."""
    if not look_like_proportions(values, indicator):
        return []
    message = msg(
        "Every value of {name} is below 1, so the values look like proportions. Rates must be per 1,000. Multiply "
        "proportions, and their standard errors, by 1,000.",
        name=name,
    )
    return [Notice("looks_like_proportions", message)]


def dated(keys: pd.DataFrame, otherwise: float | None = None) -> pd.DataFrame:
    """The keys with `date` and `year` each filled in from the other. A year alone stands for its middle."""
    date = keys["date"].astype(float).fillna(keys["year"].astype(float) + 0.5).fillna(otherwise or np.nan)
    return keys.assign(date=date, year=np.floor(date))


def described(table: Table, sex: str = "both") -> pd.DataFrame:
    """Each row's area, parent, sex, period and date. A year alone stands for its middle."""
    text = {"area": table["area"], "parent": table["parent"], "sex": table.get("sex", sex)}
    frame = pd.DataFrame(text | {"period": table.get("period", None)}, dtype=object)
    return dated(frame.assign(**{name: table.get(name, np.nan) for name in ("date", "year")})).drop(columns="year")


def find_rows(wanted: pd.DataFrame, known: pd.DataFrame) -> Ints:
    """For each wanted row, the first known row that agrees with it in every column of `known`, or -1."""
    code = number_rows(pd.concat([known, wanted[known.columns]], ignore_index=True))
    row = np.full(len(code), -1)
    row[code[: len(known)][::-1]] = np.arange(len(known))[::-1]
    found: Ints = row[code[len(known) :]]
    return found


def number_rows(frame: pd.DataFrame) -> Ints:
    """The same number for rows that agree in every column, from zero in order of first appearance."""
    code: Ints = frame.groupby(list(frame), sort=False, dropna=False).ngroup().to_numpy()
    return code


def shared_name(without_parents: Table) -> Message:
    """Why an area cannot be found by its name alone."""
    return msg(
        "Several regions have an area of this name. Add the column parent to {table}.", table=without_parents.field
    )


def find_areas(wanted: Table, known: Table) -> Ints:
    """Each wanted row's row in the other table, or -1. Unless both have parents, a name must mean one area."""
    names = ["parent", "area"] if wanted.has("parent") and known.has("parent") else ["area"]
    for table, other in ((wanted, known), (known, wanted)):
        if table.has("parent") and not other.has("parent"):
            areas = table.groups("parent", "area")
            message = shared_name(other)
            table.refuse_groups(areas, areas.keys["area"].duplicated().to_numpy(), "ambiguous_area", "area", message)
            table.raise_faults()
    return find_rows(*(pd.DataFrame({name: table[name] for name in names}, dtype=object) for table in (wanted, known)))


def with_births(earlier: PassedOn) -> pd.DataFrame | None:
    """An earlier result's estimates, with the births that they rest on where it knows them."""
    return earlier.estimates if len(earlier.estimates) else None
