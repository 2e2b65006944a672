"""The body of an analytics reply, checked."""

import re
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
from underfive.tables.sources.dhis2.periods import Period, period_of, spanning
from underfive.vocabulary.messages import Message, msg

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
    """Those asked for, with or without values."""
    periods: dict[str, Period]
    items: list[str]
    """The data items asked for."""
    names: dict[str, str]
    ancestors: dict[str, list[str]]
    """Each org unit's ancestors from the top down, where the reply gives them."""
    periods_were_filter: bool
    """Whether DHIS2 has already merged several periods, by each element's own rule."""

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


def read_reply(analytics: object, field: str) -> Reply:
    """Check a reply. Columns are found by name, and every cell may be text."""
    body = _body(analytics, field)
    asked = body.metaData.dimensions
    values = _values(body, field)
    if "ou" not in values:
        values["ou"] = asked["ou"][0] if len(asked.get("ou", [])) == 1 else WHOLE_AREA
    names = {key: item.name for key, item in body.metaData.items.items()}
    labels = dict.fromkeys([*asked.get("pe", []), *values.get("pe", pd.Series()).unique()])
    periods = {label: _period(label, names.get(label, ""), field) for label in labels}
    if not periods:
        raise _invalid(msg("The analytics reply names no period. Add dimension=pe to the query."), field)
    merged = "pe" not in values and len(periods) > 1
    if "pe" not in values:
        whole = spanning(periods.values())
        values["pe"], periods = whole.label, {whole.label: whole}
    listed = asked.get("ou", []) if any(header.name == "ou" for header in body.headers) else []
    org_units = list(dict.fromkeys([*listed, *sorted(values["ou"].unique())]))
    paths = body.metaData.ouHierarchy
    ancestors = {
        unit: [up for up in paths[unit].split("/") if up not in ("", unit)] for unit in org_units if unit in paths
    }
    items = list(dict.fromkeys([*asked.get("dx", []), *values["dx"].unique()]))
    return Reply(values, org_units, periods, items, names, ancestors, merged)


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


def _period(label: str, name: str, field: str) -> Period:
    try:
        if _ETHIOPIAN_MONTH.search(name):
            raise ValueError(
                msg("The period {period} ({name}) is in the Ethiopian calendar.", period=shown(label), name=name)
            )
        return period_of(label)
    except ValueError as error:
        raise InvalidInput.of("unsupported_period", error.args[0], field=field) from None


def _invalid(message: Message, field: str) -> InvalidInput:
    return InvalidInput.of("invalid_reply", message, field=field)
