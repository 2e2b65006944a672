"""The counts of a pipeline, from either source, in the form of an analytics reply."""

import datetime
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from underfive.dhis2.analytics import COLUMNS, Row, pull_analytics
from underfive.dhis2.client import Client, Refused
from underfive.dhis2.config import Pipeline
from underfive.dhis2.mapping import Mapping
from underfive.dhis2.raw import RawReader, as_number
from underfive.dhis2.server import Hierarchy, Server
from underfive.errors import InvalidInput, Notice, listing
from underfive.tables.sources.dhis2.calendars import CALENDARS
from underfive.tables.sources.dhis2.completeness import ACTUAL_REPORTS, EXPECTED_REPORTS
from underfive.tables.sources.dhis2.counts import Counts, read_counts
from underfive.tables.sources.dhis2.periods import Period, Years
from underfive.tables.sources.dhis2.source import AnalyticsSource
from underfive.vocabulary.messages import joined, msg

OUTDATED_DAYS = 7
DAYS_TO_REPORT = 15
"""How long after its period a report is due: DHIS2's default for a timely one."""


@dataclass(frozen=True)
class Pulled:
    """What DHIS2 held when it was asked."""

    pipeline: Pipeline
    rows: list[Row]
    data_sets: list[str]
    """Those whose reports are among the rows."""
    periods: list[Period]
    years: Years
    hierarchy: Hierarchy
    notices: list[Notice]

    @cached_property
    def spans(self) -> dict[Period, list[Period]]:
        """The periods that are estimated, each with the pulled periods that add up to it."""
        return self.years.grouped(self.periods, pooled=self.pipeline.combine_periods == "all")

    def source(self, periods: Sequence[Period], without: Collection[str] = ()) -> dict[str, Any]:
        """Some periods as a request's table. It holds no time stamp, so the same data make a cache hit."""
        return self.pipeline.model_dump(include={"columns", "missing_deaths", "min_reporting", "combine_periods"}) | {
            "analytics": self._reply([period.label for period in periods]),
            "calendar": self.years.calendar,
            "period_type": self.years.period_type,
            "reply_level": self.hierarchy.level,
            "leave_out": list(without),
            "area_names": True,
        }

    def counts(self, without: Collection[str] = (), **options: object) -> Counts:
        """All the periods, as the methods will read them."""
        return read_counts(AnalyticsSource(**self.source(self.periods, without) | options), "data.dhis2")

    def _reply(self, periods: list[str]) -> dict[str, Any]:
        """A larger unit that holds no area is left out, and so counts as part of the unit above it."""
        hierarchy = self.hierarchy
        ids = {uid for area in hierarchy.at(hierarchy.level) for uid in area.lineage}
        units = [unit for unit in hierarchy.units.values() if unit.id in ids]
        items = [*self.pipeline.items(), *_report_items(self.data_sets)]
        return {
            "headers": [{"name": name} for name in COLUMNS],
            "rows": sorted(row for row in self.rows if row[1] in ids and row[2] in periods),
            "metaData": {
                "items": {uid: {"name": name} for uid, name in hierarchy.names.items()},
                "dimensions": {"dx": items, "pe": periods, "ou": [unit.id for unit in units]},
                "ouHierarchy": {unit.id: "/".join(unit.lineage[:-1]) for unit in units},
            },
        }


def pull(client: Client, pipeline: Pipeline, server: Server, hierarchy: Hierarchy, mapping: Mapping) -> Pulled:
    """Pull the counts and the reports, at every level."""
    periods = pipeline.fixed_periods(server.years, server.this_year)
    _refuse_one_date_for_many(pipeline, periods)
    notices = _unfinished(pipeline, server, periods) + _other_years(periods, server.years)
    labels, items = [period.label for period in periods], pipeline.items()
    if pipeline.source == "raw":
        reader = RawReader(client, server, items, mapping.elements, mapping.populations)
        larger = [unit for unit in hierarchy.units.values() if unit.level < hierarchy.level]
        rows, found = reader.pull(periods, [*hierarchy.at(hierarchy.level), *hierarchy.others], larger, pipeline.root)
    else:
        rows = pull_analytics(client, items, labels, hierarchy)
        found = _outdated(server) + _spot_check(client, server, rows, periods, hierarchy, mapping)
    rows = [row for row in rows if _comparable(row, hierarchy, mapping)]
    answered = {row[2] for row in rows if hierarchy.units[row[1]].level == hierarchy.level}
    if empty := [label for label in labels if label not in answered]:
        # A failed query can come back as a 200 with no rows, and would then pass for values that are gone.
        message = msg(
            "DHIS2 has no values for {periods}, which is not the same as no deaths. "
            "Check the periods, the ids and the level.",
            periods=listing(empty),
        )
        advice = msg("Check that the analytics tables have been built.") if pipeline.source == "analytics" else ""
        raise InvalidInput.of("empty_reply", joined([message, advice]), field="periods")
    data_sets, reports = [], []
    for uid in mapping.data_sets:
        try:
            own = pull_analytics(client, _report_items([uid]), labels, hierarchy)
        except Refused as error:  # raw values need no analytics tables, but reports do
            message = msg("The reporting rate could not be read.")
            found.append(Notice("completeness_unavailable", joined([message, error.faults[0].message])))
            continue
        # A data set that the user did not name may be retired, or its forms may never be marked as complete.
        if pipeline.completeness or any(row[0].endswith(ACTUAL_REPORTS) and as_number(row[3]) for row in own):
            data_sets.append(uid)
            reports += _due_so_far(own, periods, server.today)
    return Pulled(pipeline, rows + reports, data_sets, periods, server.years, hierarchy, notices + found)


def _report_items(data_sets: Sequence[str]) -> list[str]:
    return [uid + metric for uid in data_sets for metric in (ACTUAL_REPORTS, EXPECTED_REPORTS)]


def _comparable(row: Row, hierarchy: Hierarchy, mapping: Mapping) -> bool:
    """Whether a value includes those of the areas below it, which an element's aggregation levels can prevent."""
    unit, element = hierarchy.units.get(row[1]), mapping.elements.get(row[0].partition(".")[0])
    stops = element.aggregation_levels if element else []
    return unit is not None and not any(unit.level <= stop < hierarchy.level for stop in stops)


def _due_so_far(reports: list[Row], periods: Sequence[Period], today: datetime.date) -> list[Row]:
    """DHIS2 expects all of a period's reports from its first day. We expect those of the months now due."""
    shares, cutoff = {}, today - datetime.timedelta(DAYS_TO_REPORT)
    for period in (period for period in periods if period.end > cutoff):
        months = max(1, round(12 * period.years))
        shares[period.label] = (
            max(0, math.floor(months * (cutoff - period.start) / (period.end - period.start))) / months
        )
    return [
        [*row[:3], str(float(row[3]) * shares[row[2]])]
        if row[2] in shares and row[0].endswith(EXPECTED_REPORTS)
        else row
        for row in reports
    ]


def _other_years(periods: Sequence[Period], years: Years) -> list[Notice]:
    others = [period for period in periods if period.years == 1 and period != years.holding(period.middle)]
    if not others:
        return []
    message = msg(
        "{period} is published as {year}, the year that holds its middle. "
        "To publish it as it is, set output.period_type.",
        period=others[0].label,
        year=years.holding(others[0].middle).label,
    )
    return [Notice("other_kind_of_year", message)]


def _refuse_one_date_for_many(pipeline: Pipeline, periods: Sequence[Period]) -> None:
    dated = "survey_date" in pipeline.options or pipeline.combine_periods == "all"
    if "children_ever_born" in pipeline.columns and len({period.year for period in periods}) > 1 and dated:
        message = msg(
            "Censuses of different years can share no date. Give one year, or remove survey_date and combine_periods."
        )
        raise InvalidInput.of("invalid_option", message, field="periods")


def _unfinished(pipeline: Pipeline, server: Server, periods: Sequence[Period]) -> list[Notice]:
    if periods[-1].start > server.this_year.end:
        message = msg(
            "{period} has not begun. This server uses the {calendar} calendar, in which the present year is {year}.",
            period=periods[-1].label,
            calendar=CALENDARS[server.years.calendar],
            year=server.this_year.label,
        )
        raise InvalidInput.of("invalid_option", message, field="periods")
    running = listing([period.label for period in periods if period.end > server.today])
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


def _outdated(server: Server) -> list[Notice]:
    built = server.info.analytics_built
    if built is None or (server.today - built.date()).days <= OUTDATED_DAYS:
        return []
    message = msg(
        "The analytics tables were last built on {date}. Rebuild them to include later entries.", date=built.date()
    )
    return [Notice("analytics_outdated", message)]


def _spot_check(
    client: Client, server: Server, rows: list[Row], periods: Sequence[Period], hierarchy: Hierarchy, mapping: Mapping
) -> list[Notice]:
    """Compare one area's latest totals with its stored values. Partial rebuilds have counted values twice."""
    summed = {uid: element for uid, element in mapping.elements.items() if element.aggregation_type == "SUM"}
    areas = {unit.id for unit in hierarchy.at(hierarchy.level)}
    areas = {uid for uid in areas if server.exports(hierarchy.units[uid])} or areas
    rows = [row for row in rows if row[0].partition(".")[0] in summed and row[1] in areas]
    period = next((period for period in reversed(periods) if any(row[2] == period.label for row in rows)), None)
    if period is None:
        return []
    area = hierarchy.units[min(row[1] for row in rows if row[2] == period.label)]
    theirs = {row[0]: as_number(row[3]) for row in rows if row[1:3] == [area.id, period.label]}
    try:
        stored, notices = RawReader(client, server, list(theirs), summed, mapping.populations).pull(
            [period], [area], [], area.id
        )
    except (Refused, InvalidInput) as error:
        if error.faults[0].code == "summed_population":
            raise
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
