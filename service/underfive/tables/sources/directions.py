"""One source, one declaration, and all that the user said about reading the one as the other."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from dataclasses import field as default

import numpy as np
import pandas as pd

from underfive.errors import Notice
from underfive.tables.cells.numbers import NumberStyle
from underfive.tables.cells.text import as_text, shown
from underfive.tables.layout.names import Renaming
from underfive.tables.schema.columns import Unknown, distinct_cells
from underfive.tables.schema.spec import TableSpec
from underfive.tables.sources.frames import Source
from underfive.tables.sources.picking import Where
from underfive.vocabulary.messages import msg


@dataclass(frozen=True)
class Directions:
    """The options of a table are described in `references.py`."""

    spec: TableSpec
    field: str
    source: Source
    columns: Renaming
    where: Where
    _: KW_ONLY
    names_unused: bool = True
    """Whether people made the table. One that a program made always has unused columns, and never a row of totals."""
    numbers: NumberStyle | None = None
    """How numbers are written, if the source is a file or a DataFrame."""
    in_json: bool = False
    """Whether the rows stand in the request itself."""
    exclude: Where = default(default_factory=dict)
    sum_over: Sequence[str] = ()
    last_row: int | None = None
    zero_marks: Sequence[str] = ()
    blank_marks: Sequence[str] = ()
    rename: Mapping[str, str | None] = default(default_factory=dict)
    fill: Mapping[str, object] = default(default_factory=dict)
    holds: str | None = None
    wanted: str | None = None
    """The indicator that the request names."""
    indicator: str | None = None
    """The indicator that the table was found to hold."""
    notices: Sequence[Notice] = ()
    """What was assumed before the cells are read."""
    is_reshaped: bool = False
    """Whether the source is no longer as the user laid it out."""

    def marked(self, cells: pd.Series) -> pd.Series:
        """A column of numbers, with the marks that the user explained put in their place."""
        if not (self.zero_marks or self.blank_marks):
            return cells
        codes, distinct = distinct_cells(cells)
        read = np.full(len(distinct) + 1, None, object)
        for at, cell in enumerate(distinct):
            text = None if isinstance(cell, list | dict) else as_text(cell)
            if text in self.blank_marks:
                why = msg("{cell} stands for a number that is not known.", cell=shown(cell))
                read[at] = Unknown("missing_value", why, accepted=True)
            else:
                read[at] = 0.0 if text in self.zero_marks else cell
        read[-1] = 0.0 if "" in self.zero_marks else None
        return pd.Series(read[codes], cells.index, object, cells.name)
