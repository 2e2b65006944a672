"""The shapes of a pipeline's areas, for maps and neighbours."""

import hashlib
import io
from dataclasses import dataclass
from typing import Any

import orjson

from underfive.dhis2.client import Body, Client
from underfive.dhis2.server import Hierarchy, within
from underfive.errors import Notice, listing
from underfive.running.library import Library
from underfive.tables.files import describe
from underfive.tables.geography.geometry import neighbour_pairs, read_boundaries
from underfive.tables.sources.dhis2.source import area_label
from underfive.tables.sources.frames import StoredFile
from underfive.vocabulary.messages import msg


class _Shape(Body):
    id: str
    geometry: Any = None


@dataclass(frozen=True)
class Shapes:
    """The areas that have a polygon, each with its name in results as the property `area`."""

    features: list[dict[str, Any]]
    notices: list[Notice]

    @property
    def collection(self) -> dict[str, Any]:
        """As GeoJSON."""
        return {"type": "FeatureCollection", "features": self.features}

    def neighbours(self) -> list[dict[str, str]]:
        """The pairs of areas that share a border."""
        names = [feature["properties"]["area"] for feature in self.features]
        if not names:
            return []
        pairs = neighbour_pairs(read_boundaries(self.collection).geometries)
        return [{"area": names[one], "neighbour": names[other]} for one, other in pairs]

    def stored_in(self, library: Library) -> str | None:
        """The id of a data set that holds them. A run that finds the same shapes stores nothing new."""
        if not self.features:
            return None
        content = orjson.dumps(self.collection)
        sha256 = hashlib.sha256(content).hexdigest()
        if known := library.datasets.page(1, 0, sha256=sha256)[0]:
            return str(known[0]["id"])
        file = StoredFile("dhis2-boundaries.geojson", len(content), lambda: sha256, lambda: io.BytesIO(content))
        return library.datasets.add(file, describe(file).model_dump(mode="json"))


def pull_shapes(client: Client, hierarchy: Hierarchy, root: str | None) -> Shapes:
    """Ask in the JSON form, since `.geojson` silently leaves out the units that have no shape."""
    filters = [f"level:eq:{hierarchy.level}", *within(root)]
    found = client.listed("organisationUnits", _Shape, {"fields": "id,geometry", "filter": filters})
    geometries, units = {shape.id: shape.geometry for shape in found}, hierarchy.at(hierarchy.level)
    features = [
        {
            "type": "Feature",
            "id": unit.id,
            "properties": {"area": area_label(unit.name, unit.id), "name": unit.name},
            "geometry": geometries.get(unit.id),
        }
        for unit in units
    ]
    read = read_boundaries({"features": features})
    unusable = {*read.missing, *read.points}
    message = msg(
        "{count:,} of {total:,} org units have no polygon, so they are not on maps and have no neighbours: {names}. "
        "Import their boundaries into DHIS2.",
        count=len(unusable),
        total=len(units),
        names=listing([units[position].name for position in sorted(unusable)]),
    )
    kept = [feature for position, feature in enumerate(features) if position not in unusable]
    return Shapes(kept, [Notice("no_boundary", message)] if unusable else [])
