"""Sources at other levels: telling a region's rows from an area's, and counting none of them twice."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from underfive.analyses.routes.space_time.request import SpaceTimeRequest
from underfive.analyses.shared.series.areas import same_names
from underfive.errors import Notice, listing
from underfive.tables.geography.matching import match_areas
from underfive.tables.schema.table import WHOLE_AREA
from underfive.vocabulary.messages import msg


def with_levels(request: SpaceTimeRequest, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """The rows, `regional` wherever their source describes the other sources' regions or the nation.

    Regions take the spelling that the areas' `parent` has.
    """
    tables = [table for table in (request.weights, request.neighbours, request.auxiliary) if table is not None]
    rows = _spelt_alike(rows, "parent")
    regions = _distinct([rows["parent"][~rows["regional"]], *(table["parent"] for table in tables)])
    regions = [*(name for name in regions if name != WHOLE_AREA), WHOLE_AREA]
    names = {source: own.unique().tolist() for source, own in rows[~rows["regional"]].groupby("source")["area"]}
    listed = {name for table in tables for name in table["area"]}
    # A district may bear its region's name, so a source must also know no region of that name for it.
    placed = rows["source"][rows["parent"].isin(regions[:-1])].unique()
    larger = {
        source
        for source, own in names.items()
        if source not in placed
        and len(own) <= 2 * len(regions)
        and _mostly_among(own, regions, [listed, *(names[other] for other in names if other != source)])
    }
    official = set(rows["source"][rows["source_type"] == "official"])
    if not names.keys() - larger - official:
        larger &= official
    regional = rows["regional"] | rows["source"].isin(larger)
    regional |= (rows["source_type"] == "official") & (rows["area"] == WHOLE_AREA)
    given = rows["area"][regional].unique().tolist()
    spelling = {
        name: regions[at] for name, at in zip(given, match_areas(given, regions).position, strict=True) if at >= 0
    }
    rows = _spelt_alike(rows.assign(regional=regional), "area")
    rows.loc[regional, "area"] = [spelling.get(name, name) for name in rows["area"][regional]]
    rows.loc[regional, "parent"] = None
    if not (moved := sorted(larger - official)):
        return rows, []
    message = msg(
        "The rows of {sources} name regions or the nation. Each was read as the mean of the areas within it.",
        sources=listing(moved),
    )
    return rows, [Notice("regional_source", message)]


def _spelt_alike(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows with one spelling for names that differ between sources only in case, accents or punctuation."""
    known: set[str] = set()
    for _, names in rows[~rows["regional"]].groupby("source")[column]:
        own = set(names.dropna().unique())
        spelling = same_names(own - known, known - own) if known else {}
        if spelling:
            rows.loc[names.index, column] = [spelling.get(name, name) for name in names]
        known |= own - spelling.keys()
    return rows


def _distinct(columns: Iterable[pd.Series | np.ndarray]) -> list[str]:
    return list(dict.fromkeys(name for column in columns for name in pd.Series(column, dtype=object).dropna().unique()))


def _mostly_among(own: list[str], regions: list[str], others: Iterable[Iterable[str]]) -> bool:
    """Whether a source's names are those of regions: all of them, or most, where no other table has the rest."""
    unmatched = {name for name, at in zip(own, match_areas(own, regions).position, strict=True) if at < 0}
    known_areas = any(map(unmatched.intersection, others))
    return len(unmatched) < len(own) / 2 and not known_areas


def repeated_at_larger_level(rows: pd.DataFrame, region: pd.Series) -> tuple[pd.Series, list[Notice]]:
    """The regional rows whose source also has rows for smaller units within them. `region` is each area row's."""
    regional, fitted = rows["regional"], rows["source_type"] != "official"
    smaller = rows[~regional].assign(area=region)
    within = pd.concat([smaller, rows[rows["area"] != WHOLE_AREA].assign(area=WHOLE_AREA)])[["source", "area"]]
    repeated = regional & fitted
    repeated &= pd.MultiIndex.from_frame(rows[["source", "area"]]).isin(
        pd.MultiIndex.from_frame(within.drop_duplicates())
    )
    if not repeated.any():
        return repeated, []
    message = msg(
        "{sources} has rows both for larger areas and for the areas within them, which count the same deaths. The "
        "rows for the larger areas were left out.",
        sources=listing(rows["source"][repeated].unique().tolist()),
    )
    return repeated, [Notice("repeated_source", message)]
