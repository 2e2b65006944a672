"""The areas of a model, gathered from its data, its map and its weights, and which of them are neighbours."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse

from underfive.analyses.shared.series.births import EQUAL_WEIGHTS, Births
from underfive.analyses.shared.series.request import SeriesRequest
from underfive.errors import AreaKey, InvalidInput, Notice, listing, suggestion
from underfive.methods.space_time.graph import Graph
from underfive.methods.stats.arrays import Floats, Ints
from underfive.settings import check_limit
from underfive.tables.geography import geometry
from underfive.tables.geography.matching import folded
from underfive.tables.schema.table import WHOLE_AREA, Table
from underfive.vocabulary.messages import msg


def same_names(new: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Pairs of a new and a known name that `folded` makes alike, where no other name could be meant."""
    sides: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for side, names in enumerate((new, known)):
        for name in names:
            sides[folded(name)][side].append(name)
    return {one[0]: other[0] for one, other in sides.values() if len(one) == len(other) == 1}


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

    def sorted_order(self) -> Ints:
        """The areas' positions by region and name. A fit in this order does not depend on that of the user's rows."""
        return np.array(sorted(range(len(self)), key=lambda at: (self.keys[at][0] or "", self.keys[at][1])), np.intp)

    def members(self, rows: pd.DataFrame) -> sparse.csr_array:
        """Rows × areas, with a one for each area that a row is about. A `regional` row names a region or `all`."""
        regions = {str(name): at for name, at in self.frame().groupby("parent").indices.items()}
        regions[WHOLE_AREA] = np.arange(len(self))
        regional, names = rows["regional"].to_numpy(bool), rows["area"].to_numpy()
        row = [np.flatnonzero(~regional)]
        area = [self.positions(rows["parent"].to_numpy()[~regional], names[~regional], "data")]
        for name in pd.unique(names[regional]):
            if name not in regions:
                message = msg(
                    "No area is known to lie in the region {region}. {hint} Give each area its `parent`, in the data "
                    "or in `weights`.",
                    region=name,
                    hint=suggestion(name, regions),
                )
                raise InvalidInput.of("unknown_parent", message, field="parent_data.area", area=name)
            own = np.flatnonzero(regional & (names == name))
            row.append(np.repeat(own, len(regions[name])))
            area.append(np.tile(regions[name], len(own)))
        cells = np.concatenate(row), np.concatenate(area)
        return sparse.csr_array((np.ones(len(cells[0])), cells), shape=(len(rows), len(self)))

    def weights(self, births: Births | None, years: Ints) -> tuple[Floats, list[Notice]]:
        """Areas × years: the weights under which areas add up to a region's rate. They are equal if not known."""
        if births is not None:
            return np.nan_to_num(births.at(len(self), years)), []
        return np.ones((len(self), len(years))), [Notice("assumed_weights", EQUAL_WEIGHTS)] * (len(self) > 1)

    def positions(self, parents: np.ndarray, names: np.ndarray, where: str) -> Ints:
        """Each row's area, adding those that are new."""
        parent, distinct = pd.factorize(parents, use_na_sentinel=False)
        _, first, row = np.unique(
            pd.factorize(names)[0] * len(distinct) + parent, return_index=True, return_inverse=True
        )
        check_limit("max_space_time_areas", len(set(names[first])), msg("areas"), where)
        found, spelling = np.empty(len(first), np.intp), self._spellings(set(names[first]))
        for at in np.argsort(first):
            given, name = parents[first[at]], names[first[at]]
            found[at] = self.position(None if pd.isna(given) else given, spelling.get(name, name), where)
        check_limit("max_space_time_areas", len(self), msg("areas"), where)
        return found[row]

    def _spellings(self, names: set[str]) -> dict[str, str]:
        """The known spelling of each new name that differs from one only in case, accents or punctuation."""
        if not (new := names - self._named.keys()) or not self._named:
            return {}
        return same_names(new, self._named.keys() - names)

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
    births: Births | None  # from `weights`
    area_property: str | None
    warnings: list[Notice]


def read_map(request: SeriesRequest, areas: Areas, data: Table | None = None) -> Map:
    """The neighbours. Areas that only the map, the weights or the covariates name are added, as areas without data.

    `data` is the table from which `on_invalid: "skip"` may have taken areas.
    """
    skipped = {name for name in _skipped(data) | _skipped(request.auxiliary) if name not in areas}
    pairs, area_property = [np.empty((0, 2), np.intp)], request.area_property
    warnings: list[Notice] = []
    if request.neighbours is not None and len(request.neighbours):
        pairs.append(_listed_pairs(_without(request.neighbours, skipped), areas, skipped))
    births = None if request.weights is None else _weights(_without(request.weights, skipped), areas)
    if request.auxiliary is not None:
        _known_areas(request.auxiliary, areas)
    if request.boundaries is not None:
        derived, area_property, warnings = _derived_pairs(request, areas, skipped)
        pairs.append(derived)
    return Map(Graph.of(len(areas), np.concatenate(pairs)), births, area_property, warnings)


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


def _weights(table: Table, areas: Areas) -> Births:
    counts, year = table.has("births"), table["year"] if table.has("year") else None
    return Births.of(_known_areas(table, areas), year, table["weight" if not counts else "births"], counts)


def _known_areas(table: Table, areas: Areas) -> Ints:
    """Each row's area, in a table that has one row for each area, or for each area and year."""
    known, names, parents = {name for _, name in areas.keys}, table["area"], table["parent"]
    before = len(areas)
    area = areas.positions(parents, names, table.field)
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
        pd.MultiIndex.from_arrays([area, table.get("year", 0)]).duplicated(),
        "repeated_row",
        None,
        msg("The area has two rows. Keep one."),
    )
    table.raise_faults()
    return area


def _derived_pairs(request: SeriesRequest, areas: Areas, skipped: set[str]) -> tuple[Ints, str, list[Notice]]:
    boundaries = geometry.read_boundaries(request.boundaries)
    match = geometry.match_features(boundaries, areas.keys, request.area_property)
    area, unusable = match.area_of_feature.copy(), {*boundaries.missing, *boundaries.points}
    left_out = unusable | set(match.other_levels)
    strays = [
        (feature, name)
        for feature, name in zip(np.flatnonzero(area < 0), match.unmatched_features, strict=True)
        if name not in areas and name not in skipped and feature not in left_out
    ]
    if strays:
        features, names = np.array([at for at, _ in strays]), np.array([name for _, name in strays], object)
        area[features] = areas.positions(np.full(len(names), None), names, "boundaries")
    shapes = geometry.area_shapes(boundaries, geometry.Match(match.area_property, area, [], []), len(areas))
    warnings = list(match.notices)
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
