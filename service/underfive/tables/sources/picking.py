"""The options `where` and `exclude`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from underfive.errors import InvalidInput, listing, suggestion
from underfive.tables.cells.text import as_text, shown
from underfive.tables.layout.names import find_column
from underfive.tables.schema.columns import Mask, Text
from underfive.vocabulary.messages import joined, msg

Where = Mapping[str, Any]


def where_column(
    name: str, theirs: Sequence[str], matched: Mapping[str, str], field: str, option: str = "where"
) -> str:
    """The user's column that an option names: by their name for it, or ours."""
    if found := find_column(name, theirs) or matched.get(name):
        return found
    message = msg(
        '"{option}" names {name!r}, which is not a column of {table}. {hint}',
        option=option,
        name=name,
        table=field,
        hint=suggestion(name, theirs),
    )
    raise InvalidInput.of("missing_column", message, field=f"{field}.{option}.{name}")


def filtered(frame: pd.DataFrame, where: Where, exclude: Where | None = None) -> pd.DataFrame:
    """The rows that have one of the values in every column of `where`, and in no column of `exclude`."""
    for name, values in where.items():
        frame = frame[_has(frame[name], values)]
    for name, values in (exclude or {}).items():
        frame = frame[~_has(frame[name], values)]
    return frame


def no_match(frame: pd.DataFrame, where: Where) -> str:
    """Why no row is left."""
    if not where:
        return msg('"exclude" leaves out every row.')
    found = (
        msg(
            "{column} has {values}",
            column=name,
            values=listing([shown(cell) for cell in frame[name].dropna().unique()], 5),
        )
        for name in where
    )
    return msg('No row matches "where". Check its values: {found}.', found=joined(found, "; "))


def _has(cells: pd.Series, wanted: object) -> Mask:
    """Cells are compared as text, in any letter case."""
    values = {v if v is None else as_text(v).casefold() for v in (wanted if isinstance(wanted, list) else [wanted])}
    texts = Text("", "").read(cells).values
    found: Mask = np.array([*(label.casefold() in values for label in texts.categories.tolist()), None in values])[
        texts.codes
    ]
    return found
