"""From pulled counts to estimates at every level. Each request holds its data, so the cache is on the data."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import orjson

from underfive import progress
from underfive.analyses.core import Method
from underfive.analyses.core.skipping import FLAG as SKIPPED
from underfive.dhis2.boundaries import Shapes
from underfive.dhis2.plan import Estimate
from underfive.dhis2.pull import Pulled
from underfive.dhis2.recipe import Recipe, takes, with_neighbours
from underfive.exports.dhis2 import year_of
from underfive.running.library import Library
from underfive.tables.sources.dhis2.periods import Period, grouped, spanning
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

    @property
    def spans(self) -> dict[Period, list[Period]]:
        """The periods that are estimated, each with the pulled periods that add up to it."""
        return grouped(self.pulled.periods, pooled=self.recipe.pipeline.combine_periods == "all")

    def run(self) -> None:
        """Estimate the areas, and then each level above them."""
        recipe, hierarchy = self.recipe, self.pulled.hierarchy
        pieces = list(self.spans.values()) if recipe.by_age else [self.pulled.periods]
        firsts = [self._from_counts(recipe.reader, hierarchy.level, periods) for periods in pieces]
        smoothed = recipe.method is not recipe.reader
        for computed in [self._smoothed(firsts)] if smoothed else firsts:
            self._keep(computed, computed.result["estimates"])
        for first, periods in zip(firsts, pieces, strict=True):
            parents = first.result["details"].get("parents") or []
            self._keep(first, parents)
            # An area with impossible counts was skipped, and must not enter the totals either.
            skipped = {org_unit_of(row["area"]) or "" for row in first.result["estimates"] if SKIPPED in row["flags"]}
            for level in range(hierarchy.level - (2 if parents else 1), hierarchy.top - 1, -1):
                if recipe.for_totals:
                    totals = self._from_counts(recipe.for_totals, level, periods, skipped)
                    self._keep(totals, totals.result["estimates"])
        order = {uid: position for position, uid in enumerate(hierarchy.units)}
        self.estimates.sort(key=lambda estimate: (order[estimate.unit.id], estimate.year))

    def _from_counts(
        self, method: Method, level: int, periods: Sequence[Period], without: Collection[str] = ()
    ) -> Computed:
        pipeline, span = self.recipe.pipeline, spanning(periods)
        source = pipeline.model_dump(include={"columns", "missing_deaths", "combine_periods"})
        source |= {"analytics": self.pulled.reply(periods, without), "level": level, "area_names": True}
        options = self.recipe.options(method)
        if takes(method, "survey_date"):
            options = {"survey_date": span.middle} | options
        if "merge" in options:
            options = with_neighbours(options, self.shapes.neighbours())
        return self._answer(method, level, span, options | {"data": {"dhis2": source}})

    def _smoothed(self, firsts: Sequence[Computed]) -> Computed:
        request = self.recipe.options(self.recipe.method) | {
            "sources": [{"result": first.result["id"]} for first in firsts]
        }
        if self.shapes.features:
            request |= {"boundaries": self.shapes.collection, "area_property": "area"}
        return self._answer(self.recipe.method, firsts[0].level, spanning(self.pulled.periods), request)

    def _answer(self, method: Method, level: int, period: Period, request: dict[str, Any]) -> Computed:
        progress.report(0.45, "estimating")
        answer = self.library.answer(method.name, request)
        self.computed.append(Computed(level, period, orjson.loads(answer.body), answer.hit))
        return self.computed[-1]

    def _keep(self, computed: Computed, rows: Sequence[dict[str, Any]]) -> None:
        units, indicators = self.pulled.hierarchy.units, self.recipe.indicators
        labels = {span.label for span in self.spans}
        for row in rows:
            unit = units.get(org_unit_of(row["area"]) or "")  # a parent above the root is not ours to estimate
            if unit and row["indicator"] in indicators:
                source = row["period"] if row["period"] in labels else computed.period.label
                year = year_of(row) or computed.period.year
                self.estimates.append(Estimate(unit, year, row | {"sex": self.recipe.sex}, computed.result, source))
