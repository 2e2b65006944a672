"""The areas of the model, their regions and neighbours, and the area of each row of the birth histories."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from underfive.analyses.routes.birth_histories_small_areas.request import SmallAreasRequest
from underfive.analyses.shared.histories.locations import locate, region_column, regions_by_births
from underfive.analyses.shared.histories.reading import Histories
from underfive.analyses.shared.series.areas import Areas, Map, read_map
from underfive.errors import AreaKey, Notice
from underfive.methods.space_time.graph import Graph
from underfive.methods.stats.arrays import Ints
from underfive.vocabulary.messages import msg


@dataclass(frozen=True)
class Placed:
    areas: Areas
    on_map: Map
    area: Ints  # of each row, or -1
    warnings: list[Notice]
    options: dict[str, Any]
    details: dict[str, pd.DataFrame] = field(default_factory=dict)


def place(request: SmallAreasRequest, histories: Histories) -> Placed:
    """By `locations`, or else by the column `area`."""
    areas, data = Areas(), histories.table
    if request.locations is None and (request.boundaries is None or data.has("area")):
        named = data.groups("parent", "area")
        area = areas.positions(named.keys["parent"].to_numpy(), named.keys["area"].to_numpy(), "data")[named.index]
        on_map = read_map(request, areas, request.data)
        warnings = _regions_of_survey(histories, areas, area, on_map.graph) if data.has("dhs_region") else []
        warnings += [] if data.has("area") else [Notice("one_area", _ONE_AREA)]
        return Placed(areas, on_map, area, on_map.warnings + warnings, {"area_property": on_map.area_property})

    kept = msg("They count towards their region and the nation, but towards no single area.")
    located = locate(histories, request, request.boundaries, request.area_property, kept, _named_in_tables(request))
    keys, options = located.map.keys, {n: getattr(located.map, n) for n in ("area_property", "parent_property")}
    position = areas.positions(keys["parent"].to_numpy(), keys["area"].to_numpy(), "boundaries")
    on_map = read_map(request.model_copy(update={"area_property": located.map.area_property}), areas)
    area = np.append(position, -1)[located.area]
    warnings = located.warnings + on_map.warnings + _regions_of_survey(histories, areas, area, on_map.graph)
    return Placed(areas, on_map, area, warnings, options, {"locations": located.surveys})


_ONE_AREA = msg(
    "The births have no areas, so the rates are for the whole survey. For districts, give `locations` and "
    "`boundaries`, or a column `area`."
)


def _named_in_tables(request: SmallAreasRequest) -> list[AreaKey]:
    """Names that show which property of the map the user calls the areas by."""
    for table in (request.weights, request.auxiliary, request.urban_shares, request.neighbours):
        if table is not None and len(table):
            return list(dict.fromkeys(zip(table["parent"], table["area"], strict=True)))
    return []


def _regions_of_survey(histories: Histories, areas: Areas, area: Ints, graph: Graph) -> list[Notice]:
    """Where no table gives the areas their regions, give them those of their clusters, or else of their neighbours."""
    column = region_column(histories.table, len(areas))
    if column is None or any(parent for parent, _ in areas.keys):
        return []
    region, names = pd.factorize(regions_by_births(histories, area, len(areas), column), sort=True)
    unsampled = region < 0
    while len(names):
        votes = graph.adjacency @ (region[:, None] == np.arange(len(names)))
        if not (reached := (region < 0) & votes.any(axis=1)).any():
            break
        region[reached] = votes.argmax(axis=1)[reached]
    areas.keys = [(names[at] if at >= 0 else None, name) for at, (_, name) in zip(region, areas.keys, strict=True)]
    if not (guessed := unsampled & (region >= 0)).any():
        return []
    message = msg(
        "The regions are those of the survey. These areas have no cluster, and were put in the region of most of "
        "their neighbours: {areas}. To correct that, give each area its `parent` in `weights`.",
        areas=areas.names(guessed),
    )
    return [Notice("regions_assumed", message)]
