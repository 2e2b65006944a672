"""Matches the areas of all sources to those of the finest, and finds the level of each source."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from underfive.errors import Answer, Notice, listing
from underfive.estimate import maps
from underfive.estimate.study import LEAVE_OUT, Level, Source, Study
from underfive.estimate.unmatched import ask_about_names
from underfive.tables.geography.matching import match_areas
from underfive.tables.schema.table import WHOLE_AREA
from underfive.vocabulary.messages import msg

_MOST_COUNTRIES = 300


def match_sources(study: Study) -> None:
    """Give every source one spelling of each area, or ask about the names that cannot be matched."""
    placed = [source for source in study.measured if source.coordinates]
    named = [source for source in study.measured if not source.coordinates]
    for source in named:
        if _is_national(source, alone=len(study.measured) == 1):
            _make_national(source)
    by_size = sorted((s for s in named if s.level == "area"), key=lambda s: (s.type == "official", -len(s.areas)))
    if placed:
        finest = maps.areas_of_map(study, by_size)
        if finest is None:
            return None
        for source in placed:
            source.rows = finest
        names, others, aliases = finest, by_size, {}
    elif by_size and by_size[0].type != "official":
        first, *others = by_size
        maps.match_map(study, first)
        names, aliases = first.areas, {old: new for old, new in first.file.given.said.rename.items() if new}
    else:
        return _all_national(study, named)
    for source in [*others, *study.sources_of("births", "covariates", "neighbours")]:
        names = _match(study, source, names, aliases)
    return None


def _is_national(source: Source, alone: bool) -> bool:
    names = set(source.rows["area"])
    return names == {WHOLE_AREA} or (source.type == "official" and len(names) == 1 and not alone)


def _make_national(source: Source) -> None:
    source.level, source.rows = "nation", source.rows.assign(parent=None, area=WHOLE_AREA)


def _all_national(study: Study, sources: Sequence[Source]) -> None:
    """No source but official ones has areas, so the nation is the only area."""
    for source in sources:
        if source.level != "nation":
            _ask_about_level(study, source, [WHOLE_AREA])
        elif source.type != "official":
            source.level = "area"
    helping = study.files_of("boundaries", "covariates", "neighbours")
    study.leave_out(helping, msg("It describes areas, and the sources describe only the whole country."))


def _match(study: Study, source: Source, finest: pd.DataFrame, aliases: Mapping[str, str]) -> pd.DataFrame:
    """Match one source to the finest areas. These come back with any regions that the source adds."""
    names, areas = source.rows["area"].unique().tolist(), finest["area"].unique().tolist()
    as_areas = _spellings([aliases.get(name, name) for name in names], areas, names)
    if finest["parent"].isna().all() and 2 * len(as_areas) < len(names):
        finest = maps.with_regions_of_map(study, finest, names)
    regions = finest["parent"].dropna().unique().tolist()
    as_regions = _spellings(names, [*regions, WHOLE_AREA], names)
    level = _level(source, names, as_areas, as_regions, len(areas), len(regions))
    if level is None:
        _ask_about_level(study, source, areas)
        return finest
    source.level, spelling = level, as_areas if level == "area" else as_regions
    if level == "region" and source.form in ("births", "covariates", "neighbours"):
        study.leave_out(source.files, msg("It describes regions, and it is needed for each of the smaller areas."))
        return finest
    taken = set(spelling.values())
    spare = [name for name in (areas if level == "area" else regions) if name not in taken]
    lost = [name for name in names if name not in spelling]
    if lost and (spare or level == "region" or source not in study.measured):
        ask_about_names(study, source, lost, spare, may_keep=level == "area" and source in study.measured)
    if level == "area":
        spelling = _matched_regions(study, source, finest, spelling) | spelling
    if renamed := {old: new for old, new in spelling.items() if old != new}:
        source.add_options(rename=renamed)
        source.rows = source.rows.assign(**{n: source.rows[n].map(lambda x: renamed.get(x, x)) for n in source.areas})
    if level == "area" and not regions and source.areas["area"].is_unique:
        own = dict(zip(source.areas["area"], source.areas["parent"], strict=True))
        return finest.assign(parent=pd.Series([own.get(name) for name in finest["area"]], finest.index, object))
    return finest


def _spellings(wanted: Sequence[str], known: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    found = match_areas(wanted, known).position.tolist()
    return {name: known[at] for name, at in zip(names, found, strict=True) if at >= 0}


def _level(
    source: Source,
    names: Sequence[str],
    as_areas: Mapping[str, str],
    as_regions: Mapping[str, str],
    areas: int,
    regions: int,
) -> Level | None:
    """By the names that match, or else by how many there are. A few numbers match any list of codes by chance."""
    by_chance = all(name.isdecimal() and len(name) <= 2 for name in names) and 2 * len(names) < areas
    in_regions = source.rows["parent"].notna().any() and len(names) > regions
    if 2 * len(as_regions) >= len(names) and len(as_regions) >= len(as_areas) and not in_regions:
        return "region"
    if 2 * len(as_areas) >= len(names) and not by_chance:
        return "area"
    if source.type == "official" and len(names) > regions:
        return None
    sizes: dict[Level, int] = {"area": areas, "region": regions}
    near = [level for level, size in sizes.items() if size and abs(math.log(len(names) / size)) < math.log(1.5)]
    return near[0] if near and len(names) <= 50 else None


def _matched_regions(study: Study, source: Source, finest: pd.DataFrame, areas: Mapping[str, str]) -> dict[str, str]:
    """The spelling of the source's own regions. If it groups the areas in another way, its regions are not read."""
    own = source.areas.dropna(subset="parent")
    regions = finest["parent"].dropna().unique().tolist()
    if own.empty or not regions:
        return {}
    names = own["parent"].unique().tolist()
    spelling = _spellings(names, regions, names)
    known = set(zip(finest["parent"], finest["area"], strict=True))
    pairs = zip(own["parent"], own["area"], strict=True)
    elsewhere = [area for region, area in pairs if area in areas and (spelling.get(region), areas[area]) not in known]
    if not elsewhere:
        return spelling
    source.add_options(columns={"parent": None})
    source.rows = source.rows.assign(parent=None)
    message = msg(
        "The file {name} puts some areas in other regions than the other files do: {areas}. Its own regions were "
        "not used.",
        name=source.name,
        areas=listing(elsewhere, 5),
    )
    study.warnings.append(Notice("regions_differ", message))
    return {}


def _ask_about_level(study: Study, source: Source, areas: Sequence[str]) -> None:
    names = source.rows["area"].unique().tolist()
    message = msg(
        "The areas in {name} ({names}) are neither the areas of the other files ({areas}) nor their regions. Give the "
        "other files a column with each area's region, or choose an answer.",
        name=source.name,
        names=listing(names, 4),
        areas=listing(areas, 4),
    )
    answers = []
    if source.form in ("histories", "women"):
        answers = [Answer(msg("Use it for the whole country only"), {"columns": {"area": None, "parent": None}})]
    elif source.type == "official":
        countries = sorted(names)[:_MOST_COUNTRIES]
        answers = [Answer(msg("The country is {name}", name=name), {"where": {"area": name}}) for name in countries]
    study.ask("unmatched_level", source.file, message, [*answers, LEAVE_OUT], input="columns")
