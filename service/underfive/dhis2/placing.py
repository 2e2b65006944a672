"""Which org unit each area of a stored result is. A result may describe the areas, their regions, or the whole."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from underfive.dhis2.config import Dhis2Source
from underfive.dhis2.server import Hierarchy, OrgUnit
from underfive.errors import InvalidInput, Notice, listing
from underfive.tables.geography.matching import match_areas
from underfive.tables.schema.table import WHOLE_AREA
from underfive.tables.sources.dhis2.source import org_unit_of
from underfive.vocabulary.messages import joined, msg

Name = tuple[str | None, str]
"""An area's parent and name in a stored result."""

Placed = dict[Name, OrgUnit]


def placed(names: Sequence[Name], source: Dhis2Source, hierarchy: Hierarchy, field: str) -> tuple[Placed, list[Notice]]:
    """The org unit of each name that has one. Most must, since a district often bears the name of its province."""
    levels = [
        hierarchy.at(level) for level in dict.fromkeys([hierarchy.level, max(hierarchy.level - 1, hierarchy.top)])
    ]
    levels += [[hierarchy.whole]] if hierarchy.whole else []
    usable = {unit.id: unit for units in levels for unit in units}
    if unknown := [uid for uid in source.areas.values() if uid not in usable]:
        message = msg("{id} is not an area of this pipeline, one of their regions or the whole.", id=unknown[0])
        raise InvalidInput.of("unknown_org_unit", message, field=f"{field}.areas")
    given = ({WHOLE_AREA: hierarchy.whole.id} if hierarchy.whole and hierarchy.top == 1 else {}) | source.areas
    found = {name: usable[uid] for name in names if (uid := given.get(name[1]) or org_unit_of(name[1]) or "") in usable}
    rest = _within_root([name for name in names if name not in found], hierarchy)
    # For the same reason, a source's names are taken to be of one level: the highest of those that match best.
    best = max((_matched(rest, _free(units, found), hierarchy) for units in reversed(levels)), key=len)
    found |= best
    if not (unmatched := [name[1] for name in rest if name not in found]):
        return found, []
    near = match_areas(unmatched, [unit.name for unit in _free(usable.values(), found)]).suggestions
    shown = [
        msg("{name} (perhaps {other})", name=name, other=near[name][0]) if near.get(name) else name
        for name in unmatched
    ]
    what = msg("These areas of the result {id} match no org unit: {names}.", id=source.result, names=listing(shown))
    wanted = len(found) + len(unmatched)
    if found and hierarchy.top > 1:  # the other names may lie outside the root
        wanted = min(wanted, len(hierarchy.at(max(unit.level for unit in found.values()))))
    if 2 * len(found) <= wanted:
        advice = msg(
            "Too few of its areas match. It must describe this pipeline's areas, the level just above them, or the "
            "whole. If it does, give their org units' ids under areas in that source."
        )
        raise InvalidInput.of("unmatched_areas", joined([what, advice]), field=field)
    advice = msg("Their data are not used. To match them, give their org units' ids under areas in that source.")
    return found, [Notice("unmatched_areas", joined([what, advice]))]


def _within_root(names: list[Name], hierarchy: Hierarchy) -> list[Name]:
    """If a source names the regions of a pipeline that has a root, its other regions are elsewhere in the country."""
    if hierarchy.top == 1:
        return names
    regions = _regions(names, hierarchy.at(hierarchy.level), hierarchy)
    return [name for name, region in zip(names, regions, strict=True) if region] or names


def _regions(names: Sequence[Name], units: Sequence[OrgUnit], hierarchy: Hierarchy) -> list[str | None]:
    """For each name, the id of the units' region that its parent stands for."""
    ids, known = list(dict.fromkeys(unit.lineage[-2] for unit in units if unit.level > 1)), hierarchy.names
    positions = match_areas([parent or "" for parent, _ in names], [known[uid] for uid in ids]).position
    return [ids[at] if at >= 0 else None for at in positions]


def _matched(names: Sequence[Name], units: Sequence[OrgUnit], hierarchy: Hierarchy) -> Placed:
    """By name within the same region first, since names repeat. Then by any name or code that only one area has."""
    by_region = defaultdict(list)
    for name, region in zip(names, _regions(names, units, hierarchy), strict=True):
        by_region[region].append(name)
    found: Placed = {}
    for region, some in by_region.items():
        found |= _paired(some, [unit for unit in units if region in unit.lineage], "name")
    for label in ("name", "code"):
        found |= _paired([name for name in names if name not in found], _free(units, found), label)
    return found


def _paired(names: Sequence[Name], units: Sequence[OrgUnit], label: str) -> Placed:
    areas = [area for _, area in names]
    positions, times = match_areas(areas, [getattr(unit, label) for unit in units]).position, Counter(areas)
    return {name: units[at] for name, at in zip(names, positions, strict=True) if at >= 0 and times[name[1]] == 1}


def _free(units: Collection[OrgUnit], found: Placed) -> list[OrgUnit]:
    taken = {unit.id for unit in found.values()}
    return [unit for unit in units if unit.id not in taken]
