"""One frame of observations from the request's tables and earlier results.

Besides the columns of `data`, it says of each row whether it is `regional`; whether its source is `typed`, `chained`
from an earlier result or `indirect`; whether it came as `counts`; and its `replicates` (a list or None).
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.analyses.routes.space_time.levels import with_levels
from underfive.analyses.routes.space_time.request import DATA, SpaceTimeRequest
from underfive.analyses.routes.space_time.result_sources import counted_once, dated_series, stored_replicates
from underfive.analyses.shared.series.official import official_se
from underfive.errors import InvalidInput, Notice, listing
from underfive.methods.stats.arrays import ratio
from underfive.tables.schema.table import Table
from underfive.tables.sources.frames import FrameSource
from underfive.tables.sources.passed_on import Origin
from underfive.tables.sources.reading import Reading
from underfive.vocabulary.indicators import RATES
from underfive.vocabulary.messages import msg

MOST_OBSERVATIONS = 600_000
MOST_SOURCES = 30


@dataclass(frozen=True)
class Gathered:
    rows: pd.DataFrame
    indicator: str
    sex: str
    warnings: list[Notice]


def gather(request: SpaceTimeRequest) -> Gathered:
    """The rows of the request's indicator and sex."""
    tables = [table for table in (request.data, *_source_tables(request)) if table is not None]
    if not tables:
        message = msg("There are no observations. Give `data`, or earlier results in `sources`.")
        raise InvalidInput.of("missing_table", message, field="data")
    indicator, warnings = _indicator(request, tables)
    sex = request.sex or _only_sex(tables)
    tables += [] if request.parent_data is None else [request.parent_data]
    frames = [_rows(request, _chosen(table, indicator, sex), indicator, sex) for table in tables]
    # One file may hold both the areas' rows and those of larger areas, and an official series is never fitted.
    apart = [
        (table.field == "parent_data" and not _origin(request, table).earlier)
        or frame["source_type"].eq("official").all()
        for table, frame in zip(tables, frames, strict=True)
    ]
    compared, repeated = counted_once(
        [frame for frame, own in zip(frames, apart, strict=True) if not own],
        [_origin(request, table).datasets for table, own in zip(tables, apart, strict=True) if not own],
    )
    rows = pd.concat([*compared, *(frame for frame, own in zip(frames, apart, strict=True) if own)], ignore_index=True)
    field = "sources" if request.sources else "data"
    check_size(len(rows), rows["source"].nunique(), field)
    _refuse_mixed(rows, field)
    rows, moved = with_levels(request, rows.drop(columns="sex"))
    return Gathered(rows, indicator, sex, warnings + repeated + moved)


def _origin(request: SpaceTimeRequest, table: Table) -> Origin:
    return request.origins[f"{table.field}.result" if table.field.startswith("sources") else table.field]


def _indicator(request: SpaceTimeRequest, tables: list[Table]) -> tuple[str, list[Notice]]:
    """The request's indicator, or else the one that a heading of the deaths names."""
    named = next((table.indicator for table in tables if table.indicator and not table.has("value")), None)
    if named not in RATES or named == request.indicator:
        return request.indicator, []
    if "indicator" not in request.model_fields_set:
        return str(named), []
    message = msg(
        "The table says that its deaths are for {named}, but the request asks for {indicator}. Check which is right.",
        named=named,
        indicator=request.indicator,
    )
    return request.indicator, [Notice("indicator_mismatch", message)]


def _refuse_mixed(rows: pd.DataFrame, field: str) -> None:
    kinds = rows.drop_duplicates(["source", "source_type", "typed"])["source"]
    if kinds.duplicated().any():
        message = msg(
            "The source {source} has more than one source_type. Give each source one.",
            source=kinds[kinds.duplicated()].iloc[0],
        )
        raise InvalidInput.of("mixed_source_type", message, field="data.source_type" if field == "data" else field)
    kinds = rows.drop_duplicates(["source", "complete"])["source"]
    if kinds.duplicated().any():
        message = msg(
            "Only some rows of {source} are declared complete. Give the complete rows a `source` of their own.",
            source=kinds[kinds.duplicated()].iloc[0],
        )
        raise InvalidInput.of("mixed_source_type", message, field="data.complete" if field == "data" else field)


def check_size(observations: int, sources: int, field: str) -> None:
    if observations > MOST_OBSERVATIONS:
        message = msg(
            "There are {count:,} observations or more, and the limit is {limit:,}. Use fewer years or sources, or fit "
            "each region separately.",
            count=observations,
            limit=MOST_OBSERVATIONS,
        )
        raise InvalidInput.of("limit_exceeded", message, field=field)
    if sources > MOST_SOURCES:
        message = msg(
            "There are {count:,} sources, and the limit is {limit}. A source is a whole census, survey or register: "
            "give all of its rows one name.",
            count=sources,
            limit=MOST_SOURCES,
        )
        raise InvalidInput.of("limit_exceeded", message, field=field)


def _source_tables(request: SpaceTimeRequest) -> list[Table]:
    ids = [source.result.id for source in request.sources]
    methods = Counter(source.result.name for source in request.sources)
    tables = []
    for at, source in enumerate(request.sources):
        field, method = f"sources.{at}", source.result.name
        if ids.index(ids[at]) < at:
            raise InvalidInput.of(
                "repeated_source", msg("The result {result} is named twice. Keep one.", result=ids[at]), field=field
            )
        frame = dated_series(source.result, field)
        frame["source"] = source.source or (method if methods[method] == 1 else f"{method} {at + 1}")
        frame["source_type"] = source.source_type or frame["source_type"]
        frame["complete"] = source.complete
        tables.append(Reading(DATA, field, FrameSource(frame), {}, {}, names_unused=False).table())
    return tables


def _only_sex(tables: list[Table]) -> str:
    sexes = {sex for table in tables if table.has("sex") for sex in table.groups("sex").keys["sex"]} - {None}
    return str(sexes.pop()) if len(sexes) == 1 else "both"


def _chosen(table: Table, indicator: str, sex: str) -> Table:
    table.raise_faults()
    for name, wanted in (("indicator", indicator), ("sex", sex)):
        if table.has(name):
            given = table.get(name, wanted)
            if not (kept := given == wanted).any():
                message = msg(
                    "{field} has no rows whose {column} is {wanted}, only {given}. Choose one with the option "
                    "`{column}`.",
                    field=table.field,
                    column=name,
                    wanted=wanted,
                    given=listing(pd.unique(given).tolist()),
                )
                raise InvalidInput.of("empty_table", message, field=name)
            table = table.take(kept)
    return table


def _rates(table: Table) -> np.ndarray:
    """`value`, or else the rate of `deaths` among `births`."""
    value, deaths, births = (table.get(name, np.nan) for name in ("value", "deaths", "births"))
    counts = np.isnan(value) & ~np.isnan(deaths)
    table.refuse(
        counts & np.isnan(births), "missing_value", "births", msg("The row has deaths but no births. Fill them in.")
    )
    table.refuse(
        counts & (deaths > births),
        "impossible_count",
        "deaths",
        lambda row: msg(
            "There are {deaths:.10g} deaths but only {births:.10g} births. Check whether the two columns are swapped.",
            deaths=deaths[row],
            births=births[row],
        ),
    )
    return np.where(counts, 1000 * ratio(deaths, births), value)


def _rows(request: SpaceTimeRequest, table: Table, indicator: str, sex: str) -> pd.DataFrame:
    young, earlier = table.get("young_mothers", "false") == "true", _origin(request, table).earlier
    if not (request.census_level or young.all()):
        table = table.take(~young)
    date = table.get("date", np.nan)
    date = np.where(np.isnan(date), table.get("year", np.nan) + 0.5, date)
    complete, regional = table.get("complete", "false") == "true", table.field == "parent_data"
    kind = table.get("source_type", None)
    kind[pd.isna(kind) & complete] = "registration"
    typed = ~pd.isna(kind)
    unnamed = np.where(typed, kind, "untyped" if typed.any() else "census").astype(object)
    if regional:
        unnamed = np.where(kind == "official", unnamed, unnamed + " (parent_data)")
    text = {
        "parent": table["parent"],
        "area": table["area"],
        "source": table["source"] if table.has("source") else unnamed,
        "source_type": np.where(typed, kind, "census"),
    }
    frame = pd.DataFrame(text | {"sex": sex, "replicates": None}, dtype=object).assign(
        date=date,
        value=_rates(table),
        se=np.where(kind == "official", official_se(table), table.get("se", np.nan)),
        births=table.get("births", np.nan),
        span=table.get("span", np.nan),
        typed=typed,
        complete=complete,
        regional=regional,
        counts=table.has("deaths"),
        chained=earlier is not None,
        indirect=earlier is not None and earlier.indirect,
    )
    if request.replicates and earlier and table.field != "data":
        frame["replicates"] = pd.Series(stored_replicates(earlier, frame, indicator), dtype=object)
    given, correlated = frame["value"].notna().to_numpy(), request.correlated
    table.refuse(given & np.isnan(date), "missing_value", "year", msg("The value has no year or date. Fill one in."))
    # Errors that are independent need no series, so unnamed sources may then overlap.
    columns = ["parent", "area", "source", "date"] + ([] if correlated or table.has("source") else ["value"])
    repeated = np.zeros(len(table), bool)
    if not table.field.startswith("sources"):
        repeated[given] = frame[given].duplicated(columns)
    table.refuse(
        repeated,
        "repeated_row",
        None,
        lambda row: msg(
            "An earlier row has the same area, source and date ({date}). Drop one, or tell them apart with a `source` "
            "column.",
            date=date[row],
        ),
    )
    table.raise_faults()
    return frame
