"""One frame of observations from the request's table and earlier results, with the figures of split areas shared out.

Its columns are parent, area, source, source_type, date, value, se, births, replicates (a list or None) and copies.
"""

from collections import Counter

import numpy as np
import pandas as pd

from underfive.analyses.space_time.earlier import dated_series, stored_replicates
from underfive.analyses.space_time.request import DATA, SpaceTimeRequest
from underfive.errors import InvalidInput, Notice, listing, suggestion
from underfive.tables.columns import figure
from underfive.tables.reading import Reading
from underfive.tables.sources import FrameSource
from underfive.tables.table import Table

_SHORTEST_COPY = 3  # rows; shorter series can be equal by chance


def gather(request: SpaceTimeRequest) -> tuple[pd.DataFrame, str]:
    """The rows of the request's indicator, and the sex that they are for."""
    tables = [] if request.data is None else [request.data]
    tables += _source_tables(request)
    if not tables:
        message = 'Give `data`, or earlier results as "sources": [{"result": id}].'
        raise InvalidInput.of("missing_table", message, field="data")
    sex = request.sex or _only_sex(tables)
    frames = [_rows(_chosen(table, request.indicator, sex), sex, request.correlated) for table in tables]
    for frame, source in zip(frames[::-1], request.sources[::-1], strict=False):
        if request.replicates:
            frame["replicates"] = pd.Series(stored_replicates(source.result, frame, request.indicator), dtype=object)
    rows = pd.concat(frames, ignore_index=True).drop(columns="sex")
    kinds = rows.drop_duplicates(["source", "source_type"])["source"]
    if kinds.duplicated().any():
        message = f"The source {kinds[kinds.duplicated()].iloc[0]} has more than one source_type. Give each source one."
        raise InvalidInput.of("mixed_source_type", message, field="sources" if request.sources else "data.source_type")
    return rows, sex


def _source_tables(request: SpaceTimeRequest) -> list[Table]:
    ids = [source.result["id"] for source in request.sources]
    methods = Counter(source.result["method"] for source in request.sources)
    tables = []
    for at, source in enumerate(request.sources):
        field, method = f"sources.{at}", source.result["method"]
        if ids.index(ids[at]) < at:
            raise InvalidInput.of("repeated_source", f"The result {ids[at]} is named twice. Keep one.", field=field)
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
                message = (
                    f"{table.field} has no rows whose {name} is {wanted}, only {listing(pd.unique(given).tolist())}. "
                    f"Choose with the option `{name}`."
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
    table.refuse(given & np.isnan(date), "missing_value", "year", "the value has no year or date. Fill one in.")
    # Errors that are independent need no series, so unnamed sources may then overlap.
    columns = ["parent", "area", "source", "date"] + ([] if correlated or table.has("source") else ["value"])
    repeated = np.zeros(len(table), bool)
    if table.field == "data":
        repeated[given] = frame[given].duplicated(columns)
    table.refuse(
        repeated,
        "repeated_row",
        None,
        lambda row: (
            f"an earlier row has the same area, source and date ({figure(date[row])}). "
            "Drop one, or tell them apart with a `source` column."
        ),
    )
    table.raise_faults()
    return frame


def shared_out(rows: pd.DataFrame, splits: Table | None) -> tuple[pd.DataFrame, list[Notice]]:
    """The rows with each former area's given to its heirs, and `copies` counting the areas that hold each figure."""
    rows, warnings = rows.assign(copies=1.0), []
    if splits is not None and len(splits):
        heirs = _heirs(rows, splits)
        moved = rows.drop(columns=["parent", "area", "copies"]).join(heirs, how="inner")
        rows = pd.concat([rows.drop(heirs.index), moved]).sort_index(kind="stable").reset_index(drop=True)
        message = (
            f"The {heirs.index.nunique():,} rows of {listing(pd.unique(splits['former']).tolist())} from "
            "before a split "
            "were given to each area that inherits them, and together count once. Read those areas' early "
            "years with care."
        )
        warnings.append(Notice("split_areas", message))
    repeats = _identical_series(rows)
    if (found := (repeats > 1) & (rows["copies"] == 1)).any():
        rows.loc[found, "copies"] = repeats[found]
        message = (
            f"{listing(rows['area'][found].unique().tolist())} have series that are identical to another area's. They "
            "were taken for copies from before a split, and together count once. If they are not, check the data."
        )
        warnings.append(Notice("copied_series", message))
    return rows, warnings


def _heirs(rows: pd.DataFrame, splits: Table) -> pd.DataFrame:
    """For each row to be shared out (the index), the areas that get it."""
    columns = {name: splits.get(name, None) for name in ("former", "area", "parent", "source")}
    lines = pd.DataFrame(columns, dtype=object)
    series = rows.groupby(["area", "source"], sort=False).indices
    names, sources, parents = rows["area"].unique(), rows["source"].unique(), rows["parent"].to_numpy()
    parts, unused = [], np.ones(len(splits), bool)
    for (parent, former), split in lines.fillna({"parent": ""}).groupby(["parent", "former"], sort=False):
        for source in sources:
            heirs = split[split["source"].isna() | (split["source"] == source)].drop_duplicates("area")
            has_own = any(
                len(_rows_of(series, parents, parent, area, source)) for area in set(heirs["area"]) - {former}
            )
            old = _rows_of(series, parents, parent, former, source)
            if (
                not len(old)
                or heirs.empty
                or (has_own and former in set(heirs["area"]) and heirs["source"].isna().all())
            ):
                continue
            if not parent and len(set(parents[old])) > 1:
                message = f"There are several areas named {former}. Add its `parent` to `splits`."
                raise InvalidInput.of("ambiguous_area", message, field="splits.parent", area=former)
            unused[heirs.index] = False
            parts += [
                pd.DataFrame({"parent": parent or None, "area": area, "copies": float(len(heirs))}, old)
                for area in heirs["area"]
            ]
    splits.refuse(
        unused,
        "unknown_area",
        "former",
        lambda row: (
            f"no source has {columns['former'][row]} from before the split. "
            + (
                "Name that source in `source`."
                if columns["former"][row] in names
                else suggestion(columns["former"][row], names)
            )
        ),
    )
    splits.raise_faults()
    return pd.concat(parts).astype({"parent": object, "area": object})


def _rows_of(
    series: dict[tuple[str, str], np.ndarray], parents: np.ndarray, parent: str, area: str, source: str
) -> np.ndarray:
    rows = series.get((area, source), np.empty(0, np.intp))
    return rows[(parents[rows] == parent) | pd.isna(parents[rows])] if parent else rows


def _identical_series(rows: pd.DataFrame) -> pd.Series:
    """How many areas have each row's very series: the same source, dates, values and errors. The thesis copied so."""
    series = rows.groupby(["parent", "area", "source"], sort=False, dropna=False).ngroup().to_numpy()
    cells = pd.util.hash_pandas_object(rows[["source", "date", "value", "se", "births"]], index=False)
    signature = cells.groupby(series).sum()
    varied = rows["value"].groupby(series).nunique() >= _SHORTEST_COPY
    # Counts can tie by chance, since few values are possible.
    counted = rows["births"].notna().groupby(series).any() & rows["se"].isna().groupby(series).all()
    copies = signature.map(signature.value_counts()).where(varied & ~counted, 1)
    return pd.Series(copies.to_numpy(float)[series], rows.index)
