"""Undoes the folds of a table of counts, and finds its years where no heading names them."""

import re
from dataclasses import replace

import pandas as pd

from underfive.errors import Notice, listing
from underfive.tables.cells.text import shown
from underfive.tables.layout import unfolding
from underfive.tables.layout.headings import meanings, plain
from underfive.tables.layout.meaning import COUNTED, meaning_of
from underfive.tables.layout.tidying import read_by_cells
from underfive.tables.layout.times import years_of
from underfive.tables.schema.columns import Text
from underfive.tables.schema.common import TIME_NAMES
from underfive.tables.sources.frames import FrameSource
from underfive.tables.sources.shaping import D
from underfive.vocabulary.messages import msg

_MOST_COLUMNS = 3000
_MOST_ROWS = 20_000
"""A longer table was written by a program, and is not folded."""
_ABOUT_TIME = re.compile(
    r"column_\d|(?!.*(?:source|series|release|census|survey)).*(?:year|date|time|period|annee|ano|jahr).*"
)


def straightened(given: D) -> D:
    """The table with one row for each area. A table that is not folded is returned as it is."""
    names = given.source.names
    is_counts = not set(COUNTED).isdisjoint(given.spec.names)
    if not (given.numbers and given.names_unused and (is_counts or any(map(_is_timed, names)))):
        return given
    if len(names) > _MOST_COLUMNS or {"weight", "cluster"} & {ours for name in names for ours in meanings(name)}:
        return given
    pieces = given.source.chunks({name: Text(name, "") for name in names})
    if (frame := next(pieces, None)) is None or not len(frame):
        return given
    if is_counts and len(frame) <= _MOST_ROWS and next(pieces, None) is None:
        given, frame = _unfolded(given, frame[frame.index <= given.last_row] if given.last_row else frame)
    return _with_years(_with_periods(given, frame), frame)


def _unfolded(given: D, folded: pd.DataFrame) -> tuple[D, pd.DataFrame]:
    said, table = [], given.field
    frame = unfolding.blocks_stacked(folded) if not any("*" in (t or "") for t in given.columns.values()) else folded
    if frame is not folded:
        said.append(msg("{table} goes on in further columns, which were read as further rows.", table=table))
    if (sectioned := unfolding.sections_as_column(frame)) is not frame:
        frame = sectioned
        said.append(
            msg(
                "These rows of {table} have no figures, and were read as headings of the rows below them: {names}.",
                table=table,
                names=listing([shown(cell) for cell in frame.iloc[:, 0].unique()], 5),
            )
        )
    if not given.columns and (turned := unfolding.areas_as_rows(frame, given.source.about)) is not frame:
        frame = turned
        said.append(msg("The columns of {table} were read as areas, as its title says.", table=table))
    notices = [Notice("assumed_format", message) for message in said]
    frame, parts = unfolding.without_subgroups(frame) if not given.where else (frame, [])
    if parts:
        message = msg(
            "These rows of {table} are parts of the row above them, and were left out: {names}.",
            table=table,
            names=listing([shown(part) for part in parts], 5),
        )
        notices.append(Notice("rows_left_out", message))
    if not notices:
        return given, folded
    source = FrameSource(frame, given.source.notices, given.source.about)
    return replace(given, source=source, notices=[*given.notices, *notices]), frame


def _with_periods(given: D, frame: pd.DataFrame) -> D:
    """A column headed "Year" that holds spans such as 2018-2020 is the period."""
    headed = {ours: name for name in frame for ours in meanings(name)}
    if "period" not in given.spec.names or "year" not in headed or {"year", "period"} & given.columns.keys():
        return given
    spans = [years_of(cell) for cell in frame[headed["year"]].dropna().unique().tolist()[:300]]
    if "period" in headed or not any(span and span[0] < span[1] for span in spans):
        return given
    notices = [*given.notices, read_by_cells(given.field, {"period": headed["year"]})]
    return replace(given, columns={**given.columns, "period": headed["year"], "year": None}, notices=notices)


def _is_timed(heading: str) -> bool:
    """`TIME_PERIOD` and its like may hold years, months or spans."""
    return "time" in plain(heading) and "period" in meanings(heading)


def _with_years(given: D, frame: pd.DataFrame) -> D:
    """A column that holds only years is the time, if its heading is blank or speaks of time, as `REF_DATE` does."""
    headed = {ours for name in frame if not _is_timed(name) for ours in meanings(name)} - {"date"}
    stated = {*given.columns, *given.fill, *headed, *map(plain, frame)}
    if "year" not in given.spec.names or not stated.isdisjoint(TIME_NAMES):
        return given
    for name in [name for name in frame if set(meanings(name)) & set(TIME_NAMES)] or list(frame):
        is_open = name not in given.columns.values() and not meaning_of(name).measure and not meaning_of(name).ages
        if is_open and _ABOUT_TIME.fullmatch(plain(name)) and unfolding.holds_years(frame[name]):
            notices = [*given.notices, read_by_cells(given.field, {"year": name})]
            return replace(given, columns={**given.columns, "year": name}, notices=notices)
    return given
