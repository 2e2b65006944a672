"""From the values of an analytics reply to a tidy table, with every absent value accounted for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.errors import InvalidInput, Notice, listing
from underfive.tables.schema.columns import shown
from underfive.tables.sources.dhis2.absent import completed
from underfive.tables.sources.dhis2.calendars import CALENDARS, CalendarName
from underfive.tables.sources.dhis2.completeness import Reports, reports_in
from underfive.tables.sources.dhis2.periods import Period, refuse_overlap
from underfive.tables.sources.dhis2.reply import Reply, read_reply
from underfive.tables.sources.dhis2.screening import (
    TOO_MANY_TO_VANISH,
    Place,
    Screened,
    among,
    named,
    places_of,
    poorly_reported,
    unexpected_zeros,
)
from underfive.tables.sources.dhis2.source import COUNTS, KEY, OF_MOTHERS, AnalyticsSource, area_label
from underfive.tables.sources.dhis2.totals import (
    Coverage,
    area_sizes,
    counts_above,
    coverage_of,
    total_notices,
    usable_above,
)
from underfive.vocabulary.messages import msg

CALENDAR_WARNINGS: dict[CalendarName, str] = {"ethiopian": "ethiopian_calendar", "nepali": "nepali_calendar"}
"""They stay with a result, so that its export can name periods in the same calendar."""

_DENOMINATORS = ("population", "births", "children_ever_born")

_FACILITY_DEATHS = Notice(
    "facility_deaths",
    msg(
        "Deaths recorded by health facilities are not all deaths. Most deaths at home are missed, and a hospital also "
        "counts children from other areas. Unless these counts cover everyone, read the rates as recorded rates, and "
        "compare them with a survey or a census before you rank areas."
    ),
)


@dataclass(frozen=True)
class Counts:
    """A reply as it was read. Periods are named as in the table."""

    table: pd.DataFrame
    """Under our column names, with rows numbered from 1."""
    notices: list[Notice]
    """What was assumed in making it."""
    left_out: dict[Place, str]
    """The flag of each area that was reported too poorly to have a row."""
    coverage: dict[Place, Coverage]
    reporting: dict[Place, float]
    """The reporting rate of each org unit that owed reports, in percent."""


def read_analytics(source: AnalyticsSource, field: str) -> tuple[pd.DataFrame, list[Notice]]:
    """The table under our column names, with rows numbered from 1, and what was assumed in making it."""
    counts = read_counts(source, f"{field}.dhis2")
    return counts.table, counts.notices


def read_counts(source: AnalyticsSource, field: str) -> Counts:
    """Leave out what was poorly reported, account for every absent value, and add up the rest."""
    reply = read_reply(source.analytics, f"{field}.analytics", source.calendar, source.period_type)
    spans, reports, columns = _spans(source, reply, field), reports_in(reply), set(source.columns)
    years = {year: periods for some in spans.values() for year, periods in some.items()}
    cells = _gathered(source, reply, field)
    above, areas = counts_above(cells, reply), cells[cells["ou"].isin(reply.org_units)]
    low = poorly_reported(reply, reports, years, source.min_reporting) if reports or "deaths" in columns else Screened()
    unwanted = {(unit, period) for unit in set(source.leave_out) & set(reply.org_units) for period in reply.periods}
    kept, notices = completed(areas, low.places | unwanted, source, reply, field)
    denominator = next((name for name in _DENOMINATORS if name in columns), None)
    zeros = Screened()
    if denominator and "deaths" in columns and source.min_reporting:
        zeros = unexpected_zeros(kept, reply, years, denominator)
    kept = kept[~among(kept, zeros.places)]
    _refuse_nothing(kept, low, field)
    if {"deaths", "population"} <= columns:
        kept, exposure = _person_years(kept, source, reply, field)
        notices += exposure
    paths = _paths(source, reply, set(kept["ou"]), field)
    usable = usable_above(above, reply, reports, years, source.min_reporting)
    table, totals = _tidy(kept, usable, paths, spans, source, reply, field)
    by_label = {span.label: list(some.values()) for span, some in spans.items()}
    coverage = coverage_of(kept, area_sizes(areas, denominator, reports, reply), above, reply, by_label)
    notices += [_FACILITY_DEATHS] if "deaths" in columns else []
    notices += [*low.notices, *zeros.notices, *total_notices(coverage, totals), *_assumptions(source, reply, paths)]
    span_of = {period: label for label, some in by_label.items() for periods in some for period in periods}
    with_rows = {(unit, span_of[period]) for unit, period in places_of(kept)}
    left_out = {
        (unit, span_of[period]): flag
        for flag, screened in (("unexpected_zero", zeros), ("low_completeness", low))
        for unit, period in sorted(screened.places)
        if (unit, span_of[period]) not in with_rows
    }
    return Counts(table, notices, left_out, coverage, _reporting(reports, by_label))


def _spans(source: AnalyticsSource, reply: Reply, field: str) -> dict[Period, dict[str, list[str]]]:
    """The table's periods. Each has the years on which its reporting is judged, and each year the reply's periods."""
    if source.combine_periods == "none":
        return {period: {label: [label]} for label, period in reply.periods.items()}
    refuse_overlap(reply.periods.values(), f"{field}.combine_periods")
    return {
        span: {year.label: [period.label for period in some] for year, some in reply.years.grouped(members).items()}
        for span, members in reply.years.grouped(reply.periods.values(), source.combine_periods == "all").items()
    }


def _reporting(reports: Reports | None, spans: dict[str, list[list[str]]]) -> dict[Place, float]:
    if reports is None:
        return {}
    rates = {span: reports.percent([period for year in years for period in year]) for span, years in spans.items()}
    return {(unit, span): rate for span, percents in rates.items() for unit, rate in percents.items()}


def _refuse_nothing(kept: pd.DataFrame, low: Screened, field: str) -> None:
    if kept.empty and low.places:
        raise InvalidInput.of("low_completeness", low.notices[0].message, field=f"{field}.min_reporting")
    if kept.empty:
        message = msg("No org unit has a value for every column in the same period. Check the ids and the periods.")
        raise InvalidInput.of("empty_reply", message, field=f"{field}.columns")


def _assumptions(source: AnalyticsSource, reply: Reply, paths: dict[str, list[str]]) -> list[Notice]:
    notices = []
    if code := CALENDAR_WARNINGS.get(reply.years.calendar):
        message = msg(
            "The period ids are in the {calendar} calendar. "
            "The fields year and date give their middle in Gregorian years.",
            calendar=CALENDARS[reply.years.calendar],
        )
        notices.append(Notice(code, message))
    if source.level and not source.reply_level:
        message = msg(
            "Levels were counted from {names} as level 1, because DHIS2 starts the hierarchy at the user's own org "
            "unit. If that is not the top, give reply_level.",
            names=listing(sorted({reply.names.get(path[0]) or path[0] for path in paths.values()})),
        )
        notices.append(Notice("level_assumed", message))
    return notices


def _gathered(source: AnalyticsSource, reply: Reply, field: str) -> pd.DataFrame:
    """Each column's total for every org unit, period and group that has any value, with NaN where it has none."""
    found = []
    for column, group, items in source.cells():
        for item in items:
            if (rows := reply.rows_of(item)) is None:
                message = msg(
                    "The reply has no item {item} for {column}. It has {known}.",
                    item=shown(item),
                    column=column,
                    known=listing(reply.items),
                )
                raise InvalidInput.of("unknown_item", message, field=f"{field}.columns.{column}")
            found.append((column, group, rows))
    columns, groups, positions = zip(*found, strict=True)
    sizes = list(map(len, positions))
    values = reply.values.take(np.concatenate(positions))[["ou", "pe", "value"]]
    values = values.assign(column=np.repeat(columns, sizes), group=np.repeat(groups, sizes))
    years = _years_in(values, reply)
    for column in source.columns:
        _check_column(values[values["column"] == column], column, years, reply, field)
    return values.groupby([*KEY, "column"])["value"].sum().unstack()[list(source.columns)].reset_index()


def _check_column(own: pd.DataFrame, column: str, years: set[str], reply: Reply, field: str) -> None:
    """Refuse values that are absent wholesale, or that can't be added up."""
    place, reported = f"{field}.columns.{column}", _years_in(own, reply)
    if own.empty:
        message = msg(
            "DHIS2 has no value at all for {column}, which is not the same as zero. Check its id.", column=column
        )
        raise InvalidInput.of("empty_reply", message, field=place)
    if column not in COUNTS:
        _refuse_sums(own, column, field)
    elif own["value"].min() < 0:
        message = msg(
            "DHIS2 has a negative count of {column} for {places}. Correct it in DHIS2.",
            column=column,
            places=named(places_of(own[own["value"] < 0]), reply),
        )
        raise InvalidInput.of("impossible_count", message, field=place)
    elif years - reported and own["value"].sum() >= TOO_MANY_TO_VANISH * len(reported):
        message = msg(
            "DHIS2 has no {column} in {years} for any org unit. A change of data element or a failed query is more "
            "likely than a true zero. Check it, or leave the year out.",
            column=column,
            years=listing(sorted(years - reported)),
        )
        raise InvalidInput.of("empty_reply", message, field=place)


def _years_in(values: pd.DataFrame, reply: Reply) -> set[str]:
    return {reply.year_of(label) for label in values["pe"].unique()}


def _person_years(
    cells: pd.DataFrame, source: AnalyticsSource, reply: Reply, field: str
) -> tuple[pd.DataFrame, list[Notice]]:
    """Deaths pile up over a period and a population does not, so it is multiplied by the period's length."""
    if reply.periods_were_filter:
        message = msg(
            "The periods were a filter of the query, so the population may be a sum or a mean. Use dimension=pe."
        )
        raise InvalidInput.of("invalid_reply", message, field=f"{field}.analytics")
    years = {label: period.years for label, period in reply.periods.items()}
    message = msg("The population was multiplied by the length of each period in years. Leave the option years at 1.")
    notices = [Notice("person_years", message)] if list(years.values()) != [1.0] else []
    items = {item for column, _, some in source.cells() if column == "population" for item in some}
    if reply.summed & (items | {item.partition(".")[0] for item in items}):
        message = msg(
            "DHIS2 adds this population up over time. If it is entered more than once in each period of the query, "
            "the rates are several times too low. Check how often it is entered."
        )
        notices.append(Notice("summed_population", message))
    return cells.assign(population=cells["population"] * cells["pe"].map(years)), notices


def _paths(source: AnalyticsSource, reply: Reply, with_rows: set[str], field: str) -> dict[str, list[str]]:
    """For each org unit that counts towards an area of the table, the ids from the top down to that area."""
    paths = {unit: [*reply.ancestors.get(unit, []), unit] for unit in reply.org_units if unit in with_rows}
    if not source.level:
        return paths
    depth = max(map(len, paths.values()))
    length = source.level - (source.reply_level or depth) + depth
    if length < 1 or any(unit not in reply.ancestors or len(path) < length for unit, path in paths.items()):
        message = msg(
            "To add up to level {level}, ask for that level or a lower one, with hierarchyMeta=true, as a user whose "
            "org units include that level.",
            level=source.level,
        )
        raise InvalidInput.of("invalid_option", message, field=f"{field}.level")
    larger = {unit: [*reply.ancestors.get(unit, []), unit] for unit in reply.larger_units}
    return {unit: path[:length] for unit, path in (paths | larger).items() if len(path) >= length}


def _tidy(
    cells: pd.DataFrame,
    above: pd.DataFrame,
    paths: dict[str, list[str]],
    spans: dict[Period, dict[str, list[str]]],
    source: AnalyticsSource,
    reply: Reply,
    field: str,
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Add up to the level and the periods wanted. Also gives the names of the table's areas and parents, by id."""
    areas = {unit: path[-1] for unit, path in paths.items()}
    parents = {path[-1]: path[-2] for path in paths.values() if len(path) > 1}
    periods = {period: span.label for span, years in spans.items() for some in years.values() for period in some}
    cells = cells.assign(ou=cells["ou"].map(areas), pe=cells["pe"].map(periods))
    if len(above):  # they join only the totals that have some of their areas too
        above = above.assign(ou=above["ou"].map(areas), pe=above["pe"].map(periods)).dropna(subset="ou")
        cells = pd.concat([cells, above.astype(cells.dtypes[KEY]).merge(cells[KEY].drop_duplicates())])
    ranks = {
        "ou": list(dict.fromkeys(areas.values())),
        "pe": [span.label for span in sorted(spans)],
        "group": list(dict.fromkeys(group for _, group, _ in source.cells())),
    }
    cells = cells.astype({name: pd.CategoricalDtype(order) for name, order in ranks.items()})
    for column in set(source.columns) - COUNTS:
        _refuse_sums(cells[cells[column].notna()], column, field)
    totals = cells.groupby(KEY, observed=True).sum(min_count=1).reset_index().astype(dict.fromkeys(KEY, object))
    labels = {
        unit: area_label(reply.names[unit], unit) if source.area_names and reply.names.get(unit) else unit
        for unit in [*areas.values(), *parents.values()]
    }
    dates = totals["pe"].map({span.label: span.middle for span in spans}).astype(float)
    keys = {"area": totals["ou"].map(labels), "period": totals["pe"], "date": dates, "year": np.floor(dates)}
    if set(totals["ou"]) <= set(parents):
        keys["parent"] = totals["ou"].map(parents).map(labels)
    if ranks["group"] != [""]:
        columns = set(source.columns)
        by = "age_group" if columns & OF_MOTHERS else "age" if {"deaths", "population"} <= columns else "group"
        keys[by] = totals["group"]
    table = pd.DataFrame(keys | {name: totals[name] for name in source.columns})
    if {"deaths", "population"} <= set(table) and any(span.years != 1 for span in spans):
        table["person_years"] = table["population"]  # so that a life table knows that it is already multiplied
    return table.set_axis(pd.RangeIndex(1, len(table) + 1)), labels


def _refuse_sums(rows: pd.DataFrame, column: str, field: str) -> None:
    if rows.duplicated(KEY).any():
        message = msg(
            "{column} is not a count, so its values cannot be added up. Ask DHIS2 for one value for each row.",
            column=column,
        )
        raise InvalidInput.of("not_a_count", message, field=f"{field}.columns.{column}")
