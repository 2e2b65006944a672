"""What a file is about, as far as its titles, headings and first rows show, before any method is chosen."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from underfive.errors import InvalidInput
from underfive.tables.cells.numbers import NumberStyle
from underfive.tables.files.features import FeatureSource
from underfive.tables.files.opening import open_source, options_for
from underfive.tables.files.options import ReadOptions
from underfive.tables.files.source import FileSource
from underfive.tables.layout.headings import LEVELS, meanings
from underfive.tables.layout.meaning import COUNTED, meaning_of_titles
from underfive.tables.layout.names import places
from underfive.tables.layout.times import years_of
from underfive.tables.schema.columns import Number, Text
from underfive.tables.schema.common import AGE_NAMES, DATE, OPTIONAL_AREA, PARENT, PERIOD, SEX, TIME_NAMES, YEAR
from underfive.tables.schema.spec import TableSpec
from underfive.tables.sources.frames import FrameSource, StoredFile
from underfive.tables.sources.joined import MOST_TABLES
from underfive.tables.sources.plan import Plan
from underfive.tables.sources.reading import Reading

ROWS_LOOKED_AT = 5000


def _spec(*figures: str, needs: Sequence[str], by_age: bool = False) -> TableSpec:
    labels = [Text(name, "", required=False) for name in (["age"] if by_age else ["indicator"] * ("value" in needs))]
    numbers = [Number(name, "", required=False, blank=True) for name in figures]
    columns = [PARENT, OPTIONAL_AREA, SEX, PERIOD, YEAR, DATE, *labels, *numbers]
    return TableSpec("", columns, one_of=[needs])


_SPECS = (
    _spec("births", "deaths", needs=("births", "deaths")),
    _spec("population", "person_years", needs=("population", "person_years"), by_age=True),
)
_RATES = _spec("value", "lower", "upper", "se", needs=("value",))


@dataclass(frozen=True)
class TableContents:
    """One table of a file."""

    options: dict[str, Any]
    """What to put beside `dataset` to read it."""
    titles: list[str]
    headings: list[str]
    columns: set[str]
    """Our names for what it has, once it is made tidy."""
    measures: set[str]
    """Of `births`, `deaths`, `population` and `value`, which is a rate. Exposure counts as population."""
    indicator: str | None
    """Which deaths or which rate it has, where it says."""
    years: list[int]
    """The years that its title, its headings or its first rows name."""
    first_rows: pd.DataFrame


@dataclass(frozen=True)
class FileContents:
    """A map has one table, of its features' properties."""

    kind: Literal["polygons", "points", "table"]
    tables: list[TableContents]


def contents(file: StoredFile, options: ReadOptions | None = None, field: str = "file") -> FileContents:
    """Look at the start of each table in a file. Raises `InvalidInput` or `TooLarge` if it can't be read."""
    options = options_for(file, options)
    first = open_source(file, options, field)
    waiting = [] if options.sheet or options.header_row else list(first.other_tables)
    own = {"sheet": first.options.sheet} if waiting and first.options.sheet else {}
    tables = [_table(first, own)]
    while waiting and len(tables) < MOST_TABLES:
        with suppress(InvalidInput):
            source = open_source(file, options.model_copy(update=(table := waiting.pop(0))), field)
            tables.append(_table(source, table))
            waiting[:0] = source.other_tables
    return FileContents(first.kind if isinstance(first, FeatureSource) else "table", tables)


def _table(source: FileSource, options: dict[str, Any]) -> TableContents:
    rows = source.first_rows().head(ROWS_LOOKED_AT)
    columns = {ours for name in source.names for ours in meanings(name) if ours not in LEVELS}
    columns |= {ours for ours, theirs in places(source.names, None, None).items() if theirs}
    measures: set[str] = set()
    indicator, years = None, set[int]()
    for holds in (None, meaning_of_titles([source.content.file.name]).measure):
        for spec in (*_SPECS, _RATES):
            if (measures and ((spec is _RATES and "deaths" in measures) or holds)) or (
                holds and holds not in spec.names
            ):
                continue
            with suppress(InvalidInput):
                plan = _plan(source, rows, spec, holds)
                columns |= plan.matched.keys()
                measures |= {
                    "population" if n == "person_years" else n for n in plan.matched if n in (*COUNTED, "value")
                }
                indicator = indicator or plan.given.indicator
                years |= _years(plan)
    if not measures and not columns.isdisjoint(AGE_NAMES) and source.about.measure == "deaths":
        measures = {"deaths"}  # of ages that give no indicator of childhood
    if not years and (titled := source.about.years):
        years = set(range(titled[0], titled[1] + 1))
    return TableContents(
        options, source.titles, list(source.names), columns | measures, measures, indicator, sorted(years), rows
    )


def _plan(source: FileSource, rows: pd.DataFrame, spec: TableSpec, holds: str | None) -> Plan:
    numbers = NumberStyle(source.field, source.options.decimal, source.numbers.comma_separated, whole_counts=True)
    return Reading(spec, source.field, FrameSource(rows, [], source.about), {}, {}, numbers=numbers, holds=holds).plan()


def _years(plan: Plan) -> set[int]:
    years: set[int] = set()
    for name in (plan.matched[name] for name in TIME_NAMES if name in plan.matched):
        for cell in next(plan.given.source.chunks({name: None}))[name].dropna().unique().tolist()[:1000]:
            if found := years_of(cell) or years_of(str(cell)[:4]):
                years.update(range(found[0], found[1] + 1))
    return years
