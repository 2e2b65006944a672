"""The dated series that an earlier result holds."""

from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from underfive.errors import InvalidInput

_IDENTITY = ["parent", "area", "sex", "date"]
_RATES = ("imr", "cmr", "u5mr", "nmr", "pnmr")
_TOO_YOUNG = "15-19"  # these mothers' children die more often than all children do


def dated_series(result: dict[str, Any], field: str = "data") -> pd.DataFrame:
    """Every dated rate of the result, with the effective births behind it or else its standard error."""
    frame = _brass_series(result) if result["method"] == "indirect" else pd.DataFrame(result["estimates"])
    if frame.empty or frame["date"].isna().all():
        message = (
            f"That {result['method']} result has no dated estimates. "
            "Run it again with `survey_date`, or with a `year` or `date` column."
        )
        raise InvalidInput.of("undated_source", message, field=field)
    frame = frame[frame["indicator"].isin(_RATES)].astype(
        dict.fromkeys(["value", "se", "lower", "upper", "date"], float)
    )
    z = NormalDist().inv_cdf((1 + result["options"].get("confidence", 0.95)) / 2)
    frame["se"] = frame["se"].fillna(((frame["upper"] - frame["lower"]) / (2 * z)).where(frame["value"] > 0))
    frame = frame.merge(_births(result), how="left", on=_IDENTITY)
    if result["method"] == "birth-histories/complete":
        frame["births"] /= _design_effect(frame)
    # A small sample's own se rises and falls with its deaths, so the births make the better weight.
    frame["se"] = frame["se"].where(frame["births"].isna())
    frame["value"] = frame["value"].where(frame["date"].notna())
    columns = [*_IDENTITY, "indicator", "value", "se", "births"]
    return (
        frame[columns]
        .assign(source=result["method"], source_type=source_type(result))
        .set_axis(np.arange(1, len(frame) + 1))
    )


def source_type(result: dict[str, Any]) -> str:
    """What kind of source a result most likely describes."""
    if result["method"] == "direct":
        counts = all(row["effective_births"] in (None, row["births"]) for row in result["details"]["areas"])
        return "registration" if counts else "survey"
    return "survey" if result["method"] == "birth-histories/complete" else "census"


def _brass_series(result: dict[str, Any]) -> pd.DataFrame:
    """One point for each age group, by the first family."""
    series = pd.DataFrame(result["details"]["series"])
    if series.empty:
        return series
    series = series[(series["family"] == result["options"]["families"][0]) & (series["group"] != _TOO_YOUNG)]
    parts = [
        series[_IDENTITY].assign(
            indicator=name, value=series[name], **{part: series[f"{name}_{part}"] for part in ("se", "lower", "upper")}
        )
        for name in _RATES
        if name in series
    ]
    return pd.concat(parts)


def _design_effect(frame: pd.DataFrame) -> pd.Series:
    """For each indicator, the mean over all areas and dates of the squared se over its binomial value."""
    binomial = frame["value"] * (1000 - frame["value"]) / frame["births"]
    effect = (frame["se"] ** 2 / binomial).where((binomial > 0) & (frame["se"] > 0))
    return effect.groupby(frame["indicator"]).transform("mean").fillna(1)


def _births(result: dict[str, Any]) -> pd.DataFrame:
    details = result["details"]
    rows = []
    if result["method"] == "direct":
        rows = [row | {"births": row["effective_births"] or row["births"]} for row in details["areas"]]
    elif result["method"] == "birth-histories/complete":
        rows = [row | {"births": row["children"]} for row in details["exposure"]]
    frame = pd.DataFrame(rows, columns=[*_IDENTITY, "births"])
    return frame.astype({"date": float, "births": float}).drop_duplicates(_IDENTITY)


def stored_replicates(result: dict[str, Any], rows: pd.DataFrame, indicator: str) -> list[list[float] | None]:
    """The result's own replicates of each of these rows, per 1,000, where it has any."""
    stored = result["details"].get("replicates")
    by_key = {
        tuple(row[name] for name in _IDENTITY): row["values"]
        for row in (stored if isinstance(stored, list) else [])
        if row["indicator"] == indicator
    }
    return [by_key.get(key) for key in zip(*(rows[name] for name in _IDENTITY), strict=True)]
