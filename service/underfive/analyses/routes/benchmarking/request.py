"""The request of `benchmarking`."""

from dataclasses import replace
from typing import Annotated, get_args

import numpy as np
import pandas as pd

from underfive.analyses.core import (
    Indicator,
    Request,
)
from underfive.analyses.shared.given_estimates import (
    DESCRIBING,
    INDICATOR,
    LOWER,
    SE,
    UPPER,
    VALUE,
)
from underfive.analyses.shared.parent_rates import parent_rates_table
from underfive.methods.stats.arrays import ratio
from underfive.tables.schema.columns import Number
from underfive.tables.schema.common import AREA, PARENT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.passed_on import SIZES, PassedOn
from underfive.tables.sources.references import table_of
from underfive.vocabulary.messages import msg


def _with_births(earlier: PassedOn) -> pd.DataFrame | None:
    """The estimates of a result on complete counts, with its births as their weights."""
    rows = earlier.estimates
    if rows["all_births"].isna().any():
        return None
    return rows.assign(weight=rows["all_births"]).drop(columns=[*SIZES, "span"])


WEIGHT = Number("weight", "The area's births, or anything in proportion to them.", aliases=("births",))
DATA = TableSpec(
    "The estimates to be scaled. `parent` may be left out if there is only one.",
    [PARENT, AREA, VALUE, replace(WEIGHT, required=False), SE, LOWER, UPPER, *DESCRIBING],
    key=["parent", "area", "sex", "indicator", "period", "year", "date"],
    at_most={"lower": "upper"},
    holds_areas=True,
    from_result=_with_births,
)
PARENTS = parent_rates_table("The official figures.", [*get_args(Indicator), "value"], more=[INDICATOR])


def _weights_follow_births(weights: Table) -> None:
    """A smoother's tables have a `weight` too, the direct rate's share of the estimate, which must not be used."""
    if weights.has("weight") and weights.has("births"):
        weight, births = weights["weight"], weights["births"]
        per_birth = ratio(np.nansum(weight), np.nansum(births))
        weights.refuse(
            np.abs(weight - per_birth * births) > 0.01 * np.nan_to_num(weight).max(initial=0),
            "invalid_value",
            "weight",
            msg(
                "The weight is not in proportion to the births, so it may be another kind of weight. If the births "
                'are those of the whole population, use them with "columns": {{"weight": "births"}}.'
            ),
        )


def _births_of(earlier: PassedOn) -> pd.DataFrame | None:
    """The births behind a result on complete counts."""
    rows = earlier.estimates
    return (
        rows.assign(weight=rows["all_births"], births=rows["all_births"]) if rows["all_births"].notna().any() else None
    )


WEIGHTS = TableSpec(
    "The weights, and parents, for estimates that have none, such as an earlier result's.",
    [
        AREA,
        PARENT,
        replace(WEIGHT, required=False, aliases=()),
        Number("births", "The area's births, in place of `weight`.", required=False, blank=True),
    ],
    key=["parent", "area"],
    one_of=[["weight", "births"]],
    checks=[_weights_follow_births],
    from_result=_births_of,
)


class BenchmarkingRequest(Request):
    """Estimates for areas, and the official figures of their parents."""

    data: Annotated[Table, table_of(DATA)]
    parents: Annotated[Table, table_of(PARENTS)]
    weights: Annotated[Table, table_of(WEIGHTS)] | None = None
    indicator: Indicator | None = None
    """What the values are, where `data` does not say. By default the one indicator of `parents`, or else `imr`."""
