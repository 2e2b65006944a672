"""Fits the map among the files to the areas of the sources."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from underfive.analyses.shared.histories.places import named_map
from underfive.errors import AreaKey, InvalidInput, Notice
from underfive.estimate.study import LEAVE_OUT, File, Source, Study
from underfive.estimate.unmatched import ask_about_names
from underfive.estimate.wording import about_files
from underfive.tables.geography import geometry
from underfive.tables.geography.boundaries import read_geojson
from underfive.tables.geography.matching import match_areas
from underfive.vocabulary.messages import msg

_SAME_LEVEL = 0.8
"""A table is at the level of a map if it names this share of its features."""


def boundaries_of(file: File) -> dict[str, Any]:
    """The file as `boundaries` of a step's request."""
    return {name: value for name, value in file.table().items() if name in ("dataset", "file", "member", "encoding")}


def _geojson(file: File) -> dict[str, Any]:
    return read_geojson(file.given.stored, "data", file.given.said)


def _keys(areas: pd.DataFrame) -> list[AreaKey]:
    return list(zip(areas["parent"], areas["area"], strict=True))


def match_map(study: Study, source: Source) -> None:
    """Find the property that names the source's areas, and ask about those that the map lacks."""
    if not (file := study.map):
        return None
    keys = _keys(source.areas)
    try:
        boundaries = geometry.read_boundaries(_geojson(file), "data")
        match = geometry.match_features(boundaries, keys, field="data")
    except InvalidInput as error:
        return study.ask(error.faults[0].code, file, about_files(error.faults[0].message, [file]), [LEAVE_OUT])
    study.area_property = match.area_property
    others = set(match.other_levels)
    unmatched = zip(np.flatnonzero(match.area_of_feature < 0).tolist(), match.unmatched_features, strict=True)
    spare = list(dict.fromkeys(str(name) for at, name in unmatched if at not in others))
    if match.unmatched_areas and spare:
        lost = list(dict.fromkeys(name for _, name in match.unmatched_areas))
        ask_about_names(study, source, lost, spare, may_keep=True, in_map=True)
    if len(spare) > len(keys):  # The model would give a rate to every shape, from the data of a few.
        pairs = geometry.neighbour_pairs(geometry.area_shapes(boundaries, match, len(keys)))
        names = ("parent", "area", "neighbour_parent", "neighbour")
        study.neighbour_rows = [dict(zip(names, (*keys[a], *keys[b]), strict=True)) for a, b in pairs.tolist()]
        message = msg("Most of the areas on the map {name} are in no other file. They get no estimate.", name=file.name)
        study.warnings.append(Notice("unmatched_areas", message))
    return None


def areas_of_map(study: Study, sources: Sequence[Source]) -> pd.DataFrame | None:
    """The areas that a survey's coordinates fall in, named as the other sources name them where the map allows."""
    file = study.map
    assert file
    try:
        geojson = _geojson(file)
        named = named_map(geojson, None, None)
    except InvalidInput as error:
        study.ask(error.faults[0].code, file, about_files(error.faults[0].message, [file]), [LEAVE_OUT])
        return None
    area_property, regions = named.area_property, list[str]()
    for source in reversed(sources):
        regions = source.areas["area"].tolist()
        with suppress(InvalidInput):
            match = geometry.match_features(geometry.read_boundaries(geojson), _keys(source.areas))
            if len(source.areas) - len(match.unmatched_areas) >= _SAME_LEVEL * len(named.keys):
                area_property, regions = match.area_property, source.areas["parent"].dropna().unique().tolist()
        if regions and (found := named_map(geojson, area_property, None, parents=regions).parent_property):
            study.parent_property = study.parent_property or found
    named = named_map(geojson, area_property, study.parent_property)
    study.area_property, study.parent_property = named.area_property, named.parent_property
    return named.keys


def with_regions_of_map(study: Study, areas: pd.DataFrame, regions: Sequence[str]) -> pd.DataFrame:
    """The areas with their regions, if a property of the map has these names."""
    if not (study.map and study.area_property):
        return areas
    named = named_map(_geojson(study.map), study.area_property, None, parents=regions)
    if named.parent_property is None:
        return areas
    found = match_areas(areas["area"].tolist(), named.keys["area"].tolist()).position
    parents = np.append(named.keys["parent"].to_numpy(object), [None])[found]
    study.regions = {area: region for area, region in zip(areas["area"], parents, strict=True) if region}
    return areas.assign(parent=pd.Series(parents, areas.index, object))
