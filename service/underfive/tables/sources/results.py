"""An earlier result as the table of a later method."""

from typing import Any

import pandas as pd

from underfive.errors import InvalidInput, Notice, suggestion
from underfive.tables.schema.spec import TableSpec
from underfive.tables.sources.frames import frame_of_rows
from underfive.tables.sources.reading import Where, filtered, where_column

_IDENTITY = ["parent", "area", "sex"]
_TIME = ["date", "year", "period"]
_LASTING = (
    "facility_deaths",
    "deaths_filled",
    "deaths_dropped",
    "low_completeness",
    "simulated_calibration",
    "weights_not_scaled",
)


def lasting_warnings(result: dict[str, Any]) -> list[Notice]:
    """The result's warnings about what its figures rest on, which no later method mends."""
    return [Notice(**warning) for warning in result["warnings"] if warning["code"] in _LASTING]


def tables_of(result: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
    """Every table of a result by name: `estimates`, and the lists of rows in `details`."""
    details = result["details"].items()
    return {"estimates": result["estimates"]} | {
        name: rows for name, rows in details if isinstance(rows, list) and rows and isinstance(rows[0], dict)
    }


def frame_of_result(
    result: dict[str, Any], spec: TableSpec, table: str | None, where: Where, field: str
) -> pd.DataFrame:
    """The rows that the user named, or else those that a user would mean, less those that `where` leaves out."""
    tables = tables_of(result)
    name = (table or ("table" if "table" in tables else "estimates")).removeprefix("details.")
    if name not in tables:
        message = f"That result has no table {table!r}. {suggestion(name, tables)}"
        raise InvalidInput.of("unknown_table", message, field=f"{field}.table")
    frame = spec.from_result(result) if spec.from_result and table is None else None
    if frame is None:
        frame = frame_of_rows(tables[name], field)
    if frame.empty:
        return frame
    frame = filtered(frame, {where_column(key, list(frame), {}, field): value for key, value in where.items()})
    if "value" not in spec.names and {"indicator", "value"} <= set(frame) and set(frame["indicator"]) & set(spec.names):
        return _one_column_per_indicator(frame, field)
    return frame


def _one_column_per_indicator(estimates: pd.DataFrame, field: str) -> pd.DataFrame:
    """`imr`, `imr_se`, `imr_lower`, `imr_upper` and so on, with a row for each area and sex."""
    rows: dict[tuple[Any, ...], dict[str, Any]] = {}
    for estimate in estimates.to_dict("records"):
        identity = tuple(estimate.get(name) for name in _IDENTITY)
        row = rows.setdefault(identity, dict(zip(_IDENTITY, identity, strict=True)))
        indicator = estimate["indicator"]
        if indicator in row:
            message = (
                f"That result has several {indicator} estimates for {estimate['area']}. "
                'Pick one time with "where", as in {"year": 2015} or {"period": "..."}.'
            )
            raise InvalidInput.of("repeated_row", message, field=f"{field}.where", area=estimate["area"])
        row[indicator] = estimate["value"]
        row.update({f"{indicator}_{name}": estimate.get(name) for name in ("se", "lower", "upper")})
        row.update({name: estimate.get(name) for name in _TIME if row.get(name) is None})
    return frame_of_rows(list(rows.values()), field)
