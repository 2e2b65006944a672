"""Supplies what a table's columns lack but its title or its cells show: the year, the indicator and the area."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from underfive.errors import InvalidInput, Notice, suggestion
from underfive.tables.cells.numbers import is_figure
from underfive.tables.cells.text import as_text
from underfive.tables.layout.choosing import has_ages
from underfive.tables.layout.headings import is_code, meanings, names_a_place, plain
from underfive.tables.layout.meaning import COUNTED, meaning_of
from underfive.tables.layout.names import match_columns
from underfive.tables.layout.series import group_numbers
from underfive.tables.layout.tidying import read_by_cells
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
_LEADING_COLUMNS_OF_COUNTS = 12
"""A database's export of counts puts its own codes first."""
_GROUP_WORD = re.compile(
    r"month|mois|mes|quarter|trimestre|week|race|ethnicity|raca|cor|cause|causa|type|tipo|kind|categor\w+|education"
    r"|residence|milieu|unit|unite|unidad|notes|remarks|status|quintile|marital|religion|nationality|series"
)
"""Words in the headings of groups of people or events, which are no areas."""
_ONLY_A_CODE = re.compile(r"(?=.*\d)(?:[\w.-]+|[\d ]+)")
_CHILDREN = re.compile(r"child|enfants|ninos|criancas")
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
        given = _with_word_on_children(given, matched)
        given, constants = _with_time(given, {**matched, **dict.fromkeys(constants, "")}, constants)
        if (sex := given.source.about.sex) and "sex" in spec.names and "sex" not in {*matched, *given.columns}:
            given, constants = _with_sex(given, sex), {"sex": sex, **constants}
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


def _with_word_on_children(given: D, matched: Mapping[str, str]) -> D:
    """Offices use "child deaths" for the deaths under five, for those from one to four, and for others."""
    heading = matched.get("deaths", "")
    is_stated = given.indicator or given.wanted or has_ages(given.spec) or "indicator" in {*matched, *given.fill}
    if is_stated or not _CHILDREN.search(plain(heading)):
        return given
    message = msg(
        "The heading {heading!r} of {table} does not say up to which age the children died. "
        'Check that the indicator in the result is the right one, and set "indicator" if it is not.',
        heading=heading,
        table=given.field,
    )
    return replace(given, notices=[*given.notices, Notice("assumed_indicator", message)])


def _with_time(given: D, matched: Mapping[str, str], constants: dict[str, object]) -> tuple[D, dict[str, object]]:
    """Counts take the year of their title, and so does any table that needs a time."""
    spec, years = given.spec, given.source.about.years
    is_needed = any(set(names) & set(TIME_NAMES) for names in spec.lacks(matched))
    events = {"births", "deaths"} & matched.keys()
    # Deaths by age have an option for their date, but a title may be all that shows them to cover several years.
    takes_title = not has_ages(spec) or bool(years and years[0] < years[1])
    is_dated = given.source.about.on_events or len(events) == 1
    is_counts = bool(events) and is_dated and takes_title and "value" not in matched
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


def _with_sex(given: D, sex: str) -> D:
    message = msg(
        'The sex of {table} was taken from its title: {sex}. If that is wrong, set "fill".', table=given.field, sex=sex
    )
    return given if "sex" in given.fill else replace(given, notices=[*given.notices, Notice("assumed_format", message)])


def _with_area(given: D, matched: Mapping[str, str], constants: dict[str, object]) -> tuple[D, dict[str, object]]:
    """Without a usual heading, the areas are the names that tell the rows apart. A national series is about `all`."""
    theirs, spec = list(given.source.names), given.spec
    is_required = ("area",) in spec.lacks(matched)
    is_counts = not set(COUNTED).isdisjoint(matched) and not {"weight", "cluster"} & matched.keys()
    leading = theirs[: _LEADING_COLUMNS_OF_COUNTS if is_counts else _LEADING_COLUMNS]
    if "area" in matched and not (is_counts and given.numbers):
        leading = [name for name in theirs[theirs.index(matched["area"]) + 1 :][:1] if name.startswith("(column ")]
    candidates = [name for name in leading if name not in matched.values() and _may_name_areas(given, name)]
    keys = [their for ours, their in matched.items() if ours in KEY_NAMES]
    pieces = given.source.chunks({name: Text(name, "") for name in [*keys, *candidates]}) if candidates else iter(())
    frame = next(pieces, pd.DataFrame(columns=[*keys, *candidates]))
    named = [name for name in candidates if _holds_names(frame[name])]
    varied = [name for name in named if frame[name].nunique() > 1] or named
    best = max(varied, key=lambda n: (not _holds_codes(frame[n]), frame[n].nunique(), not is_code(n)), default=None)
    repeats = len(frame) > len(set(group_numbers(frame, keys).tolist()))
    found: dict[str, str] = {}
    if best and "area" in matched:
        found = _better_area(frame, matched, best, repeats, spec.names)
    elif best and frame[best].nunique() > 1:
        is_survey = "weight" in matched or "cluster" in matched
        found = {"area": best} if is_required or (repeats and not is_survey) else {}
    elif best and is_required and spec.holds_areas:
        found = {"area": best}
    if found:
        notices = [*given.notices, read_by_cells(given.field, found)]
        return replace(given, columns={**found, **given.columns}, notices=notices), constants
    is_rates = not INDICATORS.keys().isdisjoint(spec.names)
    is_national = is_required and is_rates and not spec.holds_areas and any(name in matched for name in TIME_NAMES)
    return given, constants | ({"area": WHOLE_AREA} if is_national else {})


def _better_area(
    frame: pd.DataFrame, matched: Mapping[str, str], names: str, repeats: bool, ours: Collection[str]
) -> dict[str, str]:
    """A heading for areas may stand over their codes, over `Urban` and `Rural`, or over the larger areas."""
    headed = frame[matched["area"]]
    is_beside = names.startswith("(column ") and _holds_codes(headed)
    if is_beside or (repeats and not _holds_names(headed) and not _holds_codes(headed)):
        return {"area": names}
    is_nested = (headed.groupby(frame[names].to_numpy(object)).nunique() > 1).mean() < 0.1
    if repeats and is_nested and frame[names].nunique() > headed.nunique() > 1 and not _holds_codes(frame[names]):
        return {"area": names} | ({"parent": matched["area"]} if "parent" in ours else {})
    return {}


def _may_name_areas(given: Directions, heading: str) -> bool:
    """A heading that means something else, or that an option gives another role, does not."""
    roles = {name.casefold() for name in (*given.sum_over, *given.where)}
    is_group = any(map(_GROUP_WORD.fullmatch, plain(heading).split("_")))
    if meanings(heading) or heading.casefold() in roles:
        return _COUNTRY.search(plain(heading)) is not None
    return not is_group or names_a_place(heading) or _COUNTRY.search(plain(heading)) is not None


def _holds_names(cells: pd.Series) -> bool:
    """Whether a column is mostly filled, and with words that are no months, ages, sexes or measures."""
    distinct = cells.dropna().unique().tolist()[:200]
    meant = [meaning_of(cell) for cell in distinct if isinstance(cell, str) and not is_figure(cell)]
    return 2 * sum(not meaning.understood for meaning in meant) > len(distinct) > 0 and 2 * cells.count() > len(cells)


def _holds_codes(cells: pd.Series) -> bool:
    texts = [as_text(cell) for cell in cells.dropna().iloc[:200].tolist()]
    return 2 * sum(bool(_ONLY_A_CODE.fullmatch(text)) for text in texts) > len(texts)
