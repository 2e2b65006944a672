"""From pulled counts to estimates at every level. Each request holds its data, so the cache is on the data."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import orjson

from underfive import progress
from underfive.analyses.core import Method
from underfive.analyses.core.skipping import FLAG as SKIPPED
from underfive.dhis2.boundaries import Shapes
from underfive.dhis2.correction import FACILITIES, facility_rows, read_sources, weights
from underfive.dhis2.estimates import Estimate, Row, in_years
from underfive.dhis2.gate import with_doubted_totals
from underfive.dhis2.pull import Pulled
from underfive.dhis2.recipe import Recipe, takes, with_neighbours
from underfive.dhis2.server import OrgUnit
from underfive.errors import Notice
from underfive.exports.dhis2 import PARTS, Measure, year_of
from underfive.running.library import Library
from underfive.tables.schema.table import WHOLE_AREA
from underfive.tables.sources.dhis2.counts import Counts
from underfive.tables.sources.dhis2.periods import Period
from underfive.tables.sources.dhis2.source import org_unit_of


@dataclass(frozen=True)
class Computed:
    """One stored result."""

    level: int
    period: Period
    result: dict[str, Any]
    cached: bool


@dataclass
class Estimator:
    """Runs a recipe, and keeps each result and each estimate that is to be published."""

    recipe: Recipe
    pulled: Pulled
    shapes: Shapes
    library: Library
    computed: list[Computed] = field(default_factory=list)
    estimates: list[Estimate] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    counts: Counts = field(init=False)
    """All that was pulled, as the methods read it."""

    def run(self) -> None:
        """Estimate the areas, then each level above them, and then the corrected rates."""
        recipe, pulled = self.recipe, self.pulled
        self.counts = pulled.counts()
        self.notices += self.counts.notices if recipe.by_age else []  # a period without a table has no result
        usable = [periods for span, periods in pulled.spans.items() if span.label in set(self.counts.table["period"])]
        pieces = usable if recipe.by_age else [pulled.periods]
        firsts = [self._from_counts(recipe.reader, pulled.hierarchy.level, periods) for periods in pieces]
        # An area with impossible counts was skipped, and must not enter the totals either.
        rows = [row for first in firsts for row in first.result["estimates"]]
        if skipped := sorted({org_unit_of(row["area"]) or "" for row in rows if SKIPPED in row["flags"]}):
            self.counts = pulled.counts(skipped)
        if recipe.smooths:
            self._smooth(firsts)
        for first, periods in zip(firsts, pieces, strict=True):
            self._keep(first, [] if recipe.smooths else first.result["estimates"])
            self._totals(first, periods, skipped)
        self._note_gaps(firsts[0])
        if recipe.corrects:
            self._correct()
        self.estimates = with_doubted_totals(self.estimates, pulled.hierarchy.level)
        order = {uid: position for position, uid in enumerate(pulled.hierarchy.units)}
        self.estimates.sort(key=lambda estimate: (order[estimate.unit.id], estimate.year))

    def _totals(self, first: Computed, periods: Sequence[Period], skipped: Collection[str]) -> None:
        """The next level up is in the areas' result, unless it has counts of its own. Others need their own run."""
        hierarchy, method = self.pulled.hierarchy, self.recipe.for_totals
        parents = first.result["details"].get("parents") or []
        beyond = {unit for (unit, _), coverage in self.counts.coverage.items() if coverage.counts_above and method}
        final = [row for row in parents if org_unit_of(row["area"]) not in beyond or row["value"] is None]
        self._keep(first, final)
        done = {(row["area"], row["period"]) for row in final}
        for level in range(hierarchy.level - (2 if parents and final == parents else 1), hierarchy.top - 1, -1):
            if method:
                totals = self._from_counts(method, level, periods, skipped)
                self._keep(
                    totals, [row for row in totals.result["estimates"] if (row["area"], row["period"]) not in done]
                )

    def _note_gaps(self, first: Computed) -> None:
        """A row without a value for each area and total that was reported too poorly to be estimated."""
        empty = [place for place, coverage in self.counts.coverage.items() if coverage.flags]
        found = {(estimate.unit.id, estimate.source) for estimate in self.estimates}
        spans, units = {span.label: span for span in self.pulled.spans}, self.pulled.hierarchy.units
        for uid, label in [*self.counts.left_out, *(empty if self.recipe.for_totals else [])]:
            for indicator in self.recipe.indicators if uid in units and (uid, label) not in found else ():
                row: Row = {"indicator": indicator, "flags": [], **dict.fromkeys(PARTS)}
                self._add(first, units[uid], self.pulled.years.holding(spans[label].middle), row, label)

    def _smooth(self, firsts: Sequence[Computed]) -> None:
        computed = self._over_space_and_time({"sources": [{"result": first.result["id"]} for first in firsts]})
        sources = {} if self.recipe.by_age else self._sources()
        padded = bool(sources) and "years" not in self.recipe.pipeline.options
        for year, row in in_years(computed.result["estimates"], self.pulled.years):
            if (unit := self._unit(row)) and not (padded and (year < min(sources) or year > max(sources))):
                self._add(computed, unit, year, row, sources.get(year, computed.period.label))

    def _correct(self) -> None:
        """The facilities give the trend, and the further sources the level."""
        further = read_sources(self.recipe, self.pulled.hierarchy, self.library)
        doubted = {(e.unit.id, e.source) for e in self.estimates if "implausible_rate" in e.row["flags"]}
        data = [*facility_rows(self.recipe, self.pulled, self.counts, doubted), *further.rows]
        computed = self._over_space_and_time({"data": data, "weights": weights(self.pulled, self.counts, further)})
        self.notices += further.notices
        uncorrected = [flag for flag in computed.result["estimates"][0]["flags"] if flag == "recorded_only"]

        def flagged(row: Row, unit: OrgUnit) -> Row:
            return row | {"flags": [*row["flags"], *further.flags.get(unit.id, []), *uncorrected]}

        details, sources = computed.result["details"], self._sources()
        for year, row in in_years([*computed.result["estimates"], *details["parents"]], self.pulled.years):
            if year in sources and (unit := self._unit(row)):
                self._add(computed, unit, year, flagged(row, unit), sources[year], "corrected")
        for row in details["completeness"]:
            percents = {part: None if row[part] is None else 100 * row[part] for part in PARTS}
            for year, source in sources.items():
                if row["source"] == FACILITIES and (unit := self._unit(row)):
                    found = flagged(row, unit) | percents | {"indicator": self.recipe.indicator}
                    self._add(computed, unit, year, found, source, "completeness")

    def _sources(self) -> dict[Period, str]:
        """Each year that the pulled periods are published in, with their label."""
        return {self.pulled.years.holding(span.middle): span.label for span in self.pulled.spans}

    def _from_counts(
        self, method: Method, level: int, periods: Sequence[Period], without: Collection[str] = ()
    ) -> Computed:
        span, options = self.pulled.years.spanning(periods), self.recipe.options(method)
        if takes(method, "survey_date"):
            options = {"survey_date": span.middle} | options
        if "merge" in options:
            options = with_neighbours(options, self.shapes.neighbours())
        source = self.pulled.source(periods, without) | {"level": level}
        return self._answer(method, level, span, options | {"data": {"dhis2": source}})

    def _over_space_and_time(self, request: dict[str, Any]) -> Computed:
        pulled, method = self.pulled, self.recipe.smoother
        if not self.recipe.by_age:
            middles = [year.middle - 0.5 for year in self._sources()]
            request = request | {"years": {"first": math.floor(min(middles)), "last": math.ceil(max(middles))}}
        if self.shapes.features:
            request = request | {"boundaries": self.shapes.collection, "area_property": "area"}
        span = pulled.years.spanning(pulled.periods)
        return self._answer(method, pulled.hierarchy.level, span, request | self.recipe.options(method))

    def _answer(self, method: Method, level: int, period: Period, request: dict[str, Any]) -> Computed:
        progress.report(0.45, "estimating")
        answer = self.library.answer(method.name, request)
        self.computed.append(Computed(level, period, orjson.loads(answer.body), answer.hit))
        return self.computed[-1]

    def _keep(self, computed: Computed, rows: Iterable[Row]) -> None:
        years, labels = self.pulled.years, {span.label for span in self.pulled.spans}
        for row in rows:
            if row["indicator"] in self.recipe.indicators and (unit := self._unit(row)):
                source = row["period"] if row["period"] in labels else computed.period.label
                self._add(computed, unit, year_of(row, years) or years.holding(computed.period.middle), row, source)

    def _unit(self, row: Row) -> OrgUnit | None:
        """None for a larger area above the root, which is not ours to estimate."""
        hierarchy = self.pulled.hierarchy
        if row["area"] == WHOLE_AREA:
            # The areas' own parents have rows of their own.
            return hierarchy.whole if hierarchy.top < hierarchy.level - (0 if "source" in row else 1) else None
        return hierarchy.units.get(org_unit_of(row["area"]) or "")

    def _add(
        self, computed: Computed, unit: OrgUnit, year: Period, row: Row, source: str, measure: Measure | None = None
    ) -> None:
        """Keep an estimate, with the flags that the reading of the counts put on its org unit."""
        counts, place = self.counts, (unit.id, source)
        coverage = None if measure else counts.coverage.get(place)
        flags = [*row["flags"], *(coverage.flags if coverage else [])]
        flags += [counts.left_out[place]] if place in counts.left_out else []
        row = row | {"sex": self.recipe.sex, "flags": list(dict.fromkeys(flags))}
        self.estimates.append(
            Estimate(
                unit,
                year,
                measure or self.recipe.measure,
                row,
                computed.result,
                source,
                counts.reporting.get(place),
                coverage,
            )
        )
