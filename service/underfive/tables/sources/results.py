"""An earlier result as the table of a later method."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from underfive.errors import InvalidInput, suggestion
from underfive.tables.schema.spec import TableSpec
from underfive.tables.sources.frames import frame_of_rows
from underfive.tables.sources.passed_on import PassedOn
from underfive.tables.sources.reading import Where, filtered, where_column
from underfive.vocabulary.messages import joined, msg

_IDENTITY = ["parent", "area", "sex"]
_TIME = ["date", "year", "period"]


def tables_of(result: Mapping[str, Any]) -> dict[str, list[dict[str, Any]]]:
    """Every table of a result by name: `estimates`, and the lists of rows in `details`."""
    details = result["details"].items()
    return {"estimates": result["estimates"]} | {
        name: rows for name, rows in details if isinstance(rows, list) and rows and isinstance(rows[0], dict)
    }


def frame_of_result(earlier: PassedOn, spec: TableSpec, table: str | None, where: Where, field: str) -> pd.DataFrame:
    """The rows that the user named, or else those that a user would mean, less those that `where` leaves out."""
    tables = tables_of(earlier.result)
    name = (table or ("table" if "table" in tables else "estimates")).removeprefix("details.")
    if name not in tables:
        message = joined([msg("This result has no table {table!r}.", table=table), suggestion(name, tables)])
        raise InvalidInput.of("unknown_table", message, field=f"{field}.table")
    frame = spec.from_result(earlier) if spec.from_result and table is None else None
    if frame is None:
        frame = frame_of_rows(tables[name], field)
        if "indicator" not in frame and (indicator := earlier.result["options"].get("indicator")):
            frame = frame.assign(indicator=indicator)  # counts stay those of the indicator that they were given for
    if frame.empty:
        return frame
    frame = filtered(frame, {where_column(key, list(frame), {}, field): value for key, value in where.items()})
    if "value" not in spec.names and {"indicator", "value"} <= set(frame) and set(frame["indicator"]) & set(spec.names):
        return _one_column_per_indicator(frame, [*_IDENTITY, *(_TIME if set(_TIME) & set(spec.key) else ())], field)
    return frame


def _one_column_per_indicator(estimates: pd.DataFrame, keys: list[str], field: str) -> pd.DataFrame:
    """`imr`, `imr_se`, `imr_lower`, `imr_upper` and so on, with a row for each value of the keys."""
    rows: dict[tuple[Any, ...], dict[str, Any]] = {}
    for estimate in estimates.to_dict("records"):
        identity = tuple(estimate.get(name) for name in keys)
        row = rows.setdefault(identity, dict(zip(keys, identity, strict=True)))
        indicator = estimate["indicator"]
        if indicator in row:
            message = msg(
                "That result has several {indicator} estimates for {area}. "
                'Pick one time with "where", as in {{"year": 2015}} or {{"period": "..."}}.',
                indicator=indicator,
                area=estimate["area"],
            )
            raise InvalidInput.of("repeated_row", message, field=f"{field}.where", area=estimate["area"])
        row[indicator] = estimate["value"]
        row.update({f"{indicator}_{name}": estimate.get(name) for name in ("se", "lower", "upper")})
        row.update({name: estimate.get(name) for name in _TIME if row.get(name) is None})
    return frame_of_rows(list(rows.values()), field)
