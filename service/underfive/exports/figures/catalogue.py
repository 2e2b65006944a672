"""Which figures a result can give. Every result asks, so this reads few rows and loads no plotting library."""

from collections.abc import Iterable
from typing import Any

from underfive.exports.figures.wording import Row, area_key, known

MAPS = ("map", "map-uncertainty", "map-target")
"""The figures that need boundaries."""


def available(result: dict[str, Any]) -> dict[str, str]:
    """The name and title of each figure, the most telling first."""
    estimates, details = result["estimates"], result["details"]
    areas = _any(estimates, "value") and estimates[0]["area"] != "all"
    several = areas and any(area_key(row) != area_key(estimates[0]) for row in reversed(estimates))
    figures = {
        "map": (areas, "Map of the estimates"),
        "map-uncertainty": (areas and _any(estimates, "upper"), "Map of their uncertainty"),
        "map-target": (areas and _any(details.get("decisions"), "probability_above_target"), "Map against the target"),
        "ranks": (several, "Ranked areas"),
    }
    return {name: title for name, (applies, title) in figures.items() if applies}


def _any(rows: Iterable[Row] | None, column: str) -> bool:
    return any(known(row.get(column)) for row in rows or ())
