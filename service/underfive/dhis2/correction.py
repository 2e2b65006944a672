"""The rows from which the corrected rate is made: the facilities' counts, and those of stored results."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import orjson
import pandas as pd

from underfive.analyses.core.chaining import smoothed_twice
from underfive.analyses.routes.space_time.source_tables import level_from_brass
from underfive.dhis2.config import Dhis2Source
from underfive.dhis2.estimates import Row
from underfive.dhis2.placing import Name, placed
from underfive.dhis2.pull import Pulled
from underfive.dhis2.recipe import Recipe, table_of
from underfive.dhis2.server import Hierarchy, OrgUnit
from underfive.errors import InvalidInput, Notice, listing
from underfive.running.library import Library
from underfive.tables.schema.table import WHOLE_AREA
from underfive.tables.sources.dhis2.counts import Counts
from underfive.tables.sources.dhis2.periods import period_of
from underfive.tables.sources.dhis2.screening import Place
from underfive.tables.sources.dhis2.source import area_label, org_unit_of
from underfive.tables.sources.inputs import look_up
from underfive.tables.sources.passed_on import PassedOn
from underfive.tables.sources.results import frame_of_result
from underfive.vocabulary.flags import FLAGS
from underfive.vocabulary.messages import msg
from underfive.vocabulary.source_types import SOURCE_TYPES

FACILITIES = "DHIS2"
"""The name of the pulled counts among the sources."""


@dataclass(frozen=True)
class Sources:
    """A pipeline's further sources, under the names that the facilities' rows have."""

    rows: list[Row]
    flags: dict[str, list[str]]
    """What no later method mends in a source's figures, by org unit."""
    notices: list[Notice]


def facility_rows(recipe: Recipe, pulled: Pulled, counts: Counts, implausible: Collection[Place]) -> list[Row]:
    """The counts that passed the gate. If all are implausible they are kept, since they can still show a trend."""
    places = zip(map(org_unit_of, counts.table["area"]), counts.table["period"], strict=True)
    sound = [place not in implausible for place in places]
    table = counts.table[sound] if any(sound) else counts.table
    rows = _records(table.drop(columns=["period", "year"]))
    spans = [period_of(label, pulled.years.calendar).years for label in table["period"]]
    kind = {"source": FACILITIES, "source_type": "facility", "indicator": recipe.indicator, "sex": recipe.sex}
    return [row | kind | {"span": span} for row, span in zip(rows, spans, strict=True)]


def weights(pulled: Pulled, counts: Counts, sources: Sources) -> list[Row]:
    """Each area's weight in larger areas: its mean births in DHIS2.

    Years that were held back count only if it has no others. An area that only a source knows gets the median.
    """
    unscreened = pulled.counts(min_reporting=0, missing_deaths="zero")
    births, fallback = (some.table.groupby("area")["births"].mean() for some in (counts, unscreened))
    births, hierarchy = births.combine_first(fallback), pulled.hierarchy
    known, usual = {*births.index, *(row["area"] for row in sources.rows)}, births.median()
    areas = [_keys(unit, hierarchy) for unit in hierarchy.at(hierarchy.level)]
    return [keys | {"weight": float(births.get(keys["area"], usual))} for keys in areas if keys["area"] in known]


def read_sources(recipe: Recipe, hierarchy: Hierarchy, library: Library) -> Sources:
    """The dated rates of the stored results that the pipeline names."""
    found = Sources([], defaultdict(list), [])
    seen: list[PassedOn] = []
    for number, source in enumerate(recipe.pipeline.sources):
        field = f"sources.{number}"
        earlier = library.passed_on(look_up(library.result, source.result, f"{field}.result"))
        _check_source(source, earlier, seen, field)
        seen.append(earlier)
        own = _rates(recipe, earlier, field)
        units, unmatched = placed(list(dict.fromkeys(map(_name, own))), source, hierarchy, field)
        name = source.source or f"{earlier.name} {number + 1}"
        given = source.model_dump(include={"source_type", "complete"}, exclude_none=True) | {"source": name}
        found.rows.extend(row | given | _keys(units[_name(row)], hierarchy) for row in own if _name(row) in units)
        for row in earlier.estimates[["parent", "area", "sex", "flags"]].to_dict("records"):
            if row["sex"] == recipe.sex and (unit := units.get(_name(row))):
                found.flags[unit.id] += [flag for flag in row["flags"] if flag in FLAGS and FLAGS[flag].lasts]
        found.notices.extend([*earlier.warnings, *unmatched, *([smoothed_twice(earlier)] if earlier.smoothed else [])])
    if seen and all(earlier.indirect for earlier in seen) and "parent_data" not in recipe.pipeline.options:
        found.notices.append(level_from_brass(list(dict.fromkeys(row["source"] for row in found.rows))))
    return found


def _check_source(source: Dhis2Source, earlier: PassedOn, others: Sequence[PassedOn], field: str) -> None:
    if any(earlier.id == other.id or earlier.datasets & other.datasets for other in others):
        message = msg(
            "The result {id} rests on the same data as an earlier source. Name only one of them.", id=earlier.id
        )
        raise InvalidInput.of("invalid_option", message, field=field)
    if not (source.source_type or earlier.source_type):
        message = msg(
            "The result {id} does not say what kind of source it is, so its bias cannot be allowed for. "
            "Give source_type as one of {kinds}.",
            id=earlier.id,
            kinds=listing(list(SOURCE_TYPES), len(SOURCE_TYPES)),
        )
        raise InvalidInput.of("missing_option", message, field=f"{field}.source_type")


def _rates(recipe: Recipe, earlier: PassedOn, field: str) -> list[Row]:
    frame = frame_of_result(earlier, table_of(recipe.smoother), None, {}, field)
    frame = frame[(frame["indicator"] == recipe.indicator) & (frame["sex"] == recipe.sex)]
    if frame.empty:
        message = msg(
            "The result {id} has no dated rates of {indicator} for the sex {sex!r}. Name another result, or set "
            "options.indicator to the rate that the deaths in DHIS2 give.",
            id=earlier.id,
            indicator=recipe.indicator,
            sex=recipe.sex,
        )
        raise InvalidInput.of("invalid_option", message, field=field)
    return _records(frame)


def _keys(unit: OrgUnit, hierarchy: Hierarchy) -> dict[str, str | None]:
    if unit.level < hierarchy.level - 1:
        return {"area": WHOLE_AREA, "parent": None}
    above = unit.lineage[-2:-1] if unit.level == hierarchy.level else []
    return {
        "area": area_label(unit.name, unit.id),
        "parent": next((area_label(hierarchy.names[up], up) for up in above), None),
    }


def _name(row: Row) -> Name:
    return (parent if isinstance(parent := row.get("parent"), str) else None), row["area"]


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """With null for NaN."""
    records: list[dict[str, Any]] = orjson.loads(
        orjson.dumps(frame.to_dict("records"), option=orjson.OPT_SERIALIZE_NUMPY)
    )
    return records
