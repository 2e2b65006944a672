"""What to do with each value that a reply lacks. DHIS2 seldom stores a zero."""

from collections.abc import Collection, Sequence
from itertools import product

import pandas as pd

from underfive.errors import InvalidInput, Notice
from underfive.tables.schema.spec import alternatives
from underfive.tables.sources.dhis2.reply import Reply
from underfive.tables.sources.dhis2.screening import Place, among, named, places_of
from underfive.tables.sources.dhis2.source import COUNTS, OFTEN_ZERO, AnalyticsSource
from underfive.vocabulary.messages import joined, msg

ZEROS_ARE_DROPPED = msg(
    "Analytics leaves out stored zeros, unless the data element stores zeros and the setting "
    'keyIncludeZeroValuesInAnalytics is on. A pipeline with source = "raw" reads them.'
)


def completed(
    cells: pd.DataFrame, left_out: Collection[Place], source: AnalyticsSource, reply: Reply, field: str
) -> tuple[pd.DataFrame, list[Notice]]:
    """The rows that are not left out and have their denominators, after the policy for missing deaths."""
    notices = _without_values(cells, reply)
    cells = cells[~among(cells, left_out)]
    groups = {column: [group for name, group, _ in source.cells() if name == column] for column in source.columns}
    absent = pd.DataFrame({name: cells[name].isna() & cells["group"].isin(some) for name, some in groups.items()})
    needed = [name for name in groups if name in COUNTS - OFTEN_ZERO]
    lacking = absent[needed].any(axis=1)
    notices += _without_denominators(cells[lacking], needed, reply)
    if source.missing_deaths == "zero" and {"deaths", "population"} <= set(groups):
        silent = _no_deaths_all_year(cells, reply) & ~lacking
        message = msg(
            "DHIS2 has a population but no deaths at any age for {places}. This was taken for a missing report, and "
            "left out of the estimates and totals. Ask for the report.",
            places=named(places_of(cells[silent]), reply),
        )
        notices += [Notice("not_reported", message)] if silent.any() else []
        lacking |= silent
    cells, gaps = cells[~lacking], absent.loc[~lacking, [name for name in groups if name in OFTEN_ZERO]]
    if gaps.any(axis=None):
        cells, notice = _by_policy(cells, gaps, source, reply, field)
        notices.append(notice)
    return cells, notices


def _by_policy(
    cells: pd.DataFrame, gaps: pd.DataFrame, source: AnalyticsSource, reply: Reply, field: str
) -> tuple[pd.DataFrame, Notice]:
    rows = gaps.any(axis=1)
    found = msg(
        "DHIS2 has no {columns} in {count:,} of {total:,} cells: {places}.",
        columns=alternatives([name for name in gaps if gaps[name].any()]),
        count=gaps.sum().sum(),
        total=gaps.size,
        places=named(places_of(cells[rows]), reply),
    )
    if source.missing_deaths == "error":
        advice = msg('To count them as zero, set missing_deaths to "zero".')
        raise InvalidInput.of(
            "missing_deaths", joined([found, ZEROS_ARE_DROPPED, advice]), field=f"{field}.missing_deaths"
        )
    if source.missing_deaths == "zero":
        advice = msg(
            "They were filled with zero. If the deaths were simply not reported, the rates are too low. "
            'To leave such rows out, set missing_deaths to "drop".'
        )
        filled = cells.assign(**{name: cells[name].mask(gaps[name], 0.0) for name in gaps})
        return filled, Notice("deaths_filled", joined([found, advice]))
    advice = msg("Those rows were left out. If nobody died there, the rates are too high.")
    return cells[~rows], Notice("deaths_dropped", joined([found, advice, ZEROS_ARE_DROPPED]))


def _no_deaths_all_year(cells: pd.DataFrame, reply: Reply) -> pd.Series:
    """Births show that a report came in. A population does not, since it comes from elsewhere."""
    years = cells["pe"].map({label: reply.year_of(label) for label in reply.periods})
    return cells.groupby([cells["ou"], years])["deaths"].transform("count") == 0


def _without_values(cells: pd.DataFrame, reply: Reply) -> list[Notice]:
    reported = set(places_of(cells))
    silent = [place for place in product(reply.org_units, reply.periods) if place not in reported]
    message = msg(
        "DHIS2 has no values for {count:,} of {total:,} pairs of org unit and period: {places}. "
        "They were left out of the estimates and totals. Ask for the missing reports.",
        count=len(silent),
        total=len(silent) + len(reported),
        places=named(silent, reply),
    )
    return [Notice("not_reported", message)] if silent else []


def _without_denominators(cells: pd.DataFrame, needed: Sequence[str], reply: Reply) -> list[Notice]:
    if cells.empty:
        return []
    message = msg(
        "DHIS2 has other values but no {columns} for {places}. "
        "Those rows were left out of the estimates and totals. Enter what is missing.",
        columns=alternatives(needed),
        places=named(places_of(cells), reply),
    )
    return [Notice("denominator_missing", message)]
