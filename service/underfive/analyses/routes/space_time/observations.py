"""One frame of observations from the request's table and earlier results.

Its columns are parent, area, source, source_type, date, value, se, births and replicates (a list or None).
"""

from collections import Counter

import numpy as np
import pandas as pd

from underfive.analyses.routes.space_time.request import DATA, SpaceTimeRequest
from underfive.analyses.routes.space_time.result_sources import counted_once, dated_series, stored_replicates
from underfive.errors import InvalidInput, Notice, listing
from underfive.tables.schema.table import Table
from underfive.tables.sources.frames import FrameSource
from underfive.tables.sources.reading import Reading
from underfive.vocabulary.messages import msg

MOST_OBSERVATIONS = 600_000
MOST_SOURCES = 30


def gather(request: SpaceTimeRequest) -> tuple[pd.DataFrame, str, list[Notice]]:
    """The rows of the request's indicator, the sex that they are for, and warnings about sources given twice."""
    tables = [] if request.data is None else [request.data]
    tables += _source_tables(request)
    if not tables:
        message = msg("There are no observations. Give `data`, or earlier results in `sources`.")
        raise InvalidInput.of("missing_table", message, field="data")
    sex = request.sex or _only_sex(tables)
    tables = [_chosen(table, request.indicator, sex) for table in tables]
    frames = [_rows(table, sex, request.correlated) for table in tables]
    for frame, source in zip(frames[::-1], request.sources[::-1], strict=False):
        if request.replicates:
            frame["replicates"] = pd.Series(stored_replicates(source.result, frame, request.indicator), dtype=object)
    frames, warnings = counted_once(frames, [_datasets(request, table.field) for table in tables])
    rows = pd.concat(frames, ignore_index=True).drop(columns="sex")
    check_size(len(rows), rows["source"].nunique(), "sources" if request.sources else "data")
    kinds = rows.drop_duplicates(["source", "source_type"])["source"]
    if kinds.duplicated().any():
        message = msg(
            "The source {source} has more than one source_type. Give each source one.",
            source=kinds[kinds.duplicated()].iloc[0],
        )
        raise InvalidInput.of("mixed_source_type", message, field="sources" if request.sources else "data.source_type")
    return rows, sex, warnings


def _datasets(request: SpaceTimeRequest, field: str) -> frozenset[str]:
    return request.origins[field if field == "data" else f"{field}.result"].datasets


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


def _rows(table: Table, sex: str, correlated: bool) -> pd.DataFrame:
    date = table.get("date", np.nan)
    date = np.where(np.isnan(date), table.get("year", np.nan) + 0.5, date)
    kind = table.get("source_type", "census")
    text = {
        "parent": table["parent"],
        "area": table["area"],
        "source": table["source"] if table.has("source") else kind,
    }
    frame = pd.DataFrame(text | {"source_type": kind, "sex": sex, "replicates": None}, dtype=object).assign(
        date=date, value=table["value"], se=table.get("se", np.nan), births=table.get("births", np.nan)
    )
    given = ~np.isnan(table["value"])
    table.refuse(given & np.isnan(date), "missing_value", "year", msg("The value has no year or date. Fill one in."))
    # Errors that are independent need no series, so unnamed sources may then overlap.
    columns = ["parent", "area", "source", "date"] + ([] if correlated or table.has("source") else ["value"])
    repeated = np.zeros(len(table), bool)
    if table.field == "data":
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
