"""The counts of a pipeline, from either source, in the form of an analytics reply."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from underfive.dhis2.analytics import COLUMNS, Row, pull_analytics
from underfive.dhis2.client import Client, Refused
from underfive.dhis2.config import Pipeline
from underfive.dhis2.mapping import Mapping
from underfive.dhis2.raw import RawReader, as_number
from underfive.dhis2.server import Hierarchy, SystemInfo
from underfive.errors import InvalidInput, Notice, listing
from underfive.tables.sources.dhis2.completeness import REPORTING_RATE
from underfive.tables.sources.dhis2.periods import Period
from underfive.vocabulary.messages import joined, msg

OUTDATED_DAYS = 7


@dataclass(frozen=True)
class Pulled:
    """What DHIS2 held when it was asked."""

    rows: list[Row]
    items: list[str]
    periods: list[Period]
    hierarchy: Hierarchy
    notices: list[Notice]

    def reply(self, periods: Sequence[Period], without: Collection[str] = ()) -> dict[str, Any]:
        """Some periods' values. It holds no time stamp, so the same data make the same request and a cache hit."""
        labels = [period.label for period in periods]
        units = [unit for unit in self.hierarchy.at(self.hierarchy.level) if unit.id not in without]
        ids = {unit.id for unit in units}
        return {
            "headers": [{"name": name} for name in COLUMNS],
            "rows": sorted(row for row in self.rows if row[1] in ids and row[2] in labels),
            "metaData": {
                "items": {uid: {"name": name} for uid, name in self.hierarchy.names.items()},
                "dimensions": {"dx": self.items, "pe": labels, "ou": [unit.id for unit in units]},
                "ouHierarchy": {unit.id: "/".join(unit.lineage[:-1]) for unit in units},
            },
        }


def pull(client: Client, pipeline: Pipeline, info: SystemInfo, hierarchy: Hierarchy, mapping: Mapping) -> Pulled:
    """Pull the counts, and the reporting rate if a data set is named."""
    periods = pipeline.fixed_periods(info.server_date.year)
    _refuse_one_date_for_many(pipeline, periods)
    notices = _unfinished(pipeline, info, periods)
    labels, items = [period.label for period in periods], pipeline.items()
    rates = [pipeline.completeness + REPORTING_RATE] if pipeline.completeness else []
    if pipeline.source == "raw":
        reader = RawReader(client, info, items, mapping.elements)
        rows, found = reader.pull(periods, hierarchy.at(hierarchy.level), pipeline.root)
    else:
        rows = pull_analytics(client, items, labels, hierarchy)
        found = _outdated(info) + _spot_check(client, info, rows, periods, hierarchy, mapping)
    answered = {row[2] for row in rows}
    if empty := [label for label in labels if label not in answered]:
        # A failed query can come back as a 200 with no rows, and would then pass for values that are gone.
        message = msg(
            "DHIS2 has no values for {periods}, which is not the same as no deaths. "
            "Check the periods, the ids and the level.",
            periods=listing(empty),
        )
        advice = msg("Check that the analytics tables have been built.") if pipeline.source == "analytics" else ""
        raise InvalidInput.of("empty_reply", joined([message, advice]), field="periods")
    try:
        rows += pull_analytics(client, rates, labels, hierarchy)
    except Refused as error:  # raw values need no analytics tables, but reporting rates do
        rates = []
        found.append(
            Notice(
                "completeness_unavailable",
                joined([msg("The reporting rate could not be read."), error.faults[0].message]),
            )
        )
    return Pulled(rows, items + rates, periods, hierarchy, notices + found)


def _refuse_one_date_for_many(pipeline: Pipeline, periods: Sequence[Period]) -> None:
    dated = "survey_date" in pipeline.options or pipeline.combine_periods == "all"
    if "children_ever_born" in pipeline.columns and len({period.year for period in periods}) > 1 and dated:
        message = msg(
            "Censuses of different years can share no date. Give one year, or remove survey_date and combine_periods."
        )
        raise InvalidInput.of("invalid_option", message, field="periods")


def _unfinished(pipeline: Pipeline, info: SystemInfo, periods: Sequence[Period]) -> list[Notice]:
    running = listing([period.label for period in periods if period.end > info.server_date.date()])
    if not running:
        return []
    if "population" in pipeline.columns:
        message = msg(
            "{periods} has not ended, so only part of its deaths would be compared with its whole population. "
            "Remove it from periods.",
            periods=running,
        )
        raise InvalidInput.of("period_not_over", message, field="periods")
    return [
        Notice("period_not_over", msg("{periods} has not ended. Treat its estimates as provisional.", periods=running))
    ]


def _outdated(info: SystemInfo) -> list[Notice]:
    built = info.analytics_built
    if built is None or (info.server_date.date() - built.date()).days <= OUTDATED_DAYS:
        return []
    message = msg(
        "The analytics tables were last built on {date}. Rebuild them to include later entries.", date=built.date()
    )
    return [Notice("analytics_outdated", message)]


def _spot_check(
    client: Client, info: SystemInfo, rows: list[Row], periods: Sequence[Period], hierarchy: Hierarchy, mapping: Mapping
) -> list[Notice]:
    """Compare one area's latest totals with its stored values. Partial rebuilds have counted values twice."""
    summed = {uid: element for uid, element in mapping.elements.items() if element.aggregation_type == "SUM"}
    rows = [row for row in rows if row[0].partition(".")[0] in summed and row[1] in hierarchy.units]
    period = next((period for period in reversed(periods) if any(row[2] == period.label for row in rows)), None)
    if period is None:
        return []
    area = hierarchy.units[min(row[1] for row in rows if row[2] == period.label)]
    theirs = {row[0]: as_number(row[3]) for row in rows if row[1:3] == [area.id, period.label]}
    try:
        stored, notices = RawReader(client, info, list(theirs), summed).pull([period], [area], area.id)
    except (Refused, InvalidInput) as error:
        message = msg("The analytics tables could not be compared with the stored values.")
        return [Notice("analytics_unchecked", joined([message, error.faults[0].message]))]
    ours = {row[0]: float(row[3]) for row in stored}
    for item, total in sorted(theirs.items()):
        if total is not None and not math.isclose(total, ours.get(item, 0), abs_tol=1e-6):
            message = msg(
                "Analytics gives {total:.10g} for {name} in {period}, but the stored values add up to {stored:.10g}. "
                'Rebuild the analytics tables in full, or use source = "raw".',
                total=float(total),
                name=mapping.names[item],
                period=period.label,
                stored=ours.get(item, 0),
            )
            return [*notices, Notice("analytics_differ", message, area.name)]
    return notices
