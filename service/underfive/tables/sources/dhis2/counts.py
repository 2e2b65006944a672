"""From the values of an analytics reply to a tidy table, with every absent value accounted for."""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
import pandas as pd

from underfive.errors import InvalidInput, Notice, listing
from underfive.settings import check_limit
from underfive.tables.schema.columns import shown
from underfive.tables.schema.spec import alternatives
from underfive.tables.sources.dhis2.completeness import completeness_notices
from underfive.tables.sources.dhis2.periods import Period, grouped, refuse_overlap
from underfive.tables.sources.dhis2.reply import Reply, read_reply
from underfive.tables.sources.dhis2.source import AnalyticsSource, area_label
from underfive.vocabulary.messages import joined, msg

# Counts that are often truly zero. No other is ever filled in: no survivors would mean that every child died.
_OFTEN_ZERO = {
    *("deaths", "children_dead", "sons_dead", "daughters_dead"),
    *("births_last_year", "childless", "parity_not_stated"),
}
_OF_MOTHERS = {
    *("women", "mothers", "children_ever_born", "children_surviving"),
    *("sons_ever_born", "sons_surviving", "daughters_ever_born", "daughters_surviving"),
}
COUNTS = {"births", "population"} | _OFTEN_ZERO | _OF_MOTHERS
"""The columns that may be added up."""

_TOO_MANY_TO_VANISH = 10  # a count that averages this much a year is zero by chance once in 22,000 years
_KEY = ["ou", "pe", "group"]

_FACILITY_DEATHS = Notice(
    "facility_deaths",
    msg(
        "Deaths recorded by health facilities are not all deaths. Most deaths at home are missed, and a hospital also "
        "counts children from other areas. Unless these counts cover everyone, read the rates as recorded rates, and "
        "compare them with a survey or a census before you rank areas."
    ),
)


def read_analytics(source: AnalyticsSource, field: str) -> tuple[pd.DataFrame, list[Notice]]:
    """The table under our column names, with rows numbered from 1, and what was assumed in making it."""
    field = f"{field}.dhis2"
    reply = read_reply(source.analytics, f"{field}.analytics")
    cells, notices = _complete(_gathered(source, reply, field), source, reply, field)
    if {"deaths", "population"} <= set(source.columns):
        cells, exposure = _person_years(cells, reply, field)
        notices += exposure
    if "deaths" in source.columns:
        notices += [_FACILITY_DEATHS, *completeness_notices(reply)]
    return _tidy(cells, source, reply, field), notices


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
    return values.groupby([*_KEY, "column"])["value"].sum().unstack()[list(source.columns)].reset_index()


def _check_column(own: pd.DataFrame, column: str, years: set[int], reply: Reply, field: str) -> None:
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
            places=_places(own[own["value"] < 0], reply),
        )
        raise InvalidInput.of("impossible_count", message, field=place)
    elif years - reported and own["value"].sum() >= _TOO_MANY_TO_VANISH * len(reported):
        message = msg(
            "DHIS2 has no {column} in {years} for any org unit. A change of data element or a failed query is more "
            "likely than a true zero. Check it, or leave the year out.",
            column=column,
            years=listing(sorted(years - reported)),
        )
        raise InvalidInput.of("empty_reply", message, field=place)


def _years_in(values: pd.DataFrame, reply: Reply) -> set[int]:
    return {reply.periods[label].year for label in values["pe"].unique()}


def _complete(
    cells: pd.DataFrame, source: AnalyticsSource, reply: Reply, field: str
) -> tuple[pd.DataFrame, list[Notice]]:
    """The rows that have their denominators, after the policy for missing deaths."""
    named = {column: [group for name, group, _ in source.cells() if name == column] for column in source.columns}
    absent = pd.DataFrame({name: cells[name].isna() & cells["group"].isin(groups) for name, groups in named.items()})
    fillable = [name for name in named if name in _OFTEN_ZERO]
    needed = [name for name in named if name in COUNTS and name not in fillable]
    lacking = absent[needed].any(axis=1)
    notices = _absence_notices(cells, lacking, needed, reply, field)
    if source.missing_deaths == "zero" and {"deaths", "population"} <= set(named):
        silent = _no_deaths_all_year(cells, reply) & ~lacking
        message = msg(
            "DHIS2 has a population but no deaths at any age for {places}. This was taken for a missing report, and "
            "left out of the estimates and totals. Ask for the report.",
            places=_places(cells[silent], reply),
        )
        notices += [Notice("not_reported", message)] if silent.any() else []
        lacking |= silent
    cells, gaps = cells[~lacking], absent.loc[~lacking, fillable]
    if (rows := gaps.any(axis=1)).any():
        found = msg(
            "DHIS2 has no {columns} in {count:,} of {total:,} cells: {places}.",
            columns=alternatives([name for name in fillable if gaps[name].any()]),
            count=gaps.sum().sum(),
            total=gaps.size,
            places=_places(cells[rows], reply),
        )
        if source.missing_deaths == "error":
            message = joined([found, msg('Enter them, or set missing_deaths to "zero" or "drop".')])
            raise InvalidInput.of("missing_deaths", message, field=f"{field}.missing_deaths")
        if source.missing_deaths == "zero":
            cells = cells.assign(**{name: cells[name].mask(gaps[name], 0.0) for name in fillable})
            advice = msg(
                "They were filled with zero. If the deaths were simply not reported, the rates are too low. "
                'To leave such rows out, set missing_deaths to "drop".'
            )
            notices.append(Notice("deaths_filled", joined([found, advice])))
        else:
            cells = cells[~rows]
            advice = msg(
                "Those rows were left out. If nobody died there, the rates are too high. "
                'To count them as zero, set missing_deaths to "zero".'
            )
            notices.append(Notice("deaths_dropped", joined([found, advice])))
    if cells.empty:
        message = msg("No org unit has a value for every column in the same period. Check the ids and the periods.")
        raise InvalidInput.of("empty_reply", message, field=f"{field}.columns")
    return cells, notices


def _no_deaths_all_year(cells: pd.DataFrame, reply: Reply) -> pd.Series:
    """Births show that a report came in. A population does not, since it comes from elsewhere."""
    years = cells["pe"].map({label: period.year for label, period in reply.periods.items()})
    return cells.groupby([cells["ou"], years])["deaths"].transform("count") == 0


def _absence_notices(
    cells: pd.DataFrame, lacking: pd.Series, needed: Sequence[str], reply: Reply, field: str
) -> list[Notice]:
    check_limit("max_rows", len(reply.org_units) * len(reply.periods), msg("rows"), field)
    reported = set(zip(cells["ou"].tolist(), cells["pe"].tolist(), strict=True))
    silent = [pair for pair in product(reply.org_units, reply.periods) if pair not in reported]
    notices = []
    if silent:
        message = msg(
            "DHIS2 has no values for {count:,} of {total:,} pairs of org unit and period: {places}. "
            "They were left out of the estimates and totals. Ask for the missing reports.",
            count=len(silent),
            total=len(silent) + len(reported),
            places=_named(silent, reply),
        )
        notices.append(Notice("not_reported", message))
    if lacking.any():
        message = msg(
            "DHIS2 has other values but no {columns} for {places}. "
            "Those rows were left out of the estimates and totals. Enter what is missing.",
            columns=alternatives(needed),
            places=_places(cells[lacking], reply),
        )
        notices.append(Notice("denominator_missing", message))
    return notices


def _person_years(cells: pd.DataFrame, reply: Reply, field: str) -> tuple[pd.DataFrame, list[Notice]]:
    """Deaths pile up over a period and a population does not, so it is multiplied by the period's length."""
    if reply.periods_were_filter:
        message = msg(
            "The periods were a filter of the query, so the population may be a sum or a mean. Use dimension=pe."
        )
        raise InvalidInput.of("invalid_reply", message, field=f"{field}.analytics")
    years = {label: 1.0 if abs(p.years - 1) < 0.01 else p.years for label, p in reply.periods.items()}
    message = msg("The population was multiplied by the length of each period in years. Leave the option years at 1.")
    notices = [Notice("person_years", message)] if list(years.values()) != [1.0] else []
    return cells.assign(population=cells["population"] * cells["pe"].map(years)), notices


def _tidy(cells: pd.DataFrame, source: AnalyticsSource, reply: Reply, field: str) -> pd.DataFrame:
    """Add up to the level and the periods wanted, and name the rows."""
    paths, periods = _paths(source, reply, field), _combined(source, reply, field)
    parents = {path[-1]: path[-2] for path in paths.values() if len(path) > 1}
    ranks = {
        "ou": list(dict.fromkeys(path[-1] for path in paths.values())),
        "pe": list(dict.fromkeys(period.label for period in sorted(periods.values()))),
        "group": list(dict.fromkeys(group for _, group, _ in source.cells())),
    }
    cells = cells.assign(
        ou=cells["ou"].map({unit: path[-1] for unit, path in paths.items()}),
        pe=cells["pe"].map({label: period.label for label, period in periods.items()}),
    ).astype({name: pd.CategoricalDtype(order) for name, order in ranks.items()})
    for column in set(source.columns) - COUNTS:
        _refuse_sums(cells[cells[column].notna()], column, field)
    totals = cells.groupby(_KEY, observed=True).sum(min_count=1).reset_index().astype(dict.fromkeys(_KEY, object))

    def named(unit: str) -> str:
        return area_label(reply.names[unit], unit) if source.area_names and reply.names.get(unit) else unit

    dates = totals["pe"].map({period.label: period.middle for period in periods.values()}).astype(float)
    keys = {"area": totals["ou"].map(named), "period": totals["pe"], "date": dates, "year": np.floor(dates)}
    if set(ranks["ou"]) <= set(parents):
        keys["parent"] = totals["ou"].map(parents).map(named)
    if ranks["group"] != [""]:
        columns = set(source.columns)
        by = "age_group" if columns & _OF_MOTHERS else "age" if {"deaths", "population"} <= columns else "group"
        keys[by] = totals["group"]
    table = pd.DataFrame(keys | {name: totals[name] for name in source.columns})
    return table.set_axis(pd.RangeIndex(1, len(table) + 1))


def _paths(source: AnalyticsSource, reply: Reply, field: str) -> dict[str, list[str]]:
    """For each org unit, the ids from the top of the hierarchy down to the area that it counts towards."""
    paths = {unit: [*reply.ancestors.get(unit, []), unit] for unit in reply.org_units}
    if above := {up for path in paths.values() for up in path[:-1]} & set(paths):
        message = msg(
            "The reply has {area} and org units within it, so counts appear twice. Ask for one level.", area=min(above)
        )
        raise InvalidInput.of("invalid_reply", message, field=f"{field}.analytics")
    if source.level and any(unit not in reply.ancestors or len(path) < source.level for unit, path in paths.items()):
        message = msg(
            "To add up to level {level}, ask for that level or a lower one, with hierarchyMeta=true.",
            level=source.level,
        )
        raise InvalidInput.of("invalid_option", message, field=f"{field}.level")
    return {unit: path[: source.level] for unit, path in paths.items()}


def _combined(source: AnalyticsSource, reply: Reply, field: str) -> dict[str, Period]:
    """For each period of the reply, the one that it counts towards."""
    if source.combine_periods == "none":
        return reply.periods
    refuse_overlap(reply.periods.values(), f"{field}.combine_periods")
    groups = grouped(reply.periods.values(), pooled=source.combine_periods == "all")
    return {period.label: whole for whole, members in groups.items() for period in members}


def _refuse_sums(rows: pd.DataFrame, column: str, field: str) -> None:
    if rows.duplicated(_KEY).any():
        message = msg(
            "{column} is not a count, so its values cannot be added up. Ask DHIS2 for one value for each row.",
            column=column,
        )
        raise InvalidInput.of("not_a_count", message, field=f"{field}.columns.{column}")


def _places(rows: pd.DataFrame, reply: Reply) -> str:
    return _named(dict.fromkeys(zip(rows["ou"].tolist(), rows["pe"].tolist(), strict=True)), reply)


def _named(pairs: Iterable[tuple[str, str]], reply: Reply) -> str:
    return listing([reply.place(unit, period) for unit, period in pairs])
