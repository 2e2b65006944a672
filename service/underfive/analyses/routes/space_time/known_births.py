"""The births that the rows themselves tell of, for a request that gives no `weights`."""

import numpy as np
import pandas as pd

from underfive.analyses.shared.series.births import EQUAL_WEIGHTS, Births
from underfive.errors import Notice, listing
from underfive.methods.space_time.bases import year_shares
from underfive.methods.space_time.source_errors import RECORDS
from underfive.vocabulary.messages import msg


def recorded_births(rows: pd.DataFrame) -> tuple[Births | None, list[Notice]]:
    """Births by area and year from registers, or else from facilities, or else from counts that name no type.

    A survey's births are its sample, and say nothing of the population.
    """
    rows = rows[~rows["regional"] & rows["births"].notna() & rows["date"].notna()]
    kinds = [rows["source_type"] == kind for kind in RECORDS] + [~rows["typed"] & rows["counts"]]
    rows = next((rows[kind] for kind in kinds if kind.any()), rows[:0])
    if not len(rows):
        return None, []
    years = np.arange(int((rows["date"] - rows["span"].fillna(0) / 2).min()), int(rows["date"].max()) + 26)
    shares = year_shares(rows["date"].to_numpy(float), rows["span"].to_numpy(float), years).tocoo()
    cells = rows[["position", "source"]].iloc[shares.row].assign(year=years[shares.col].astype(float))
    cells["births"] = shares.data * (rows["births"] / rows["copies"]).to_numpy(float)[shares.row]
    most = cells.groupby(["position", "year", "source"])["births"].sum().groupby(["position", "year"]).max()
    births = Births(most.unstack(), counts=True)
    if rows["complete"].all():
        return births, []
    message = msg(
        "The numbers of deaths, and the rates of regions, rest on the births that {sources} recorded. If these miss "
        "births, the numbers of deaths are too low. To use other figures, give `births` in `weights`.",
        sources=listing(rows["source"].unique().tolist()),
    )
    return births, [Notice("births_from_records", message)]


def assumed_weights(rows: pd.DataFrame, areas: int) -> tuple[Births, list[Notice]]:
    """Weights in proportion to the births behind the largest census, or else equal weights."""
    census = rows[~rows["regional"] & rows["typed"] & (rows["source_type"] == "census") & (rows["exposure"] > 0)]
    every, weight = np.arange(areas), np.ones(areas)
    if len(census):
        source = census.groupby("source")["exposure"].sum().idxmax()
        size = census[census["source"] == source].groupby("position")["exposure"].mean()
        weight = size.reindex(every, fill_value=size.median()).to_numpy(float)
        message = msg(
            "The births of the areas are not known, so they were taken to be in proportion to the size of each area "
            "in {source}. Give their births in `weights`.",
            source=source,
        )
    else:
        message = EQUAL_WEIGHTS
    return Births.of(every, None, weight, counts=False), [Notice("assumed_weights", message)] * (areas > 1)
