"""Which feature of a map shows which area, going by the features' properties."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from underfive.errors import AreaKey, InvalidInput, Notice, listing
from underfive.tables.geography.matching import match_areas
from underfive.vocabulary.messages import msg

Indices = NDArray[np.intp]
Labels = list[str | None]

_LEVEL = re.compile(r"layer|level|levl|lvl|niveau|nivel|nível|type|tipo", re.IGNORECASE)
_MOST_LEVELS = 10


@dataclass(frozen=True)
class Match:
    """Which feature shows which area."""

    area_property: str
    area_of_feature: Indices
    """A position among the areas, or -1. Several features may be parts of one area."""
    unmatched_areas: list[AreaKey]
    unmatched_features: list[str]
    """A name for each -1 in `area_of_feature`."""
    other_levels: Sequence[int] = ()
    """Unmatched features that cover matched ones or lie inside them. They are no further areas."""
    notices: Sequence[Notice] = ()
    """Areas that match several features, levels that were left out, and near names."""


def match_properties(
    properties: Sequence[Mapping[str, Any]],
    shapes: NDArray[np.object_],
    areas: Sequence[AreaKey],
    area_property: str | None,
    field: str,
) -> Match:
    """Match as `match_areas` does. Namesakes are told apart by their parents, or by the level that they belong to."""
    names = list(dict.fromkeys(name for feature in properties for name in feature))
    if area_property is not None and area_property not in names:
        message = msg(
            "No feature has the property {name!r}. They have: {names}.",
            name=area_property,
            names=listing(names, 20) or msg("no properties"),
        )
        raise InvalidInput.of("unknown_property", message, field=field)
    labels = {name: [_label(feature.get(name)) for feature in properties] for name in names}
    parent_labels = _parent_labels(labels, areas)
    levels = _levels(labels, shapes)
    matches = {
        name: _within_one_level(labels[name], parent_labels, areas, levels)
        for name in (names if area_property is None else [area_property])
    }
    best = max(matches, key=lambda name: _merit(matches[name]), default=None)
    if best is None or (matches[best] < 0).all():
        message = msg(
            "No feature is named like any area ({examples}). "
            "Give each feature a property with its area's name or code.",
            examples=", ".join(repr(area) for _, area in areas[:3]),
        )
        raise InvalidInput.of("no_matching_features", message, field=field)
    found = matches[best]
    if area_property is None:
        _refuse_rivals(best, matches, field)
    matched = set(found.tolist())
    lost = [area for position, area in enumerate(areas) if position not in matched]
    spare = [labels[best][at] or msg("feature {number}", number=at + 1) for at in np.flatnonzero(found < 0)]
    others = _other_levels(shapes, found)
    notices = [*_repeats(found, labels, areas), *_near_names(lost, spare)]
    if others:
        message = msg(
            "The boundaries hold several levels of area. Features of other levels were left out: {count:,}.",
            count=len(others),
        )
        notices.append(Notice("assumed_format", message))
    return Match(best, found, lost, spare, others, notices)


def _merit(found: Indices) -> tuple[int, int]:
    """More areas matched is better; then fewer features, since a parent's name is shared by many."""
    matched = found[found >= 0]
    return len(np.unique(matched)), -len(matched)


def _refuse_rivals(best: str, matches: Mapping[str, Indices], field: str) -> None:
    """Numeric codes can match a row number as well as they match the real code; guessing would scramble the map."""
    for name, found in matches.items():
        if _merit(found) == _merit(matches[best]) and (found != matches[best]).any():
            message = msg(
                "The properties {first!r} and {second!r} match the areas equally well, but to different features. "
                "Name the one that identifies areas, or remove the other.",
                first=best,
                second=name,
            )
            raise InvalidInput.of("ambiguous_property", message, field=field)


def _label(value: object) -> str | None:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).strip() if isinstance(value, str | int | float) and not isinstance(value, bool) else None


def _spellings(labels: Labels, names: Sequence[str]) -> Labels:
    """Each label as it is spelled among `names`, or None."""
    given = [label for label in dict.fromkeys(labels) if label is not None]
    spelling: dict[str | None, str] = {
        label: names[at]
        for label, at in zip(given, match_areas(given, names).position.tolist(), strict=True)
        if at >= 0
    }
    return [spelling.get(label) for label in labels]


def _parent_labels(labels: Mapping[str, Labels], areas: Sequence[AreaKey]) -> Labels | None:
    """Each feature's parent, from the property that names the parents of most features."""
    parents = list(dict.fromkeys(parent for parent, _ in areas if parent is not None))
    spelled = [_spellings(values, parents) for values in labels.values()] if parents else []
    best = max(spelled, key=lambda values: (len(set(values) - {None}), -values.count(None)), default=[])
    return best if any(best) else None


def _match(labels: Labels, parent_labels: Labels | None, areas: Sequence[AreaKey]) -> Indices:
    areas_named, features_named = defaultdict(list), defaultdict(list)
    for position, (_, area) in enumerate(areas):
        areas_named[area].append(position)
    for position, name in enumerate(_spellings(labels, list(areas_named))):
        if name is not None:
            features_named[name].append(position)
    found = np.full(len(labels), -1, np.intp)
    for name, features in features_named.items():
        namesakes = areas_named[name]
        if parent_labels is not None and len(namesakes) + len(features) > 2:
            by_parent = {areas[position][0]: position for position in namesakes}
            found[features] = [by_parent.get(parent_labels[feature], -1) for feature in features]
        elif len(namesakes) == 1:
            found[features] = namesakes[0]
    return found


def _levels(labels: Mapping[str, Labels], shapes: NDArray[np.object_]) -> list[NDArray[np.bool_]]:
    """The features of each level, where a property names the level and the features lie on top of each other."""
    kinds = [values for name, values in labels.items() if _LEVEL.search(name) and 1 < len(set(values)) <= _MOST_LEVELS]
    if not kinds:
        return []
    inner, outer = _inside(shapes, shapes)
    if (inner == outer).all():
        return []
    return [np.array([value == level for value in values]) for values in kinds for level in dict.fromkeys(values)]


def _within_one_level(
    labels: Labels, parents: Labels | None, areas: Sequence[AreaKey], levels: Sequence[NDArray[np.bool_]]
) -> Indices:
    """The best match, among all features or among those of one level."""
    choices = [
        labels,
        *([label if kept else None for label, kept in zip(labels, level, strict=True)] for level in levels),
    ]
    return max((_match(choice, parents, areas) for choice in choices), key=_merit)


def _inside(inner: NDArray[np.object_], outer: NDArray[np.object_]) -> Indices:
    """The positions of pairs of shapes in which a point of the first lies within the second."""
    pairs: Indices = shapely.STRtree(shapely.point_on_surface(inner)).query(outer, "contains")[::-1]
    return pairs


def _other_levels(shapes: NDArray[np.object_], found: Indices) -> list[int]:
    spare = np.flatnonzero(found < 0)
    if not len(spare):
        return []
    used = shapes[found >= 0]
    return sorted({*spare[_inside(shapes[spare], used)[0]].tolist(), *spare[_inside(used, shapes[spare])[1]].tolist()})


def _repeats(found: Indices, labels: Mapping[str, Labels], areas: Sequence[AreaKey]) -> list[Notice]:
    """A warning on areas whose features differ in some property, and so may be different places."""
    repeated, differing = [], dict[str, None]()
    for area in np.flatnonzero(np.bincount(found[found >= 0]) > 1).tolist():
        features = np.flatnonzero(found == area).tolist()
        if names := [name for name, values in labels.items() if len({values[at] for at in features}) > 1]:
            repeated.append(areas[area][1])
            differing |= dict.fromkeys(names)
    message = msg(
        "These areas each match several features, which differ in {properties}: {areas}. "
        "The features were taken as parts of one area. "
        "If they are different places, match them by code, or give the table a column parent.",
        properties=listing(list(map(repr, differing)), 5),
        areas=listing(repeated),
    )
    return [Notice("ambiguous_feature", message, repeated[0] if len(repeated) == 1 else None)] if repeated else []


def _near_names(lost: Sequence[AreaKey], spare: Sequence[str]) -> list[Notice]:
    if not (lost and spare):
        return []
    near = match_areas([area for _, area in lost], spare).suggestions
    pairs = [f"{area!r} → {names[0]!r}" for area, names in near.items() if names]
    message = msg(
        "Some areas have no feature, but the boundaries have a similar name: {pairs}. "
        "Spell both alike if they are the same place.",
        pairs=listing(pairs),
    )
    return [Notice("unmatched_areas", message)] if pairs else []
