"""A life table as rows of a result, for observed and model tables alike."""

import numpy as np
import pandas as pd

from underfive.analyses.core import AreaRow
from underfive.methods.life_tables.life_table import LifeTable
from underfive.methods.stats.arrays import Ints

RADIX = 100_000


class LifeTableRow(AreaRow):
    """One age group of a life table."""

    sex: str
    """`male`, `female` or `both`."""
    age: int
    """The age at which the group starts, in years."""
    width: int | None
    """Its width in years. Null for the open group."""
    mx: float | None
    """The death rate, per person-year."""
    ax: float | None
    """The mean years lived in the group by those who die in it."""
    qx: float | None
    """The probability of dying in the group, as a proportion."""
    px: float | None = None
    """The probability of surviving it."""
    lx: float | None
    """Survivors to the group's start, of 100,000."""
    dx: float | None
    """Those of them who die in the group."""
    Lx: float | None
    """The person-years that they live in the group."""
    Tx: float | None
    """The person-years that they live from its start on."""
    ex: float | None
    """Life expectancy at the group's start, in years."""


def table_rows(table: LifeTable, positions: Ints) -> pd.DataFrame:
    """A row for each table and age group, with the table's `position` among the result's."""
    count = len(positions)
    return pd.DataFrame(
        {
            "position": np.repeat(positions, len(table.age)),
            "age": np.tile(table.age, count),
            "width": np.tile(np.append(np.diff(table.age), np.nan), count),
            **{name: getattr(table, name).ravel() for name in ("mx", "ax", "qx", "ex")},
            "px": 1 - table.qx.ravel(),
            **{name: RADIX * getattr(table, name).ravel() for name in ("lx", "dx", "Lx", "Tx")},
        }
    )


def in_order(keys: pd.DataFrame, frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Rows that were made in batches, put in the order of their `position` and given its keys."""
    if not frames:
        return pd.DataFrame()
    rows = pd.concat(frames, ignore_index=True).sort_values("position", kind="stable", ignore_index=True)
    return pd.concat([keys.take(rows.pop("position")).reset_index(drop=True), rows], axis=1)
