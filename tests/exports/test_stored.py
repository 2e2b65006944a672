"""A large result is opened in pieces, and must export exactly as it would if it were parsed whole."""

import io
import json

import openpyxl
import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.exports.drawn import ODD_NAMES, counts, squares
from underfive.exports import stored
from underfive.exports.formats import ExportOptions, export

NAMES = [*ODD_NAMES[:-1], 'a"]},{\\', "[{"]


@pytest.fixture(scope="module", autouse=True)
def small_pieces():
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"PARSED_WHOLE": 0, "ROWS_IN_A_PIECE": 2, "BYTES_SCANNED_AT_ONCE": 97}.items():
            patch.setattr(stored, name, value)
        yield


@pytest.mark.parametrize("format", ["json", "csv", "xlsx", "geojson", "html", "dhis2"])
def test_every_export_is_the_same(format):
    result = counts("direct", dict(zip(NAMES, (12, 20, None, 45, 90, 7, 0), strict=True)))
    opened = stored.open_result(orjson.dumps(result))
    assert isinstance(opened["estimates"], stored.PackedTable)
    options = ExportOptions(boundaries=squares(NAMES) if format == "geojson" else None, year=2020)
    whole, pieces = (export(own, format, options) for own in (result, opened))
    if format == "xlsx":
        whole, pieces = ([list(s.values) for s in openpyxl.load_workbook(io.BytesIO(own))] for own in (whole, pieces))
    assert pieces == whole


TEXT = st.text('a"\\[]{},é\n', max_size=6)
CELLS = st.none() | st.booleans() | st.integers(-2, 2) | st.floats(-2, 2) | TEXT | st.lists(TEXT, max_size=2)
TABLES = st.lists(
    st.fixed_dictionaries({"a": CELLS, "b": CELLS | st.dictionaries(TEXT, CELLS, max_size=2)}), max_size=7
)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(TABLES, TABLES, TABLES, TEXT)
def test_any_result_comes_back_as_it_was(estimates, table, nested, text):
    result = {"estimates": estimates, "details": {"t": table, "n": {"deep": nested}, "s": text}, "warnings": []}
    assert json.loads(b"".join(stored.json_pieces(stored.open_result(orjson.dumps(result))))) == result
