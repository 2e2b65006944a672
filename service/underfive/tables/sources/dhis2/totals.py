"""Whether the areas that were read make up the larger org units above them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from underfive.errors import Notice
from underfive.tables.sources.dhis2.completeness import Reports
from underfive.tables.sources.dhis2.reply import Grid, Reply
from underfive.tables.sources.dhis2.screening import Place, among, places_of
from underfive.tables.sources.dhis2.source import COUNTS, EVENTS, KEY
from underfive.vocabulary.messages import Message, msg

LEAST_SHARE = 0.5
"""A total is not published if the areas in it make up less than this share of the org unit."""

_ROUNDING = 0.5  # analytics may round each value


@dataclass(frozen=True)
class Coverage:
    """What a larger org unit's total is made of, in one period."""

    areas: int
    """How many areas are in it."""
    all_areas: int
    share: float
    """Their share of the expected reports, or else of the usual births or population."""
    counts_above: bool = False
    """Whether DHIS2 holds counts for it that lie in none of its areas."""

    @property
    def flags(self) -> list[str]:
        """What to know about the total."""
        partial = self.areas < self.all_areas
        found = {
            "partial_total": partial,
            "mostly_missing": partial and self.share < LEAST_SHARE,
            "counts_above_level": self.counts_above,
        }
        return [flag for flag, holds in found.items() if holds]


def counts_above(cells: pd.DataFrame, reply: Reply) -> pd.DataFrame:
    """What the reply gives a larger org unit beyond the sum of its parts, such as a regional hospital's deaths."""
    names, next_above = [name for name in cells if name in COUNTS], _next_above(reply)
    keys = list(zip(*(cells[name].tolist() for name in KEY), strict=True))
    row_of = {key: row for row, key in enumerate(keys)}
    whole = np.array([row_of.get((next_above.get(unit), *rest), -1) for unit, *rest in keys], int)
    counts = np.nan_to_num(cells[names].to_numpy(float))
    excess = counts * cells["ou"].isin(reply.larger_units).to_numpy()[:, None]
    np.subtract.at(excess, whole[whole >= 0], counts[whole >= 0])
    excess[excess < _ROUNDING] = 0
    found = excess.any(axis=1)
    return cells.loc[found, KEY].assign(**dict(zip(names, excess[found].T, strict=True)))


def usable_above(
    above: pd.DataFrame, reply: Reply, reports: Reports | None, years: dict[str, list[str]], least: float
) -> pd.DataFrame:
    """The births and deaths of `counts_above` that may join the totals, if they are reported well enough.

    A population or a census count is not added: it is commonly entered again at each level.
    """
    if above.empty:
        return above
    above = above.assign(**{name: 0.0 for name in above if name in COUNTS - EVENTS})
    if reports is None or not reports.counted:
        return above
    own = Reports(reply, reports.actual.copy(), reports.expected.copy(), counted=True)
    for unit, up in _next_above(reply).items():
        own.actual[reply.units[up]] -= reports.actual[reply.units[unit]]
        own.expected[reply.units[up]] -= reports.expected[reply.units[unit]]
    own.expected[own.expected < _ROUNDING] = 0
    low = {
        (unit, period)
        for periods in years.values()
        for unit, percent in own.percent(periods).items()
        if percent < least
        for period in periods
    }
    return above[~among(above, low)]


def _next_above(reply: Reply) -> dict[str, str]:
    """For each org unit, the nearest of the reply's larger units that holds it."""
    return {unit: up for unit, path in reply.ancestors.items() for up in path if up in reply.units}


def area_sizes(
    areas: pd.DataFrame, denominator: str | None, reports: Reports | None, reply: Reply
) -> tuple[Grid, Grid]:
    """Where an area is due to have data, and its weight in a total: its expected reports, or else its usual size."""
    found = reply.grid(areas, None) > 0
    if reports and reports.counted and reports.expected.any():
        return (found | (reports.expected > 0)).astype(float), reports.expected
    usual = reply.grid(areas, denominator).sum(axis=1) / np.maximum(found.sum(axis=1), 1)
    return np.ones(found.shape), np.broadcast_to(usual[:, None], found.shape)


def coverage_of(
    kept: pd.DataFrame,
    sizes: tuple[Grid, Grid],
    above: pd.DataFrame,
    reply: Reply,
    spans: Mapping[str, Collection[list[str]]],
) -> dict[Place, Coverage]:
    """The coverage of each larger org unit in each span, which is a list of years, each a list of periods.

    An area whose place in the hierarchy is unknown may belong anywhere, so it counts against every total.
    """
    unplaced = [reply.units[unit] for unit in reply.org_units if unit not in reply.ancestors]
    outside = {(up, period) for unit, period in places_of(above) for up in [*reply.ancestors.get(unit, []), unit]}
    grids, coverage = (reply.grid(kept, None), *sizes), {}
    for span, years in spans.items():
        used, due, size = (np.array([reply.over(grid, periods) for periods in years]) for grid in grids)
        whole = due.any(axis=0) & ((used > 0) | (due == 0)).all(axis=0)
        areas = np.array([whole, due.any(axis=0), (size * (used > 0)).sum(axis=0), size.sum(axis=0)])
        anywhere = areas[:, unplaced].sum(axis=1)
        for up, rows in reply.members.items():
            count, of, weight, of_weight = (areas[:, rows].sum(axis=1) + anywhere).tolist()
            beyond = any((up, period) in outside for periods in years for period in periods)
            coverage[up, span] = Coverage(int(count), int(of), weight / of_weight if of_weight else 1.0, beyond)
    return coverage


def total_notices(coverage: Mapping[Place, Coverage], labels: Mapping[str, str]) -> list[Notice]:
    """One warning for each kind of flag on each of the totals in `labels`, which gives their names by id."""
    periods = defaultdict(list)
    for (unit, period), found in coverage.items():
        for flag in found.flags if unit in labels else ():
            periods[flag, labels[unit]].append(period)
    return [Notice(flag, _WARNINGS[flag](", ".join(some)), area) for (flag, area), some in periods.items()]


def flags_of_totals(result: Mapping[str, Any]) -> Callable[[Mapping[str, Any]], list[str]]:
    """A function that gives the flags that a result's `total_notices` put on one of its rows."""
    found = defaultdict(list)
    for warning in result["warnings"]:
        if warning["code"] in _WARNINGS:
            found[warning["area"]].append((warning["code"], warning["parameters"]["periods"].split(", ")))
    # A row without a period comes from all of the data, unless a model has spread the data over the years.
    modelled = (result.get("provenance") or {}).get("smoothed", False)
    return lambda row: [
        flag for flag, periods in found[row["area"]] if row["period"] in periods or not (row["period"] or modelled)
    ]


_WARNINGS: dict[str, Callable[[str], Message]] = {
    "partial_total": lambda periods: msg(
        "The total for {periods} may not describe the whole org unit, because some areas have no usable data.",
        periods=periods,
    ),
    "mostly_missing": lambda periods: msg(
        "The total for {periods} rests on less than half of the org unit, so it is not published to DHIS2.",
        periods=periods,
    ),
    "counts_above_level": lambda periods: msg(
        "In {periods}, DHIS2 holds counts for this org unit that lie in none of its areas, such as those of a regional "
        "hospital. Well-reported births and deaths are added when its own level is estimated. Other counts are not.",
        periods=periods,
    ),
}
