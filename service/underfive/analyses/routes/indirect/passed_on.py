"""What an `indirect` result passes on: a series with one point for each group of mothers."""

import pandas as pd

from underfive.analyses.core.contract import PassesOn, Stored, frame_of
from underfive.vocabulary.indicators import RATES


def _series(result: Stored) -> pd.DataFrame:
    """The points of the first family."""
    series = frame_of(result["details"]["series"])
    if series.empty:
        return series
    series = series[series["family"] == result["options"]["families"][0]]
    return pd.concat(
        series[["parent", "area", "sex", "date", "group", "flags"]].assign(
            indicator=name, value=series[name], **{part: series[f"{name}_{part}"] for part in ("se", "lower", "upper")}
        )
        for name in RATES
        if name in series
    )


PASSES_ON = PassesOn(source_type="census", indirect=True, series=_series)
