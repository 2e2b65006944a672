"""A dashboard for a pipeline: a map of the latest year, and a trend with its limits, for each rate that it publishes.

DHIS2's apps describe a chart by `columns`, `rows` and `filters`. Its metadata import stores the same choices in other
fields, such as `dataDimensionItems`, and newer releases take the periods from the first form. So both are sent.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from underfive.dhis2.client import Client, Reference
from underfive.dhis2.config import Pipeline
from underfive.dhis2.outputs import Target, import_metadata
from underfive.dhis2.recipe import Recipe
from underfive.dhis2.server import Server
from underfive.dhis2.sharing import Sharing
from underfive.exports.dhis2 import PARTS, Measure, title_of, uid_of
from underfive.tables.sources.dhis2.periods import Years
from underfive.vocabulary.messages import Message, joined, msg

Metadata = dict[str, list[dict[str, Any]]]

TREND_YEARS, YEARS_AHEAD, YEARS_BEFORE_A_CENSUS = 10, 5, 15
_RELATIVE = {"LAST_YEAR": "lastYear", "THIS_YEAR": "thisYear", "LAST_10_YEARS": "last10Years"}
_COLOURS = "#ffffd4,#fed98e,#fe9929,#d95f0e,#993404"  # Brewer's YlOrBr
_WIDTH, _HEIGHT = 29, 28  # two items fill a row of DHIS2's grid


@dataclass(frozen=True)
class Dashboard:
    """Describes the objects. Their ids follow from the data set's code."""

    recipe: Recipe
    target: Target
    server: Server
    sharing: Sharing

    def metadata(self) -> Metadata:
        """The maps, the charts, and the dashboard that holds them."""
        recipe, outputs = self.recipe, self.target.outputs
        items: list[tuple[str, dict[str, Any]]] = []
        for measure, indicator in recipe.series:
            parts = [outputs.element(indicator, recipe.sex, part, measure) for part in PARTS]
            items.append(("map", self._map(parts[0], title_of(measure, indicator, recipe.sex))))
            if measure != "completeness":
                items.append(("visualization", self._trend(parts, measure, indicator)))
        if outputs.reporting in self.target.wanted:
            items.append(("map", self._map(outputs.reporting, msg("Reporting rate, in percent"))))
        items.sort(key=lambda item: item[1]["id"] in self._companions)
        places = [
            {"id": uid_of(f"item {item['id']}"), "type": kind.upper(), kind: {"id": item["id"]}}
            | {"x": at % 2 * _WIDTH, "y": at // 2 * _HEIGHT, "width": _WIDTH, "height": _HEIGHT}
            for at, (kind, item) in enumerate(items)
        ]
        dashboard = self._named("dashboards", outputs.code, msg("Child mortality estimates"))
        return {
            "maps": [item for kind, item in items if kind == "map"],
            "visualizations": [item for kind, item in items if kind == "visualization"],
            "dashboards": [dashboard | {"dashboardItems": places, "restrictFilters": False}],
        }

    @property
    def _companions(self) -> set[str]:
        """The maps that go below the rates, so that each rate's map stays beside its trend."""
        outputs, recipe = self.target.outputs, self.recipe
        elements = [outputs.reporting, outputs.element(recipe.indicator, recipe.sex, "value", "completeness")]
        return {uid_of(f"maps {element}") for element in elements}

    def _map(self, element: str, title: Message) -> dict[str, Any]:
        level = self.target.hierarchy.level
        view = self._layout([element], self._periods()[0], level, rows="ou", filters="pe") | {
            "id": uid_of(f"map view {element}"),
            "layer": "thematic",
            "thematicMapType": "CHOROPLETH",
            "renderingStrategy": "SINGLE",
            "method": 3,  # classes of equal counts
            "classes": 5,
            "colorScale": _COLOURS,
            "noDataColor": "#cccccc",
            "opacity": 0.9,
        }
        return self._named("maps", element, title) | {"basemap": "osmLight", "mapViews": [view]}

    def _trend(self, elements: Sequence[str], measure: Measure, indicator: str) -> dict[str, Any]:
        """Of the root. A dashboard's own filter shows any other org unit. Several roots would be averaged."""
        title = joined([title_of(measure, indicator, self.recipe.sex), msg("trend with limits")], ", ")
        layout = self._layout(elements, self._periods()[1], None, rows="pe", filters="ou")
        look = {"type": "LINE", "hideEmptyRowItems": "BEFORE_FIRST_AFTER_LAST", "rowDimensions": ["pe"]}
        return self._named("visualizations", elements[0], title) | layout | look

    def _named(self, kind: str, seed: str, title: Message) -> dict[str, Any]:
        return {"id": uid_of(f"{kind} {seed}"), **self.target.outputs.texts(title), "sharing": self.sharing.of(kind)}

    def _layout(
        self, elements: Sequence[str], periods: Sequence[str], level: int | None, *, rows: str, filters: str
    ) -> dict[str, Any]:
        hierarchy = self.target.hierarchy
        roots = [{"id": unit.id} for unit in hierarchy.at(hierarchy.top)[: None if level else 1]]
        levels = [level] if level and level > hierarchy.top else []
        items = {
            "dx": [{"id": uid, "dimensionItemType": "DATA_ELEMENT"} for uid in elements],
            "pe": [{"id": period} for period in periods],
            "ou": [*({"id": f"LEVEL-{level}"} for level in levels), *roots],
        }
        places = {"columns": "dx", "rows": rows, "filters": filters}
        return {place: [{"dimension": name, "items": items[name]}] for place, name in places.items()} | {
            "columnDimensions": ["dx"],
            "filterDimensions": [filters],
            "dataDimensionItems": [
                {"dataDimensionItemType": "DATA_ELEMENT", "dataElement": {"id": uid}} for uid in elements
            ],
            "periods": [{"id": period} for period in periods if period not in _RELATIVE],
            "relativePeriods": {_RELATIVE[period]: True for period in periods if period in _RELATIVE},
            "organisationUnits": roots,
            "organisationUnitLevels": levels,
        }

    def _periods(self) -> tuple[list[str], list[str]]:
        """The periods of a map and of a trend. They move on by themselves where DHIS2 has relative periods for them."""
        pipeline, years = self.recipe.pipeline, self.server.years
        spans = years.grouped(pipeline.fixed_periods(years, self.server.this_year), pipeline.combine_periods == "all")
        last = years.holding(max(spans).middle)
        if "children_ever_born" in pipeline.columns:
            # Each area's estimate lies in a year of its own before the census, so the map shows whichever that is.
            before = _labels(years, last.label, -YEARS_BEFORE_A_CENSUS, 0)
            return (before[-4:-3] if self.recipe.smooths else before), before
        if years.period_type == "Yearly" and _moves(pipeline):
            return ["THIS_YEAR" if last == self.server.this_year else "LAST_YEAR"], ["LAST_10_YEARS", "THIS_YEAR"]
        return [last.label], _labels(years, last.label, 1 - TREND_YEARS, YEARS_AHEAD)


def create_dashboard(client: Client, metadata: Metadata, renew: bool, dry_run: bool) -> list[dict[str, Any]]:
    """Import the objects that are missing, or with `renew` all of them, and give those."""
    if not renew:
        known = {
            found.id
            for kind, wanted in metadata.items()
            for found in client.with_ids(kind, Reference, [item["id"] for item in wanted], "id")
        }
        metadata = {kind: [item for item in wanted if item["id"] not in known] for kind, wanted in metadata.items()}
    if not dry_run:  # it can't be validated before its data elements exist
        import_metadata(client, metadata, "CREATE_AND_UPDATE" if renew else "CREATE", dry_run=False)
    return [item for items in metadata.values() for item in items]


def _moves(pipeline: Pipeline) -> bool:
    return pipeline.combine_periods == "years" and not any(period[0].isdigit() for period in pipeline.periods)


def _labels(years: Years, year: str, first: int, last: int) -> list[str]:
    return [years.numbered(int(year[:4]) + count).label for count in range(first, last + 1)]
