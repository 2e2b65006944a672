"""Replicate series, kept with a result so that a later model can carry their correlation."""

from typing import Any

import numpy as np
import pandas as pd

from underfive.analyses.core import AreaRow
from underfive.analyses.core.contract import Stored
from underfive.methods.stats.arrays import Floats
from underfive.settings import check_limit
from underfive.vocabulary.messages import msg

VALUES_PER_ROW = 10
"""How many replicate values count as one row against the limit on a result's size."""


class DatedRow(AreaRow):
    """A row about one area, sex and time."""

    sex: str = "both"
    """`male`, `female` or `both`."""
    date: float
    """The time that it refers to, as a decimal year."""
    year: int
    """The calendar year that holds that date."""
    period: str | None = None
    """The first and last month, as in `2010-10/2015-09`."""


class Replicates(DatedRow):
    """The replicates of one estimate."""

    indicator: str
    """The estimate's indicator."""
    values: list[float]
    """Per 1,000. The values at one position, over all of an area's rows, are one replicate series."""


def check_replicates(replicates: int, estimates: int) -> None:
    """Refuse more replicates than a result can hold."""
    check_limit("max_replicates", replicates, msg("replicates"), "replicates")
    what = msg("rows of replicates, counting {values} values as one row", values=VALUES_PER_ROW)
    check_limit("max_result_rows", replicates * estimates / VALUES_PER_ROW, what, "replicates")


def replicate_rows(estimates: pd.DataFrame, draws: Floats) -> pd.DataFrame:
    """`Replicates` for the estimates that have a value, from proportions: replicates × estimates."""
    served = estimates["value"].notna().to_numpy()
    rows = estimates.loc[served, [name for name in Replicates.model_fields if name in estimates]]
    return rows.assign(values=pd.Series(np.round(1000 * draws[:, served].T, 3).tolist(), rows.index, object))


def kept_replicates(result: Stored) -> list[dict[str, Any]]:
    """The replicates that a result passes on."""
    rows: list[dict[str, Any]] = result["details"].get("replicates") or []
    return rows
