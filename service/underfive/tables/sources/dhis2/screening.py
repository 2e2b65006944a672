"""Silence is not zero: which org units and periods were reported too poorly to be used.

`cells` is always a table of `ou`, `pe` and `group`, with a column for each count and NaN where DHIS2 has no value.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from statistics import median

import numpy as np
import pandas as pd

from underfive.errors import Notice, listing
from underfive.tables.sources.dhis2.completeness import Reports
from underfive.tables.sources.dhis2.reply import Reply
from underfive.vocabulary.messages import joined, msg

Place = tuple[str, str]
"""An org unit and a period id."""

TOO_MANY_TO_VANISH = 10
"""A count with this mean is zero by chance once in 22,000 times."""


@dataclass(frozen=True)
class Screened:
    """The places that one rule leaves out, and what the user is told of it."""

    places: set[Place] = field(default_factory=set)
    notices: list[Notice] = field(default_factory=list)


def among(cells: pd.DataFrame, places: Collection[Place]) -> pd.Series:
    """Which cells belong to these places."""
    return pd.Series([place in places for place in places_of(cells)], cells.index, bool)


def places_of(cells: pd.DataFrame) -> list[Place]:
    """The place of each cell."""
    return list(zip(cells["ou"].tolist(), cells["pe"].tolist(), strict=True))


def poorly_reported(reply: Reply, reports: Reports | None, years: dict[str, list[str]], least: float) -> Screened:
    """The years in which an org unit sent under `least` percent of its reports, and the periods with none at all."""
    areas = set(reply.org_units)

    def rates_in(spans: dict[str, list[str]]) -> dict[Place, float]:
        found = {span: reports.percent(periods) for span, periods in spans.items()} if reports else {}
        return {(unit, span): rate for span, some in found.items() for unit, rate in some.items() if unit in areas}

    if not (rates := rates_in(years)):
        message = msg(
            "It is not known how many reports came in, so a facility with no deaths looks like one that sent no "
            "report. Name the data set in a pipeline's completeness, or add its ACTUAL_REPORTS and EXPECTED_REPORTS "
            "to the query."
        )
        return Screened(notices=[Notice("completeness_unknown", message)])
    found = msg(
        "The reporting rate is {median:.0f}% at the median and {lowest:.0f}% at the lowest.",
        median=median(rates.values()),
        lowest=min(rates.values()),
    )
    low = {place: rate for place, rate in rates.items() if rate < least}
    places = {(unit, period) for unit, year in low for period in years[year]}
    singly = rates_in({period: [period] for period in reply.periods} if least else {})
    silent = {place for place, rate in singly.items() if rate == 0} - places
    low, places = low | dict.fromkeys(silent, 0.0), places | silent
    if not low:
        return Screened(notices=[Notice("completeness", found)])
    with_rates = [
        msg("{place} ({percent:.0f}%)", place=reply.place(*place), percent=int(low[place]))
        for place in sorted(low, key=lambda place: (low[place], place))
    ]
    message = msg(
        "Fewer than {limit:g}% of the expected reports came in for {places}. They were left out of the estimates and "
        "totals. Ask for the missing reports, or lower min_reporting.",
        limit=least,
        places=listing(with_rates),
    )
    return Screened(places, [Notice("low_completeness", joined([found, message]))])


def unexpected_zeros(cells: pd.DataFrame, reply: Reply, years: dict[str, list[str]], denominator: str) -> Screened:
    """The places with no deaths where many were expected, by themselves or as part of a larger org unit.

    A form can be completed with its deaths left blank, which no reporting rate shows. An area is expected to have
    its own rate of the other periods, or the median area's if that is higher. The median allows for systems in which
    most facilities refer the sickest children, and so truly have no deaths. A larger unit is expected to have the rate
    of all the areas together.
    """
    found: list[Place] = []
    places: set[Place] = set()
    units, grids = list(reply.units), [reply.grid(cells, column) for column in ("deaths", denominator)]
    all_deaths, all_at_risk = (grid.sum(axis=1) for grid in grids)
    for label, periods in (years | {period: [period] for period in reply.periods}).items():
        deaths, at_risk = (reply.over(grid, periods) for grid in grids)
        if not at_risk.any():
            continue
        own = all_deaths / np.maximum(all_at_risk - at_risk, at_risk).clip(1)  # a short history counts for less
        usual = np.maximum(own, np.median(deaths[at_risk > 0] / at_risk[at_risk > 0]))
        silent = (deaths == 0) & (usual * at_risk >= TOO_MANY_TO_VANISH)
        overall = deaths.sum() / at_risk.sum()
        for rows in reply.members.values():
            if not deaths[rows].any() and overall * at_risk[rows].sum() >= TOO_MANY_TO_VANISH:
                silent[rows] = at_risk[rows] > 0
        for unit in (units[row] for row in np.flatnonzero(silent)):
            found += [] if (unit, label) in places else [(unit, label)]
            places |= {(unit, period) for period in periods}
    message = msg(
        "DHIS2 has no deaths for {places}. Other periods or org units suggest at least {count} there, or in the larger "
        "org unit, which has none either. This was taken for a missing report, and left out of the estimates and "
        "totals. Ask for the deaths. If there were truly none, set min_reporting to 0.",
        places=named(found, reply),
        count=TOO_MANY_TO_VANISH,
    )
    return Screened(places, [Notice("unexpected_zero", message)] if found else [])


def named(places: Sequence[Place], reply: Reply) -> str:
    """The first few places in words, each once."""
    return listing([reply.place(*place) for place in dict.fromkeys(places)])
