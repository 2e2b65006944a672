"""Every example, saved in each of the ways that people save tables, reads as the clean one does."""

import contextlib
from functools import cache

import pandas as pd
import pytest

import underfive
from tests.tables.reading import cells, load, read
from tests.tables.ways import WAYS
from underfive.analyses.core.fields import table_fields
from underfive.analyses.registry import METHODS
from underfive.exports.templates import example_tables
from underfive.resources import EXAMPLES

ROWS = 42
"""How much of a long table is saved in every way. The whole is saved in one way, and run."""
REQUESTS = [(method, name) for method in METHODS for name in METHODS[method].examples]
SLOW = ("validation", "birth-histories/validation", "space-time")
WORKBOOKS = [way for way in WAYS if way.startswith("xls")]
SPECS = [spec for method in METHODS.values() for spec in table_fields(method.request).values()]


@cache
def tables():
    """Name -> the declaration, the cells, and the cells as read from the clean form."""
    found = {}
    for method, name in REQUESTS:
        specs = table_fields(METHODS[method].request)
        for field, rows in example_tables(METHODS[method], METHODS[method].example(name)).items():
            found[f"{name}: {field}"] = specs[field], pd.DataFrame(rows[:ROWS], dtype=object)
    for path in EXAMPLES.glob("*.csv"):
        frame = pd.read_csv(path, nrows=ROWS, dtype={"area": object, "parent": object}).astype(object)
        frame.columns = frame.columns.str.replace(r"[ -]", "_", regex=True)  # as Stata and SPSS need
        # A table with a row for each age group is not read as women's records.
        specs = [spec for spec in SPECS if "age_group" not in frame or not spec.streams]
        found[path.name] = max(specs, key=lambda spec, frame=frame: columns_read(frame, spec)), frame
    return {name: (spec, frame, cells(load(frame, spec))) for name, (spec, frame) in found.items()}


def columns_read(frame, spec):
    with contextlib.suppress(underfive.InvalidInput):
        return len(load(frame, spec).columns)
    return 0


def read_settling_doubt(content, spec, decimal):
    """1,234 with nothing else to go by is refused, and the option that the message names must settle it."""
    try:
        return read(content, spec)
    except underfive.InvalidInput as error:
        if error.faults[0].field != "data.decimal":
            raise
    return read(content, spec, decimal=decimal)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.long
def test_every_table_reads_the_same(way):
    differing = {}
    for number, (name, (spec, frame, clean)) in enumerate(tables().items()):
        # A workbook is parsed by a process of its own, which takes a while to start, so the three ways take turns.
        if way in WORKBOOKS and number % len(WORKBOOKS) != WORKBOOKS.index(way):
            continue
        # Women's records have no rows of totals, nor merged cells: a blank there means not stated.
        if spec.streams and way in ("totals", "merged cells", "from a French office", "xlsx with a cover"):
            continue
        try:
            table = read_settling_doubt(WAYS[way](frame), spec, "," if "points" in way else ".")
        except underfive.InvalidInput as error:
            differing[name] = error.faults[0].message
            continue
        if cells(table) != clean:
            differing[name] = "other cells"
    assert differing == {}


@pytest.mark.parametrize("method", [method for method in METHODS if method not in SLOW])
def test_every_method_gives_the_same_result_from_files(method, tmp_path):
    request, from_files = METHODS[method].example(), {}
    for field, rows in example_tables(METHODS[method], request).items():
        from_files[field] = {"file": (path := tmp_path / f"{field}.csv"), "decimal": ","}
        path.write_bytes(WAYS["semicolons, decimal commas"](pd.DataFrame(rows, dtype=object)))
    clean, result = underfive.run(method, request), underfive.run(method, request | from_files)
    assert (result["estimates"], result["details"].get("table")) == (clean["estimates"], clean["details"].get("table"))
