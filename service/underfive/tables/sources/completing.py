"""Supplies what a table's columns lack but its title or its cells show: the year, the indicator and the area."""

import re
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from underfive.errors import InvalidInput, Notice, suggestion
from underfive.tables.cells.numbers import is_figure
from underfive.tables.cells.text import as_text
from underfive.tables.geography.matching import code_and_name
from underfive.tables.layout.choosing import has_ages
from underfive.tables.layout.headings import is_code, meanings, plain
from underfive.tables.layout.meaning import meaning_of
from underfive.tables.layout.names import match_columns
from underfive.tables.layout.series import group_numbers
from underfive.tables.layout.tidying import read_as
from underfive.tables.layout.times import time_cells
from underfive.tables.schema.columns import Text
from underfive.tables.schema.common import KEY_NAMES, TIME_NAMES
from underfive.tables.schema.table import WHOLE_AREA
from underfive.tables.sources.directions import Directions
from underfive.tables.sources.frames import FilledSource
from underfive.tables.sources.shaping import D
from underfive.vocabulary.indicators import INDICATORS
from underfive.vocabulary.messages import msg

_LEADING_COLUMNS = 4
"""An area is named in one of a table's first columns."""
_GROUP_WORD = re.compile(
    r"month|mois|mes|quarter|trimestre|week|race|ethnicity|raca|cor|cause|causa|type|tipo|kind|categor\w+|education"
    r"|residence|milieu|unit|unite|unidad|notes|remarks|status|quintile|marital|religion|nationality|series"
)
"""Words in the headings of groups of people or events, which are no areas."""
_COUNTRY = re.compile(r"country|pays|pais")


def completed(given: D) -> D:
    """The table with the constants of `fill`, and with what its title and cells add."""
    spec, field = given.spec, given.field
    for name in given.fill.keys() - set(spec.names):
        message = msg(
            '"{option}" names {name!r}, which is not a column of {table}. {hint}',
            option="fill",
            name=name,
            table=field,
            hint=suggestion(name, spec.names),
        )
        raise InvalidInput.of("unknown_column", message, field=f"{field}.fill.{name}")
    is_open = given.names_unused and not (spec.streams or spec.reshape) and (given.is_reshaped or not given.in_json)
    if not (is_open or given.fill or given.indicator):
        return given
    matched = match_columns(spec, given.source.names, given.columns, field, not given.in_json, given.in_json).columns
    constants = {name: value for name, value in given.fill.items() if name not in matched}
    if is_open:
        given = replace(given, indicator=given.indicator or _indicator(given, matched))
        given, constants = _with_time(given, {**matched, **dict.fromkeys(constants, "")}, constants)
    if is_open and "area" in spec.names and "area" not in {*given.columns, *constants}:
        given, constants = _with_area(given, matched, constants)
    if given.indicator and "indicator" in spec.names and "indicator" not in {*matched, *given.columns}:
        constants = {"indicator": given.indicator, **constants}
    constants = {name: value for name, value in constants.items() if name not in given.source.names}
    columns = {**given.columns, **{name: name for name in constants}}
    return replace(given, source=FilledSource(given.source, constants), columns=columns) if constants else given


def _indicator(given: Directions, matched: Mapping[str, str]) -> str | None:
    """What the heading of the deaths or the rates says, or else the title."""
    if not (heading := matched.get("deaths") or matched.get("value")) or has_ages(given.spec) or given.is_reshaped:
        return None
    meaning, title = meaning_of(heading), given.source.about
    if meaning.ages or meaning.unknown:
        return meaning.indicator
    return title.indicator if "deaths" in matched or title.measure == "rate" else None


def _with_time(given: D, matched: Mapping[str, str], constants: dict[str, object]) -> tuple[D, dict[str, object]]:
    """Counts take the year of their title, and so does any table that needs a time."""
    spec, years = given.spec, given.source.about.years
    is_needed = any(set(names) & set(TIME_NAMES) for names in spec.lacks(matched))
    events = {"births", "deaths"} & matched.keys()
    # Deaths by age have an option for their date, but a title may be all that shows them to cover several years.
    takes_title = not has_ages(spec) or bool(years and years[0] < years[1])
    is_counts = bool(events) and takes_title and (given.source.about.on_events or len(events) == 1)
    has_own = not set(TIME_NAMES).isdisjoint({*matched, *given.columns}) or any(
        set(meanings(n)) & set(TIME_NAMES) for n in given.source.names
    )
    if not years or has_own or not (is_needed or is_counts) or not (cells := time_cells(years, spec.names)):
        return given, constants
    message = msg(
        'The time of {table} was taken from its title: {years}. If that is wrong, set "fill".',
        table=given.field,
        years="-".join(dict.fromkeys(map(str, years))),
    )
    return replace(given, notices=[*given.notices, Notice("assumed_format", message)]), cells | constants


def _with_area(given: D, matched: Mapping[str, str], constants: dict[str, object]) -> tuple[D, dict[str, object]]:
    """Without a usual heading, the areas are the names that tell the rows apart. A national series is about `all`."""
    theirs = list(given.source.names)
    if "area" in matched:
        following = theirs[theirs.index(matched["area"]) + 1 :][:1]
        candidates = [name for name in following if name.startswith("(column ")]
    else:
        candidates = [
            name for name in theirs[:_LEADING_COLUMNS] if name not in matched.values() and _may_name_areas(given, name)
        ]
    is_required = ("area",) in given.spec.lacks(matched)
    keys = [their for ours, their in matched.items() if ours in KEY_NAMES]
    pieces = given.source.chunks({name: Text(name, "") for name in [*keys, *candidates]}) if candidates else iter(())
    frame = next(pieces, pd.DataFrame(columns=[*keys, *candidates]))
    named = [name for name in candidates if _holds_names(frame[name])]
    best = max(named, key=lambda name: (frame[name].nunique(), not is_code(name)), default=None)
    if "area" in matched:  # The heading may stand over the codes, with the names beside them.
        is_found = best and _holds_codes(frame[matched["area"]])
    elif best and frame[best].nunique() > 1:
        is_survey = "weight" in matched or "cluster" in matched
        is_found = is_required or (not is_survey and len(frame) > len(set(group_numbers(frame, keys).tolist())))
    else:
        is_found = is_required and given.spec.holds_areas
    if best and is_found:
        message = msg(
            'Columns of {table} were read by their cells: {pairs}. If that is wrong, set "columns".',
            table=given.field,
            pairs=read_as(best, "area"),
        )
        notices = [*given.notices, Notice("assumed_column", message)]
        return replace(given, columns={**given.columns, "area": best}, notices=notices), constants
    is_rates = not INDICATORS.keys().isdisjoint(given.spec.names)
    return given, constants | (
        {"area": WHOLE_AREA}
        if is_required and is_rates and not given.spec.holds_areas and any(name in matched for name in TIME_NAMES)
        else {}
    )


def _may_name_areas(given: Directions, heading: str) -> bool:
    """A heading that means something else, or that an option gives another role, does not."""
    roles = {name.casefold() for name in (*given.sum_over, *given.where)}
    is_group = any(map(_GROUP_WORD.fullmatch, plain(heading).split("_")))
    return (
        not (meanings(heading) or is_group or heading.casefold() in roles)
        or _COUNTRY.search(plain(heading)) is not None
    )


def _holds_names(cells: pd.Series) -> bool:
    """Whether a column is mostly filled, and with words that are no months, ages, sexes or measures."""
    distinct = cells.dropna().unique().tolist()[:200]
    meant = [meaning_of(cell) for cell in distinct if isinstance(cell, str) and not is_figure(cell)]
    return 2 * sum(not meaning.understood for meaning in meant) > len(distinct) > 0 and 2 * cells.count() > len(cells)


def _holds_codes(cells: pd.Series) -> bool:
    parts = [code_and_name(as_text(cell)) for cell in cells.dropna().iloc[:200].tolist()]
    return 2 * sum(bool(code) and not name for code, name in parts) > len(parts)
