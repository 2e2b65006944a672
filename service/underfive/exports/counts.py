"""The births and deaths that belong beside each estimate. They are read from `details`, so hidden ones stay hidden."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from underfive.exports.figures.selection import WHOLE, Selection
from underfive.exports.figures.wording import Row, area_key, known
from underfive.vocabulary.messages import msg

COUNTS = {
    "births": msg("Births"),
    "deaths": msg("Deaths in the data"),
    "children_ever_born": msg("Children ever born"),
    "children_dead": msg("Children dead"),
    "children": msg("Children in the data"),
    "estimated_deaths": msg("Estimated deaths"),
    "estimated_deaths_lower": msg("Estimated deaths, lower limit"),
    "estimated_deaths_upper": msg("Estimated deaths, upper limit"),
    "averted": msg("Deaths avoided if the target were met"),
}
"""Each count with its heading, in the order in which they are shown."""

_ESTIMATED = {
    "births": "births",
    "deaths": "recorded",
    "estimated_deaths": "value",
    "estimated_deaths_lower": "lower",
    "estimated_deaths_upper": "upper",
    "averted": "averted",
}
_OBSERVED = {name: name for name in ("births", "deaths", "children_ever_born", "children_dead", "children")}
_HOMES = {"deaths": _ESTIMATED, "areas": _OBSERVED, "components": _OBSERVED, "exposure": _OBSERVED}
"""The tables that hold the areas' counts, and the column of each count in them."""


def counts_beside(selection: Selection, rows: Sequence[Row], regions: bool = False) -> list[dict[str, Any]]:
    """For each estimate, those of `COUNTS` that the result holds for its area, sex and time.

    Regions have a table of their own, since a region often shares its name with one of its areas.
    """
    counts: list[dict[str, Any]] = [{} for _ in rows]
    for name, columns in ({"parent_deaths": _ESTIMATED, "deaths": _ESTIMATED} if regions else _HOMES).items():
        if _describes(selection.table(name), selection.table("estimates")):
            for row, own, found in zip(rows, counts, selection.beside(rows, name), strict=True):
                if not (regions and name == "deaths") or row["area"] == WHOLE:
                    own |= {n: found[at] for n, at in columns.items() if known(found.get(at)) and n not in own}
    recorded = {} if regions else _recorded(selection)
    for row, own in zip(rows, counts, strict=True):
        if row and (key := (*area_key(row), row["year"])) in recorded:
            own.setdefault("deaths", recorded[key])
    return counts


def _recorded(selection: Selection) -> dict[tuple[str | None, str, int], float]:
    """The deaths in each area and year, where the sources of a series include just one record of them."""
    deaths: dict[tuple[str | None, str, int], float] = defaultdict(float)
    sources = set()
    for row in selection.table("observations"):
        if known(row.get("deaths")) and (row["span"] or 1) <= 1:
            deaths[(*area_key(row), int(row["date"]))] += row["deaths"]
            sources.add(row["source"])
    return deaths if len(sources) == 1 else {}


def completeness_beside(selection: Selection, rows: Sequence[Row]) -> list[dict[str, float]]:
    """For each estimate, the share of its area's deaths that each register records, over all the register's years."""
    shares: dict[tuple[str | None, str], dict[str, float]] = {}
    for row in selection.table("completeness"):
        if known(row.get("value")):
            shares.setdefault(area_key(row), {})[row["source"]] = row["value"]
    none: dict[str, float] = {}
    return [shares.get(area_key(row), none) for row in rows]


def _describes(table: Sequence[Row], estimates: Sequence[Row]) -> bool:
    """A count for all times together would mislead if it stood beside the estimate of one of them."""
    if not table or "area" not in table[0]:
        return False
    if any(name in table[0] for name in ("year", "period", "date")):
        return True
    first = area_key(estimates[0]) if estimates else None
    return len({(row["period"], row["date"]) for row in estimates if area_key(row) == first}) <= 1
