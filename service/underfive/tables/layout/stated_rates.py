"""Tests a table's deaths against the rates that it prints beside them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from underfive.errors import Answer, Fault, InvalidInput
from underfive.tables.cells.numbers import NumberStyle
from underfive.tables.layout.meaning import meaning_of
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg

_AGREES = 0.1
_CONTRADICTS = 3
_IN_ANOTHER_UNIT = (10, 100, 1000)
"""A rate may be printed in percent, or as a proportion."""


def stated_indicator(table: Table, others: Mapping[str, pd.Series], heading: str, decimal: str | None) -> str | None:
    """The indicator whose printed rates are the table's deaths over its births.

    Deaths that are several times too many for every printed rate are those of all ages, and are refused.
    """
    contradicted = None
    for name, cells in others.items():
        meaning = meaning_of(name)
        if not (meaning.understood and meaning.measure == "rate" and meaning.indicator):
            continue
        try:
            printed = pd.to_numeric(NumberStyle("", decimal).read({"": cells})[""], errors="coerce").to_numpy(float)
        except InvalidInput:
            continue
        known = (printed > 0) & (table["births"] > 0) & (table["deaths"] >= 0)
        if not known.any():
            continue
        times = float(np.median(1000 * table["deaths"][known] / table["births"][known] / printed[known]))
        if abs(times - 1) < _AGREES:
            return meaning.indicator
        if (
            times > _CONTRADICTS
            and meaning.indicator in ("imr", "u5mr")
            and all(abs(times / unit - 1) > _AGREES for unit in _IN_ANOTHER_UNIT)
        ):
            contradicted = name, times
    if contradicted:
        message = msg(
            "The column {deaths!r} of {table} gives rates {times:,.0f} times as high as its column {rates!r}, so it "
            "seems to hold deaths at all ages. "
            'Use a table with the deaths of children. If these are such deaths, set "columns": {{"deaths": '
            '"{deaths}"}}.',
            deaths=heading,
            table=table.field,
            times=contradicted[1],
            rates=contradicted[0],
        )
        answer = Answer(msg("These are the deaths of children"), {"columns": {"deaths": heading}})
        raise InvalidInput([Fault("ambiguous_column", message, f"{table.field}.deaths", answers=(answer,))])
    return None
