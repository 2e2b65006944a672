"""What an `indirect` result passes on: a series with one point for each group of mothers."""

import pandas as pd

from underfive.analyses.core.contract import PassesOn, Stored, frame_of
from underfive.methods.brass.groupings import GROUPINGS
from underfive.vocabulary.indicators import RATES


def _series(result: Stored) -> pd.DataFrame:
    """The points of the first family, without the groups whose children were born too long ago to rely on.

    `young_mothers` marks the groups with most first births and young mothers, whose rates are too high for a series.
    """
    series = frame_of(result["details"]["series"])
    if series.empty:
        return series
    grouping = GROUPINGS[result["options"]["grouping"]]
    series = series[
        (series["family"] == result["options"]["families"][0]) & ~series["group"].isin(grouping.long_recall)
    ]
    series = series.assign(young_mothers=series["group"].isin(grouping.starting))
    return pd.concat(
        series[["parent", "area", "sex", "date", "group", "young_mothers", "flags"]].assign(
            indicator=name, value=series[name], **{part: series[f"{name}_{part}"] for part in ("se", "lower", "upper")}
        )
        for name in RATES
        if name in series
    )


PASSES_ON = PassesOn(source_type="census", indirect=True, series=_series)
