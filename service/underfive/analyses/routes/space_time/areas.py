"""The areas of a model, gathered from its data, its map and its weights, and which of them are neighbours."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from underfive.analyses.routes.space_time.request import SpaceTimeRequest
from underfive.errors import AreaKey, InvalidInput, Notice, listing
from underfive.methods.space_time.graph import Graph
from underfive.methods.stats.arrays import Floats, Ints
from underfive.settings import check_limit
from underfive.tables.geography import geometry
from underfive.tables.schema.table import Table
from underfive.vocabulary.messages import msg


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
        check_limit("max_space_time_areas", len(set(names[first])), msg("areas"), where)
        found = np.empty(len(first), np.intp)
        for at in np.argsort(first):
            given = parents[first[at]]
            found[at] = self.position(None if pd.isna(given) else given, names[first[at]], where)
        check_limit("max_space_time_areas", len(self), msg("areas"), where)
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
            message = msg(
                "There is an area {name} in each of {regions}, and {field} names it without its region. Add a column "
                "`parent`.",
                name=name,
                regions=parents,
                field=where,
            )
            raise InvalidInput.of("ambiguous_area", message, field=where, area=name)
        if parent is not None:
            self.keys[same[0]] = (parent, name)
        return same[0]


@dataclass(frozen=True)
class Map:
    graph: Graph
    weight: Floats | None  # NaN for an area that `weights` lacks
    area_property: str | None
    warnings: list[Notice]


def read_map(request: SpaceTimeRequest, areas: Areas) -> Map:
    """The neighbours. Areas that only the map or the weights name are added: they are areas without data."""
    skipped = {name for name in _skipped(request.data) if name not in areas}
    pairs, area_property = [np.empty((0, 2), np.intp)], request.area_property
    warnings: list[Notice] = []
    if request.neighbours is not None and len(request.neighbours):
        pairs.append(_listed_pairs(_without(request.neighbours, skipped), areas, skipped))
    weights = None if request.weights is None else _weights(_without(request.weights, skipped), areas)
    if request.boundaries is not None:
        derived, area_property, warnings = _derived_pairs(request, areas, skipped)
        pairs.append(derived)
    weight = None if weights is None else weights.reindex(range(len(areas))).to_numpy(float)
    return Map(Graph.of(len(areas), np.concatenate(pairs)), weight, area_property, warnings)


def _skipped(data: Table | None) -> set[str]:
    """Names whose rows `on_invalid: "skip"` took out. The map must not bring them back as areas without data."""
    if data is None or not data.has("area"):
        return set()
    return set(data.columns["area"].categories) - set(data.groups("area").keys["area"])


def _without(table: Table, names: set[str]) -> Table:
    return table.take(~pd.Index(table["area"]).isin(names))


def _listed_pairs(table: Table, areas: Areas, skipped: set[str]) -> Ints:
    area = areas.positions(table["parent"], table["area"], "neighbours")
    names = table.get("neighbour", None)
    paired = ~pd.isna(names) & ~pd.Index(names).isin(skipped)
    neighbour = areas.positions(table.get("neighbour_parent", None)[paired], names[paired], "neighbours")
    return np.column_stack([area[paired], neighbour])


def _weights(table: Table, areas: Areas) -> pd.Series:
    known, names, parents = {name for _, name in areas.keys}, table["area"], table["parent"]
    before = len(areas)
    area = areas.positions(parents, names, "weights")
    table.refuse(
        (area >= before) & pd.Index(names).isin(known),
        "unknown_parent",
        "parent",
        lambda row: msg(
            "The data have this area in another region than {region}. Use the same `parent` in both tables.",
            region=parents[row],
        ),
    )
    table.refuse(
        pd.Series(area).duplicated().to_numpy(), "repeated_row", None, msg("The area has two weights. Keep one.")
    )
    table.raise_faults()
    return pd.Series(table["weight"], area)


def _derived_pairs(request: SpaceTimeRequest, areas: Areas, skipped: set[str]) -> tuple[Ints, str, list[Notice]]:
    boundaries = geometry.read_boundaries(request.boundaries)
    match = geometry.match_features(boundaries, areas.keys, request.area_property)
    area, unusable = match.area_of_feature.copy(), {*boundaries.missing, *boundaries.points}
    strays = [
        (feature, name)
        for feature, name in zip(np.flatnonzero(area < 0), match.unmatched_features, strict=True)
        if name not in areas and name not in skipped and feature not in unusable
    ]
    if strays:
        features, names = np.array([at for at, _ in strays]), np.array([name for _, name in strays], object)
        area[features] = areas.positions(np.full(len(names), None), names, "boundaries")
    shapes = geometry.area_shapes(boundaries, geometry.Match(match.area_property, area, [], []), len(areas))
    warnings = []
    if match.unmatched_areas:
        message = msg(
            "The map has no shape whose {property!r} matches {areas}. These shapes match no area: {shapes}. Spell the "
            "names alike in the map and in the data.",
            property=match.area_property,
            areas=listing([name for _, name in match.unmatched_areas]),
            shapes=listing(match.unmatched_features) or "–",
        )
        warnings.append(Notice("unmatched_areas", message))
    if unusable:
        message = msg(
            "These features of the map have no polygon: {features}. Draw them again.",
            features=listing([at + 1 for at in sorted(unusable)]),
        )
        warnings.append(Notice("unusable_boundaries", message))
    return geometry.neighbour_pairs(shapes), match.area_property, warnings
