"""Which figures a result can give. Every result asks, so this reads few rows and loads no plotting library."""

from collections.abc import Sequence
from typing import Any

from underfive.exports.figures.wording import Row, area_key, known
from underfive.vocabulary.messages import msg

MAPS = ("map", "map-uncertainty", "map-target", "map-completeness")
"""The figures that need boundaries."""

RAW_TABLES = ("components", "areas")
"""Where methods keep each area's raw rate and size."""

ROWS_LOOKED_AT = 500


def available(result: dict[str, Any]) -> dict[str, str]:
    """The name and title of each figure, the most telling first."""
    estimates, details = result["estimates"], result["details"]

    def has(table: str, column: str) -> bool:
        return _any(details.get(table), column)

    valued = _any(estimates, "value")
    several = valued and any(area_key(row) != area_key(estimates[0]) for row in reversed(estimates))
    mappable = several or (valued and estimates[0]["area"] != "all")
    over_time = valued and _over_time(estimates)
    smoothed = several and any(has(table, "direct") for table in RAW_TABLES)
    counted = has("areas", "effective_births") or has("areas", "children_ever_born")
    figures = {
        "validation": (has("performance", "rmse"), msg("How well each method does")),
        "subsamples": (has("errors", "mean_absolute_relative_error"), msg("Errors by sample size")),
        "map": (mappable, msg("Map of the estimates")),
        "map-uncertainty": (mappable and _any(estimates, "upper"), msg("Map of the uncertainty")),
        "map-target": (mappable and has("decisions", "probability_above_target"), msg("Map against the target")),
        "ranks": (several, msg("Ranked areas")),
        "progress": (several and over_time and _has_whole(details), msg("All areas together over time")),
        "map-completeness": (mappable and has("completeness", "value"), msg("Map of completeness")),
        "bias": (has("sources", "bias") and len(details["sources"]) > 1, msg("Bias of each source")),
        "regions": (has("regions", "direct"), msg("Regions and their direct estimates")),
        "smoothing": (smoothed, msg("Raw and smoothed rates")),
        "funnel": (
            several and (counted or (smoothed and any(has(t, "births") for t in RAW_TABLES))),
            msg("Funnel plot"),
        ),
        "series-all": (several and over_time, msg("All areas over time")),
        "series": (over_time, msg("One area over time") if several else msg("Estimates over time")),
        "declines": (has("declines", "percent"), msg("Declines")),
        "brass": (has("series", "qx"), msg("Over time, by model family")),
        "all-sources": (has("other_sources", "value"), msg("Every source over time")),
        "brass-check": (has("brass_check", "brass_less_parent"), msg("The sub-area method against Brass's method")),
        "data-quality": (
            has("groups", "proportion_dead") or has("series", "proportion_dead"),
            msg("Checks on the data"),
        ),
        "age-pattern": (has("curves", "cmr") and has("families", "cmr"), msg("Age pattern of child mortality")),
        "families": (has("families", "implied_cmr"), msg("Which family fits")),
        "life-table": (has("tables", "lx"), msg("Life-table curves")),
        "comparison": (has("differences", "reference_value"), msg("One source against another")),
    }
    return {name: title for name, (applies, title) in figures.items() if applies}


def _any(rows: Any, column: str) -> bool:
    if not (isinstance(rows, Sequence) and rows and column in rows[0]):
        return False
    return any(known(row[column]) for row in rows)


def _has_whole(details: dict[str, Any]) -> bool:
    """Whether there is a series for all areas together."""
    return (
        sum(
            row["area"] == "all" and known(row["value"]) and known(row.get("date"))
            for row in details.get("parents") or ()
        )
        > 1
    )


def _over_time(estimates: Sequence[Row]) -> bool:
    """Whether an area has estimates for several times. Of a large result, only the first areas are followed."""
    first = {row["area"] for row in estimates[:ROWS_LOOKED_AT]}
    if not any(known(row["date"]) or row["period"] for row in estimates[:ROWS_LOOKED_AT]):
        return False
    keys = [(*area_key(row), row["sex"], row["indicator"]) for row in estimates if row["area"] in first]
    return len(set(keys)) < len(keys)
