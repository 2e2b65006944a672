"""Which official figure belongs to the time of which estimates."""

import re

import numpy as np
import pandas as pd

from underfive.analyses.core import (
    warn_areas,
)
from underfive.errors import Notice
from underfive.methods.stats.arrays import Bools, Ints, totals
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import Message, joined, msg

_YEARS_APART = 7  # an estimate from a census or survey lies some years before the figure published from it


def time_column(data: Table, keys: pd.DataFrame, parents: Table, official: pd.DataFrame) -> list[str]:
    """`period` or `year`, if either table has several times; the dates of single estimates need not agree."""
    own, theirs = ["parent", "area", "sex", "indicator"], ["parent", "sex", "indicator"]
    if not (keys.duplicated(own).any() or official.duplicated(theirs).any()):
        return []
    shared = [name for name in ("period", "year") if keys[name].notna().all() and official[name].notna().all()]
    message = msg(
        "This row repeats an earlier one, and no period or year links the estimates to the official figures. Add a "
        "period or a year to both tables, or keep only one row."
    )
    data.refuse(keys.duplicated(own + shared[:1]).to_numpy(), "repeated_row", None, message)
    repeated = official["row"][official.duplicated(theirs + shared[:1])]
    parents.refuse(np.isin(np.arange(len(parents)), repeated), "repeated_row", None, message)
    parents.raise_faults()
    data.raise_faults()
    return shared[:1]


def of_another_time(keys: pd.DataFrame, group: Ints, official: pd.DataFrame) -> tuple[Bools, list[Notice]]:
    """The groups of areas whose official figure describes another time, and a warning wherever the times differ.

    `official` has a row for each group. Calendar years and periods must overlap. Estimates with exact dates, as from
    Brass's method, may lie some years from the official figure.
    """
    ours = _times(keys).groupby(group).median().to_numpy()
    theirs = _times(official).to_numpy()
    gap = np.abs(ours[:, 0] - theirs[:, 0])
    differs = gap >= ours[:, 1] + theirs[:, 1]
    exact_dates = totals(group, keys["date"].astype(float) % 1 != 0.5) > totals(group, keys["date"].isna())
    refused = differs & (~exact_dates | (gap >= _YEARS_APART))

    def describe(at: int) -> Message:
        cause = msg(
            "The estimates are for about {ours}, but the official figure is for about {theirs}.",
            ours=int(ours[at, 0]),
            theirs=int(theirs[at, 0]),
        )
        if refused[at]:
            return joined([cause, msg("They were not scaled. Give an official figure for the same time.")])
        return joined(
            [cause, msg("They were scaled to it, but keep their own dates. Check that this is what you intend.")]
        )

    return refused, warn_areas("different_time", keys["parent"].groupby(group).first(), differs, describe)


def _times(rows: pd.DataFrame) -> pd.DataFrame:
    """The middle of each row's time and half its length, from its date and the years that its period names."""
    label, labels = pd.factorize(rows["period"].astype(object).fillna(""))
    years = [[float(year) for year in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", text)] or [np.nan] for text in labels]
    first, last = (np.array([end(named) for named in years], float)[label] for end in (min, max))
    middle = np.where(rows["date"].isna(), (first + last + 1) / 2, rows["date"].astype(float))
    return pd.DataFrame({"middle": middle, "half": np.nan_to_num((last - first + 1) / 2, nan=0.5)})
