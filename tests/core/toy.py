"""The smallest method that uses every part of the core."""

from typing import Annotated, Literal

import orjson
import pandas as pd

from underfive.analyses.core import (
    AreaRow,
    DecimalYear,
    Method,
    Options,
    Outcome,
    Record,
    Request,
    Uncertainty,
    estimate_rows,
)
from underfive.analyses.core.runner import prepare
from underfive.methods.stats.arrays import ratio
from underfive.running.answers import answer_bytes
from underfive.running.local import LocalStore
from underfive.tables.schema.columns import Number
from underfive.tables.schema.common import AREA, BIRTHS, DEATHS, PARENT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of

DATA = TableSpec(
    "Births and deaths by area.",
    [AREA, PARENT, BIRTHS, DEATHS],
    key=["parent", "area"],
    at_most={"deaths": "births"},
    holds_areas=True,
)
RATES = TableSpec("Known rates.", [AREA, Number("imr", "Per 1,000.", maximum=1000, blank=True)])


class Known(Options):
    rates: Annotated[Table, table_of(RATES)]


class ToyRequest(Request):
    data: Annotated[Table, table_of(DATA)]
    known: Known | None = None
    rounding: Literal["none", "whole"] = "none"
    """Whether to round."""
    date: DecimalYear | None = None


class Counts(AreaRow):
    deaths: int | None
    """Deaths."""


class ToyDetails(Record):
    counts: list[Counts]
    known_imr: list[float | None] = []


def run(request):
    data = request.data
    areas = data.groups("parent", "area")
    rate = 1000 * ratio(data["deaths"], data["births"])
    details = {"counts": pd.DataFrame({**areas.keys, "deaths": data["deaths"]})}
    if request.known:
        details["known_imr"] = request.known.rates["imr"]
    return Outcome(
        estimates=estimate_rows(areas.keys, "imr", rate, date=request.date, flags={"no_deaths": rate == 0}),
        details=details,
        uncertainty=Uncertainty(includes=[], excludes=["Everything."]),
    )


TOY = Method(
    name="toy",
    revision=1,
    title="Deaths over births",
    use="To test the core.",
    assumptions=[],
    references=[],
    request=ToyRequest,
    details=ToyDetails,
    run=run,
    examples={},
    flags=("no_deaths",),
)
STORE = LocalStore()


def ask(request, method=TOY, owner="local"):
    prepared = prepare(method, request, STORE, owner)
    STORE.remember(prepared.id, body := answer_bytes(prepared))
    return orjson.loads(body)
