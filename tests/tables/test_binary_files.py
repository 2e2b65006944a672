import datetime
import sys

import pandas as pd
import pytest

from tests.tables.reading import CENSUS, cells, fault, read, told
from tests.tables.ways import grid, spss, stata, xlsx
from underfive.settings import Settings
from underfive.tables.schema.columns import Choice, Number
from underfive.tables.schema.common import AREA
from underfive.tables.schema.spec import TableSpec

ROWS = [["area", "births", "deaths"], ["007", 100, 1], [12, "1 200", 2]]
OTHER = [["area", "births", "deaths"], ["other", 5, 0]]


def test_a_workbook_keeps_text_and_reads_numbers_stored_as_text():
    assert cells(read(xlsx({"a": ROWS}))) == {"area": ["007", "12"], "births": [100, 1200], "deaths": [1, 2]}


def test_the_sheet_is_chosen_by_option_then_by_name_then_by_content():
    assert cells(read(xlsx({"data": ROWS, "2014": OTHER}), sheet=2014))["area"] == ["other"]
    assert cells(read(xlsx({"first": ROWS, "Data": OTHER})))["area"] == ["other"]
    table = read(xlsx({"Cover": [["Census"]], "T1": OTHER, "T2": ROWS}))
    assert cells(table)["area"] == ["other"]
    assert "'T2'" in told(table)
    assert "Did you mean 'T1'" in fault(xlsx({"T1": ROWS}), sheet="T11").message


def test_merged_labels_are_repeated_and_merged_figures_are_not():
    rows = [
        ["parent", "area", "births", "deaths"],
        ["N", "A", 9, 1],
        [None, "B", 9, 1],
        ["N", "C", 9, 1],
        ["N", "D", 9, 1],
    ]
    assert cells(read(xlsx({"a": rows}, [(1, 0, 2, 0)])))["parent"] == ["N"] * 4
    rows[2][:3] = ["N", "B", None]
    assert fault(xlsx({"a": rows}, [(1, 2, 2, 2)])).row == 3


def test_rows_are_numbered_as_in_the_sheet():
    assert fault(xlsx({"a": [[], [], *([None, *row] for row in ROWS), [None, "C", 1, 2]]})).row == 6


def test_dates_that_were_age_groups():
    ages = [0, datetime.date(2023, 4, 1), datetime.date(2023, 5, 9), datetime.date(2014, 10, 1)]
    rows = [["age", "women", "CEB"], *([age, 1, 1] for age in ages)]
    assert cells(read(xlsx({"a": rows}), CENSUS))["age_group"] == ["0", "1-4", "5-9", "10-14"]


def test_a_stray_far_cell_is_refused_and_harms_nothing():
    rows = [*ROWS, *([[]] * 500_000), [None] * 16_000 + ["stray"]]
    assert fault(xlsx({"a": rows})).code == "too_large"


def test_a_workbook_is_limited_by_its_unpacked_size():
    content = xlsx({"a": ROWS})
    with Settings(max_in_memory_bytes=len(content) + 1).applied():
        assert "UNDERFIVE_MAX_IN_MEMORY_BYTES" in fault(content).message


SURVEY = TableSpec("", [AREA, Choice("alive", "", choices={"yes": ("1",), "no": ("0",)}), Number("age", "")])
CODES = pd.DataFrame({"area": [1, 2, 3, 4], "alive": [1, 0, 1, 1], "age": [20, 95, 30, 31], "unused": 0})
LABELS = {"area": {1: "North", 2: "Central", 3: "Central"}, "alive": {1: "ndiyo", 0: "No"}, "age": {95: "95 or more"}}


@pytest.mark.parametrize(
    "save",
    [
        lambda: stata(CODES, value_labels=LABELS),
        lambda: stata(CODES, value_labels=LABELS, version=114),
        lambda: spss(CODES, variable_value_labels=LABELS),
    ],
)
def test_text_takes_value_labels_and_numbers_take_codes(save):
    assert cells(read(save(), SURVEY)) == {
        "area": ["North", "Central (2)", "Central (3)", "4"],
        "alive": ["yes", "no", "yes", "yes"],
        "age": [20, 95, 30, 31],
    }


@pytest.mark.parametrize("save", [stata, spss, pd.DataFrame.to_parquet])
def test_files_longer_than_a_piece_are_read_whole(save, monkeypatch):
    monkeypatch.setattr("underfive.tables.files.statistical.CELLS_IN_A_PIECE", 30)
    monkeypatch.setattr("underfive.tables.files.parquet.rows_per_chunk", lambda columns: 10)
    for rows in (20, 25):
        table = read(save(pd.DataFrame({"area": range(rows), "births": range(rows), "deaths": 0})))
        assert (table["births"].tolist(), table.rows.tolist()) == (list(range(rows)), list(range(1, rows + 1)))


@pytest.mark.parametrize("save", [stata, spss, pd.DataFrame.to_parquet, lambda frame: xlsx({"a": grid(frame)})])
def test_a_file_cut_short_is_refused(save):
    content = save(pd.DataFrame({"area": range(500), "births": 9.5, "deaths": 0}))
    assert fault(content[: len(content) * 3 // 4]).code == "unreadable_file"


def test_parquet_names_its_extra(monkeypatch):
    content = CODES.to_parquet()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "underfive[parquet]" in fault(content).message
