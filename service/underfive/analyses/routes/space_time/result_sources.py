"""Earlier results as sources of observations, each counted once."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd

from underfive.errors import InvalidInput, Notice
from underfive.methods.stats.arrays import Bools
from underfive.tables.sources.passed_on import PassedOn
from underfive.vocabulary.indicators import RATES
from underfive.vocabulary.messages import msg

_IDENTITY = ["parent", "area", "sex", "date"]
_TOO_YOUNG = "15-19"  # these mothers' children die more often than all children do
_FEWEST_COPIED_ROWS = 3


def dated_series(earlier: PassedOn, field: str = "data") -> pd.DataFrame:
    """Every dated rate of the result, with the effective births behind it or else its standard error."""
    frame = earlier.series
    if frame["date"].isna().all():
        message = msg(
            "That {name} result has no dated estimates. Run it again with `survey_date`, or with a `year` or `date` "
            "column.",
            name=earlier.name,
        )
        raise InvalidInput.of("undated_source", message, field=field)
    frame = frame[frame["indicator"].isin(RATES) & (frame.get("group", "") != _TOO_YOUNG)]
    z = NormalDist().inv_cdf((1 + earlier.confidence) / 2)
    se = frame["se"].fillna(((frame["upper"] - frame["lower"]) / (2 * z)).where(frame["value"] > 0))
    return (
        frame[[*_IDENTITY, "indicator"]]
        .assign(
            value=frame["value"].where(frame["date"].notna()),
            # A small sample's own se rises and falls with its deaths, so the births make the better weight.
            se=se.where(frame["effective_births"].isna()),
            births=frame["effective_births"],
            source=earlier.name,
            source_type=earlier.source_type,
            span=frame["span"].clip(0.01, 50),
            young_mothers=frame.get("young_mothers", False),
        )
        .set_axis(np.arange(1, len(frame) + 1))
    )


def stored_replicates(earlier: PassedOn, rows: pd.DataFrame, indicator: str) -> list[list[float] | None]:
    """The result's own replicates of each of these rows, per 1,000, where it has any."""
    by_key = {
        tuple(row[name] for name in _IDENTITY): row["values"]
        for row in earlier.replicates
        if row["indicator"] == indicator
    }
    return [by_key.get(key) for key in zip(*(rows[name] for name in _IDENTITY), strict=True)]


def counted_once(
    frames: Sequence[pd.DataFrame], datasets: Sequence[frozenset[str]]
) -> tuple[list[pd.DataFrame], list[Notice]]:
    """The tables of observations, where those that rest on the same data are one source.

    The later table takes the name of the earlier one, and keeps only the areas and times that the earlier one lacks.
    """
    kept: list[pd.DataFrame] = []
    warnings = []
    for frame, marks in zip(frames, datasets, strict=True):
        for other, other_marks in zip(kept, datasets, strict=False):
            twin = _copied_source(other, frame)
            if twin.empty and marks & other_marks and other["source"].nunique() == 1:
                twin = other
            if len(twin) and len(frame):
                first = twin.iloc[0]
                repeated = _within(frame, twin)
                if repeated.any():
                    warnings.append(_one_source(first["source"], frame["source"].iloc[0]))
                frame = frame[~repeated].assign(**first[["source", "source_type", "typed", "complete"]])
        kept.append(frame)
    return kept, warnings


def _copied_source(table: pd.DataFrame, series: pd.DataFrame) -> pd.DataFrame:
    """The rows of a source of the table that is a copy of the series: nearly all have its rates."""

    def figures(rows: pd.DataFrame) -> pd.MultiIndex:
        return pd.MultiIndex.from_arrays([rows["area"], np.floor(rows["date"]), rows["value"].round(1)])

    rates = table[table["value"] > 0]
    same = pd.Series(figures(rates).isin(figures(series)), rates.index).groupby(rates["source"])
    copied = (same.sum() >= _FEWEST_COPIED_ROWS) & (same.mean() >= 0.9)
    return table[table["source"].isin(copied.index[copied][:1])]


def _within(rows: pd.DataFrame, other: pd.DataFrame) -> Bools:
    """Which rows lie in the years that the other table covers for their area."""
    dates = other[other["value"].notna()].groupby("area")["date"]
    first, last = rows["area"].map(dates.min()).astype(float), rows["area"].map(dates.max()).astype(float)
    inside = (rows["date"] > first - 1) & (rows["date"] < last + 1)
    # One series that overlaps another repeats its deaths also in the years that stand out.
    overlapping: Bools = inside.groupby(rows["area"]).transform("any").to_numpy(bool)
    return overlapping


def _one_source(first: str, second: str) -> Notice:
    message = msg(
        "The sources {first} and {second} rest on the same data, so they were counted as one source. Where both "
        "cover an area, only the first was used.",
        first=first,
        second=second,
    )
    return Notice("repeated_source", message)
