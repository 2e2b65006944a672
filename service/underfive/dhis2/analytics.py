"""Values from the analytics tables, asked for in pieces that stay under DHIS2's limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from underfive import progress
from underfive.dhis2.client import IDS_PER_URL, Body, Client, Refused, chunked
from underfive.dhis2.server import Hierarchy

Row = list[str]
"""An item, an org unit, a period and a value."""

COLUMNS = ("dx", "ou", "pe", "value")
MAX_CELLS = 50_000
"""Half of DHIS2's default cap on rows. A server with a lower one says so, and the query is halved again."""
MAX_HALVINGS = 200

_TOO_MUCH = ("E7128", "E7131", 414)


class _Header(Body):
    name: str


class _Grid(Body):
    headers: list[_Header] = []
    rows: list[list[Any]] = []


@dataclass(frozen=True)
class _Query:
    items: Sequence[str]
    periods: Sequence[str]
    units: Sequence[str]
    whole_level: str | None
    """The short way to name the units, while they are all those of a level."""

    @property
    def too_large(self) -> bool:
        ids = 2 * len(self.items) + len(self.periods) + (0 if self.whole_level else len(self.units))
        return ids > 4 * IDS_PER_URL or len(self.items) * len(self.periods) * len(self.units) > MAX_CELLS

    def halves(self) -> list["_Query"]:
        """Two queries for the same cells: by period, else by item, else by org unit. None for a single cell."""
        if len(self.periods) > 1:
            return [replace(self, periods=half) for half in _halved(self.periods)]
        if len(self.items) > 1:
            return [replace(self, items=half) for half in _halved(self.items)]
        if len(self.units) > 1:
            return [replace(self, units=half, whole_level=None) for half in _halved(self.units)]
        return []


def pull_analytics(client: Client, items: Sequence[str], periods: Sequence[str], hierarchy: Hierarchy) -> list[Row]:
    """The values of these items for every unit of the hierarchy, a level at a time."""
    roots, waiting = [unit.id for unit in hierarchy.at(hierarchy.top)], []
    for level in range(hierarchy.top, hierarchy.level + 1):
        # A level with a root leaves the root itself out.
        short = ";".join([f"LEVEL-{level}", *roots]) if hierarchy.top < level and len(roots) <= IDS_PER_URL else None
        waiting += [_Query(some, periods, [unit.id for unit in hierarchy.at(level)], short) for some in chunked(items)]
    rows: list[Row] = []
    done, halvings = 0, 0
    while waiting:
        query = waiting.pop()
        if query.too_large:
            waiting += query.halves()
            continue
        progress.report(0.1 + 0.3 * done / (done + len(waiting) + 1), "pulling")
        try:
            rows += _ask(client, query)
            done += 1
        except Refused as error:
            halvings += 1
            if not ({error.error_code, error.status} & set(_TOO_MUCH) and query.halves()) or halvings > MAX_HALVINGS:
                raise
            waiting += query.halves()
    return [row for row in rows if row[1] in hierarchy.units]


def _ask(client: Client, query: _Query) -> list[Row]:
    units = query.whole_level or ";".join(query.units)
    dimensions = [f"dx:{';'.join(query.items)}", f"pe:{';'.join(query.periods)}", f"ou:{units}"]
    grid = client.get("analytics", _Grid, {"dimension": dimensions, "skipRounding": "true", "skipMeta": "true"})
    names = [header.name for header in grid.headers]
    if grid.rows and (not set(COLUMNS) <= set(names) or {len(row) for row in grid.rows} != {len(names)}):
        raise client.unexpected("analytics", "headers")
    places = [names.index(name) for name in COLUMNS] if grid.rows else []
    return [[str(row[place]) for place in places] for row in grid.rows]


def _halved(ids: Sequence[str]) -> list[Sequence[str]]:
    return [ids[: len(ids) // 2], ids[len(ids) // 2 :]]
