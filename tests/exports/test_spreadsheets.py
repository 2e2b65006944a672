import io
import json
import shlex
import subprocess
import sys

import openpyxl
import pytest

import underfive
from tests.tables.reading import cells, load, read
from underfive import InvalidInput
from underfive.analyses.core.fields import table_fields
from underfive.analyses.registry import METHODS
from underfive.exports.csv import to_csv
from underfive.exports.templates import example_tables, template
from underfive.exports.xlsx import to_xlsx
from underfive.tables.schema.columns import Number
from underfive.tables.schema.common import AREA
from underfive.tables.schema.spec import TableSpec

NAMES = ["=1+1", "'=2", "-3", "@A1", "007", "NA", "1-4", 'São "Tomé", sul', "<r><t>x</t></r>", "http://example.org"]
ESTIMATES = TableSpec("", [AREA, Number("value", "", blank=True)])


@pytest.fixture(scope="module")
def result():
    rows = [{"area": name, "births": 8000 * bool(at), "deaths": at} for at, name in enumerate(NAMES)]
    return underfive.run("direct", {"data": rows})


def sheets(content):
    return openpyxl.load_workbook(io.BytesIO(content))


@pytest.mark.parametrize("export", [to_csv, to_xlsx])
def test_an_export_reads_back_unchanged(result, export):
    values = [row["value"] for row in result["estimates"]]
    assert cells(read(export(result), ESTIMATES)) == {"area": NAMES, "value": values}


def test_csv_guards_formulas_and_is_marked_only_beyond_ascii(result):
    lines = to_csv(result).decode().splitlines()
    assert lines[0] == "\ufeffarea,parent,sex,indicator,value,se,lower,upper,date,year,period,flags"
    assert [line.split(",")[0] for line in lines[1:5]] == ["'=1+1", "''=2", "'-3", "'@A1"]
    assert to_csv(result | {"warnings": []}, "warnings") == b"code,message,area\r\n"


def test_csv_gives_the_main_table_of_a_method_without_estimates_and_names_an_unknown_one():
    result = underfive.run("tabulations", METHODS["tabulations"].example())
    assert to_csv(result).startswith(b"area,parent,age_group,women")
    with pytest.raises(InvalidInput, match="Did you mean 'left_out'"):
        to_csv(result, "leftout")


def test_xlsx_headings_stand_over_their_cells(result):
    headings = openpyxl.load_workbook(io.BytesIO(to_xlsx(result)))["estimates"][1]
    sides = {cell.value: cell.alignment.horizontal for cell in headings}
    assert (sides["area"], sides["value"]) == (None, "right")


def test_xlsx_has_text_as_text_and_a_sheet_for_each_part(result):
    book = sheets(to_xlsx(result))
    assert (book.sheetnames[0], book.sheetnames[-3:]) == ("estimates", ["warnings", "options", "references"])
    areas = book["estimates"]["A"][1:]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in areas] == [(name, "s", None) for name in NAMES]
    assert book["estimates"].freeze_panes == "B2"
    assert ("confidence", 0.95) in book["options"].values
    assert ("reference", METHODS["direct"].references[0]) in book["references"].values


def test_a_table_too_long_for_a_sheet_runs_on(result, monkeypatch):
    monkeypatch.setattr("underfive.exports.workbook.ROWS_IN_A_SHEET", 6)
    book = sheets(to_xlsx(result))
    assert [cell.value for name in ("estimates", "estimates (2)") for cell in book[name]["A"][1:]] == NAMES


@pytest.mark.parametrize("name", METHODS)
def test_templates_read_back_as_the_example(name):
    method = METHODS[name]
    workbook = template(method, "xlsx")
    for field, rows in example_tables(method, method.example()).items():
        spec = table_fields(method.request)[field]
        expected = cells(load(rows, spec))
        assert cells(read(template(method, "csv", field), spec)) == expected
        assert cells(read(workbook, spec, sheet=field)) == expected


def test_the_command_in_a_template_gives_the_examples_estimates(tmp_path):
    (tmp_path / "sub-area.xlsx").write_bytes(content := template(METHODS["sub-area"], "xlsx"))
    words = shlex.split(dict(sheets(content)["guide"].values)["Command"])
    done = subprocess.run(
        [sys.executable, "-m", *words, "--format", "json"], cwd=tmp_path, capture_output=True, check=True
    )
    assert json.loads(done.stdout)["estimates"] == underfive.run("sub-area", METHODS["sub-area"].example())["estimates"]
