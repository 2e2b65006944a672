"""The `parents` table, with a column for each indicator, as `sub-area` and `benchmarking` take it."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from underfive.analyses.shared.given_estimates import TIMES
from underfive.errors import suggestion
from underfive.tables.schema.columns import Column, Number
from underfive.tables.schema.common import AREA, SEX
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.messages import msg


def _rate_column(name: str, description: str) -> Number:
    """An optional column of rates per 1,000."""
    return Number(name, description, maximum=1000, required=False, blank=True)


def parent_rates_table(
    description: str, indicators: Sequence[str], *, with_se: bool = False, more: Sequence[Column] = ()
) -> TableSpec:
    """The declaration of a table that needs at least one of `indicators`."""
    names = {name: terms.name for name, terms in INDICATORS.items()} | {"value": "The only indicator"}
    rates = [_rate_column(name, f"{names[name]} in the larger area, per 1,000.") for name in indicators]
    errors = [_rate_column(f"{name}_se", f"The standard error of `{name}`, per 1,000.") for name in indicators]
    name = replace(AREA, description="The larger area's name or code, as in the `parent` column of `data`.")
    return TableSpec(
        description,
        [name, SEX, *rates, *(errors if with_se else []), *TIMES, *more],
        one_of=[indicators],
        at_most={"imr": "u5mr", "cmr": "u5mr"},
    )


def refuse_unknown_parents(data: Table, parents: pd.Series, known: pd.Series) -> None:
    """Refuse each area whose parent, given for each row of `data`, is not among the known ones."""
    unknown = ~parents.isin(known).to_numpy()
    if not unknown.any():
        return
    hints = {name: suggestion(name, known.unique()) for name in parents[unknown].unique()[:20]}
    areas = data.groups("parent", "area")

    def message(area: int) -> str:
        name = parents.iat[areas.first[area]]
        hint = hints.get(name, "")
        return msg("The larger area {name!r} is not in the table parents. {hint}", name=name, hint=hint)

    data.refuse_groups(areas, unknown[areas.first], "unknown_parent", "parent", message)
    data.raise_faults()
