"""The boundaries that a result's maps are drawn on. They are read and matched once, however many maps there are."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from underfive.errors import AreaKey, InvalidInput
from underfive.exports.figures.shapes import Outlines, flattened
from underfive.exports.figures.wording import area_key
from underfive.tables.geography.geometry import match_features, read_boundaries
from underfive.vocabulary.messages import msg, tr


@dataclass(frozen=True)
class Features:
    """The features that can be drawn, each with its area (None if it has none) and its own name."""

    outlines: Outlines
    areas: list[AreaKey | None]
    names: list[str]


@dataclass
class Atlas:
    result: dict[str, Any]
    boundaries: dict[str, Any] | None
    area_property: str | None

    @property
    def name(self) -> str:
        """What the file calls itself, if anything."""
        name = (self.boundaries or {}).get("name")
        return name if isinstance(name, str) else ""

    @cached_property
    def features(self) -> Features:
        if self.boundaries is None:
            message = msg(
                "A map needs boundaries. Add a map file of the areas. "
                "In the API, upload it as a data set and give its id as `boundaries`."
            )
            raise InvalidInput.of("missing_boundaries", message, field="boundaries")
        boundaries = read_boundaries(self.boundaries)
        keys = list(dict.fromkeys(map(area_key, self.result["estimates"])))
        match = match_features(boundaries, keys, self.area_property)
        drawn = np.flatnonzero(~shapely.is_missing(boundaries.geometries)).tolist()
        return Features(
            flattened(boundaries.geometries[drawn]),
            [keys[at] if at >= 0 else None for at in match.area_of_feature[drawn].tolist()],
            [str(boundaries.properties[at].get(match.area_property, tr("Unnamed"))) for at in drawn],
        )
