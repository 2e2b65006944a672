"""The areas of a model, gathered from its data, its map and its weights, and which of them are neighbours."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from underfive.analyses.space_time.request import SpaceTimeRequest
from underfive.errors import AreaKey, InvalidInput, Notice, listing
from underfive.methods.arrays import Ints
from underfive.methods.space_time.graph import Graph
from underfive.settings import check_limit
from underfive.tables import geometry
from underfive.tables.table import Table


@dataclass
class Areas:
    """Areas in order of first appearance. Some tables give parents and some don't, so a name alone may serve."""

    keys: list[AreaKey] = field(default_factory=list)
    _named: dict[str, list[int]] = field(default_factory=dict)
    _without_parent: dict[str, str] = field(default_factory=dict)  # a name, and the field that gave it alone

    def __len__(self) -> int:
        return len(self.keys)

    def __contains__(self, name: str) -> bool:
        return name in self._named

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.keys, columns=["parent", "area"], dtype=object)

    def names(self, which: np.ndarray) -> str:
        """Some of the areas, for a message."""
        return listing(self.frame()["area"].to_numpy()[which].tolist())

    def positions(self, parents: np.ndarray, names: np.ndarray, where: str) -> Ints:
        """Each row's area, adding those that are new."""
        parent, distinct = pd.factorize(parents, use_na_sentinel=False)
        _, first, row = np.unique(
            pd.factorize(names)[0] * len(distinct) + parent, return_index=True, return_inverse=True
        )
        check_limit("max_space_time_areas", len(set(names[first])), "areas", where)
        found = np.empty(len(first), np.intp)
        for at in np.argsort(first):
            given = parents[first[at]]
            found[at] = self.position(None if pd.isna(given) else given, names[first[at]], where)
        check_limit("max_space_time_areas", len(self), "areas", where)
        return found[row]

    def position(self, parent: str | None, name: str, where: str) -> int:
        namesakes = self._named.setdefault(name, [])
        if parent is None:
            self._without_parent.setdefault(name, where)
        same = [at for at in namesakes if parent is None or self.keys[at][0] in (parent, None)]
        if not same:
            same.append(len(self.keys))
            namesakes.append(len(self.keys))
            self.keys.append((parent, name))
        if len(namesakes) > 1 and name in self._without_parent:
            parents = listing([self.keys[at][0] for at in namesakes])
            where = self._without_parent[name]
            message = (
                f"There is an area {name} in each of {parents}, and {where} names it without a parent. Add the parent."
            )
            raise InvalidInput.of("ambiguous_area", message, field=where, area=name)
        if parent is not None:
            self.keys[same[0]] = (parent, name)
        return same[0]


@dataclass(frozen=True)
class Map:
    graph: Graph
    weighted: Ints  # the area of each row of `weights`
    area_property: str | None
    warnings: list[Notice]


def read_map(request: SpaceTimeRequest, areas: Areas) -> Map:
    """The neighbours. Areas that only the map or the weights name are added: they are areas without data."""
    pairs, area_property = [np.empty((0, 2), np.intp)], request.area_property
    warnings: list[Notice] = []
    if request.neighbours is not None and len(request.neighbours):
        pairs.append(_listed_pairs(request.neighbours, areas))
    weighted = np.empty(0, np.intp) if request.weights is None else _weighted(request.weights, areas)
    if request.boundaries is not None:
        derived, area_property, warnings = _derived_pairs(request, areas)
        pairs.append(derived)
    return Map(Graph.of(len(areas), np.concatenate(pairs)), weighted, area_property, warnings)


def _listed_pairs(table: Table, areas: Areas) -> Ints:
    area = areas.positions(table["parent"], table["area"], "neighbours")
    names = table.get("neighbour", None)
    paired = ~pd.isna(names)
    neighbour = areas.positions(table.get("neighbour_parent", None)[paired], names[paired], "neighbours")
    return np.column_stack([area[paired], neighbour])


def _weighted(table: Table, areas: Areas) -> Ints:
    known, names, parents = {name for _, name in areas.keys}, table["area"], table["parent"]
    before = len(areas)
    area = areas.positions(parents, names, "weights")
    table.refuse(
        (area >= before) & np.array([name in known for name in names]),
        "unknown_parent",
        "parent",
        lambda row: f"the data have this area under another parent than {parents[row]}. Use the same parent in both.",
    )
    table.refuse(pd.Series(area).duplicated().to_numpy(), "repeated_row", None, "the area has two weights. Keep one.")
    table.raise_faults()
    return area


def _derived_pairs(request: SpaceTimeRequest, areas: Areas) -> tuple[Ints, str, list[Notice]]:
    boundaries = geometry.read_boundaries(request.boundaries)
    match = geometry.match_features(boundaries, areas.keys, request.area_property)
    area = match.area_of_feature.copy()
    strays = [
        (feature, name)
        for feature, name in zip(np.flatnonzero(area < 0), match.unmatched_features, strict=True)
        if name not in areas and feature not in boundaries.missing + boundaries.points
    ]
    if strays:
        features, names = np.array([at for at, _ in strays]), np.array([name for _, name in strays], object)
        area[features] = areas.positions(np.full(len(names), None), names, "boundaries")
    shapes = geometry.area_shapes(boundaries, geometry.Match(match.area_property, area, [], []), len(areas))
    warnings = []
    if match.unmatched_areas:
        message = (
            f"No feature's {match.area_property!r} matches {listing([name for _, name in match.unmatched_areas])}. "
            f"Features that match no area: {listing(match.unmatched_features) or 'none'}. Spell both alike."
        )
        warnings.append(Notice("unmatched_areas", message))
    if unusable := sorted(boundaries.missing + boundaries.points):
        message = f"Features {listing([at + 1 for at in unusable])} have no polygon, and so no neighbours. Redraw them."
        warnings.append(Notice("unusable_boundaries", message))
    return geometry.neighbour_pairs(shapes), match.area_property, warnings
