"""What a file turns out to hold, for the answer to an upload."""

import math
from typing import Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict

from underfive.errors import InvalidInput, Notice
from underfive.tables.cells.marks import MISSING
from underfive.tables.cells.numbers import marks_that_fit
from underfive.tables.files.features import FeatureSource
from underfive.tables.files.opening import open_source, options_for
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.packing import Format, unreadable
from underfive.tables.files.source import PREVIEW_ROWS, FileSource
from underfive.tables.layout.headings import LEVELS, meanings
from underfive.tables.layout.meaning import COUNTED, meaning_of
from underfive.tables.layout.names import places
from underfive.tables.schema.columns import LONGEST_TEXT
from underfive.tables.sources.frames import StoredFile
from underfive.vocabulary.messages import msg

Cell = str | int | float | bool | None


class _Described(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class FileWarning(_Described):
    """Something that was assumed or left out, or that a method will ask about."""

    code: str
    """A stable name for the kind of warning."""
    message: str
    """What was found, and the option that settles it."""


class FileSummary(_Described):
    """What a file holds, and how it was read."""

    format: Format | Literal["json"]
    """The format, found from the content. `csv` stands for any text in columns, and `geojson` also for TopoJSON."""
    packing: Literal["gzip", "zip"] | None
    """What was around it."""
    sheets: list[str]
    """The sheets of a workbook."""
    columns: list[str]
    """Your names for the columns."""
    recognised: dict[str, list[str]]
    """Your name -> our names that it can be read as without `columns`. Each method takes the one that it needs."""
    preview: list[dict[str, Cell]]
    """The first rows, as they stand in the file."""
    row_count: int | None
    """The number of rows below the header. Null for a long text file, which is not read through until it is used."""
    assumed: ReadOptions
    """The reading options: those that you gave, and those worked out from the file."""
    warnings: list[FileWarning]
    """What to check before the file is used."""


def describe(file: StoredFile) -> FileSummary:
    """Look at the start of a file. Raises `InvalidInput` or `TooLarge` if it can't be read."""
    source = open_source(file, options_for(file), "file")
    source.content.check_projected_size()
    rows = source.first_rows()
    if not len(rows):
        raise unreadable("file", msg("It has no rows below the column names."))
    doubts = _settle_numbers(source, rows.head(1000))
    is_json = isinstance(source, FeatureSource) and source.kind == "table"
    return FileSummary(
        format="json" if is_json else source.content.format(),
        packing=source.content.packing,
        sheets=source.sheets,
        columns=source.names,
        recognised=_recognised(source.names),
        preview=[
            dict(zip(rows, map(_cell, row), strict=True)) for row in rows.head(PREVIEW_ROWS).to_numpy(object).tolist()
        ],
        row_count=source.row_count,
        assumed=source.options.model_copy(update={"decimal": source.numbers.decimal}),
        warnings=[
            FileWarning.model_construct(code=n.code, message=n.message)
            for n in dict.fromkeys([*source.notices, *doubts])
        ],
    )


def _recognised(names: list[str]) -> dict[str, list[str]]:
    found = {name: [ours for ours in meanings(name) if ours not in LEVELS] for name in names}
    area, parent = (next((name for name in names if ours in found[name]), None) for ours in ("area", "parent"))
    found |= {their: [ours] for ours, theirs in places(names, area, parent).items() for their in theirs}
    return {name: ours for name, ours in found.items() if ours}


def _settle_numbers(source: FileSource, rows: pd.DataFrame) -> list[Notice]:
    """Find the decimal mark from the columns that hold only numbers, or else say what is in doubt."""

    def only_numbers(cells: pd.Series) -> bool:
        return all(c.strip() in MISSING or marks_that_fit(c.strip()) for c in cells.tolist() if isinstance(c, str))

    counted = {name: meaning_of(name).measure for name in list(rows)[:200] if only_numbers(rows[name])}
    counts = {ours: [rows[name] for name in counted if counted[name] == ours] for ours in COUNTED}
    try:
        source.numbers.settle_by_counts({ours: pd.concat(found) for ours, found in counts.items() if found})
        source.numbers.read({name: rows[name] for name in counted})
    except InvalidInput as error:
        return [Notice(fault.code, fault.message) for fault in error.faults]
    return []


def _cell(cell: object) -> Cell:
    if isinstance(cell, float):
        return None if not math.isfinite(cell) else int(cell) if cell.is_integer() and abs(cell) < 2**53 else cell
    if isinstance(cell, int):
        return cell
    return None if cell is None or cell is pd.NaT or cell is pd.NA else str(cell)[:LONGEST_TEXT]
