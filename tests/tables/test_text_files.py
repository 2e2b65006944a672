import gzip

import pytest

from tests.tables.reading import COUNTS, cells, fault, load, read, stored, told
from tests.tables.ways import zipped
from underfive.errors import TooLarge
from underfive.settings import Settings
from underfive.tables.files import describe
from underfive.tables.schema.columns import Number
from underfive.tables.schema.common import AREA
from underfive.tables.schema.spec import TableSpec

CLEAN = {"area": ["Évora", "São Tomé"], "births": [100, 200], "deaths": [1, 2]}
TEXT = "area,births,deaths\nÉvora,100,1\nSão Tomé,200,2\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_are_found(encoding):
    table = read(TEXT.encode(encoding))
    assert cells(table) == CLEAN
    assert ("cp1252" in told(table)) == (encoding == "cp1252")


def test_a_named_encoding_is_used():
    assert cells(read("area,births,deaths\nعدن,9,1".encode("cp1256"), encoding="cp1256"))["area"] == ["عدن"]


def test_mixed_encodings_are_refused():
    assert fault(TEXT.encode() + "Niño,5,1\n".encode("cp1252")).field == "data.encoding"
    assert fault("Año 2014\n".encode("cp1252") + TEXT.encode()).field == "data.encoding"


def test_cp1252_is_found_beyond_the_first_megabyte():
    rows = "".join(f"area number {n},100,1\n" for n in range(60_000))
    assert cells(read(f"area,births,deaths\n{rows}Évora,5,1\n".encode("cp1252")))["area"][-1] == "Évora"


@pytest.mark.parametrize(
    "codes", [["007", "7", "010"], ["NA", "null", "None"], ["1e3", "1.50", "1.5"], ["TRUE", "false", "T"]]
)
def test_codes_stay_text(codes):
    assert cells(read("area,births,deaths\n" + "".join(f"{code},9,1\n" for code in codes)))["area"] == codes


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("1,234", "12,5", [1.234, 12.5]),
        ("1,234", "12.5", [1234, 12.5]),
        ("1.234", "1.234.567", [1234, 1234567]),
        ("1,234", "0,123", [1.234, 0.123]),
        ("1.234,5", "1 234", [1234.5, 1234]),
        ("1'234.5", "12,34,567", [1234.5, 1234567]),
        ("1,5E+03", "7", [1500, 7]),
        ("1e-300", "1e-9", [0, 1e-9]),
    ],
)
def test_one_number_settles_the_decimal_mark_for_all(first, second, expected):
    assert cells(read(f"area;births;deaths\nA;{first};0\nB;{second};0\n"))["births"] == expected


@pytest.mark.parametrize(
    "content",
    [
        'area,births,deaths\nA,900,1\nB,"1,234",1',
        "area;births;deaths\nA;900;1\nB;1.234;1",
        "area,births,deaths\nA,900,1\nB,1.234,1",
    ],
)
def test_a_number_that_reads_two_ways_is_refused_until_the_option_says(content):
    found = fault(content)
    assert (found.code, found.field, found.row) == ("ambiguous_number", "data.decimal", 3)
    assert {cells(read(content, decimal=mark))["births"][1] for mark in ".,"} == {1234, 1.234}


def test_two_decimal_marks_in_one_file_are_refused():
    content = "area;births;deaths\nA;12,5;1\nB;12.5;1"
    assert fault(content).code == "ambiguous_number"
    assert (fault(content, decimal=",").row, fault(content, decimal=".").row) == (3, 2)


def test_a_further_column_is_read_in_the_same_style():
    table = read("area;literacy\nA;0,5\nB;1.000", TableSpec("", [AREA], keeps_extras=True))
    assert table.extra(Number("literacy", ""), "covariates")["literacy"].tolist() == [0.5, 1000]


@pytest.mark.parametrize(("cell", "words"), [("-", "zero or not known"), ("12%", "not a number"), ("NA", "blank")])
def test_what_is_no_number_is_named(cell, words):
    assert words in fault(f"area,births,deaths\nA,100,{cell}\nB,100,1").message


def test_faults_carry_the_files_own_row():
    found = fault('Deaths in 2014\n\narea,births,deaths\n"A\nand B",100,1\n\n,,\nC,1,100\n')
    assert (found.row, found.area) == (7, "C")


def test_row_numbers_hold_across_pieces():
    rows = "".join(f"{n},100,1\r\n" for n in range(240_000))
    assert fault(f"Title\r\narea,births,deaths\r\n{rows}last,1,2\r\nSource: here\r\n").row == 240_003


def test_titles_and_notes_are_reported():
    table = read(f"sep=,\nTable 2, births, 2014\n{TEXT}Source: Census, 2014, table 9\n1) Provisional\n")
    assert cells(table) == CLEAN
    assert "Table 2" in told(table)
    assert "Provisional" in told(table)


@pytest.mark.parametrize("last", ["Beja", "Beja,,", "Santa Maria da Boa Vista,70", "Notes,,3"])
def test_a_last_row_that_lacks_figures_is_no_footnote(last):
    assert (fault(TEXT + last).code, fault(TEXT + last).row) == ("missing_value", 4)


def test_header_row_overrides_the_guess():
    content = "area,births,deaths\nx,y,z\nA,100,1\n"
    assert cells(read(content, header_row=2, columns={"area": "x", "births": "y", "deaths": "z"}))["area"] == ["A"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TEXT + "Beja,1,234,5\n", "Row 4 of data has more cells"),
        ('area,births,deaths\n"A,100,1\nB,100,1\n', "quotation mark"),
        ('area,births,deaths\n"A,100,1\nB,100,1\n"C",100,1\n', "quotation mark"),
        ("", "empty"),
        ("area,births,deaths\n", "no rows"),
        (b"%PDF-1.7 ...", "PDF"),
        (b"<html><table>", "web page"),
        (bytes(range(256)), "can't be read"),
        (gzip.compress(TEXT.encode())[:-12], "cut short"),
        (zipped({"a.csv": TEXT})[:-30], "cut short"),
        (zipped({"a.shp": "", "a.dbf": ""}), "shapefile"),
        (zipped({"a.csv": TEXT, "b.csv": TEXT}), '"member"'),
    ],
)
def test_a_file_that_cannot_be_read_says_why(content, words):
    assert words in fault(content).message


def test_member_picks_from_a_zip():
    assert cells(read(zipped({"a.csv": "x", "in/b.csv": TEXT}), member="b.csv")) == CLEAN


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.csv": content})])
def test_the_unpacked_size_is_limited(pack):
    with Settings(max_unpacked_bytes=10_000).applied():
        assert "UNDERFIVE_MAX_UNPACKED_BYTES" in fault(pack(TEXT.encode() * 1000)).message


def test_gzip_that_would_unpack_past_the_limit_is_refused_at_upload():
    rows = gzip.compress(b"".join(b"%d,9,1\n" % row for row in range(100_000)))
    header = gzip.compress(b"area,births,deaths\n")
    with Settings(max_unpacked_bytes=100_000_000).applied():
        assert describe(stored(header + rows * 90)).packing == "gzip"
        with pytest.raises(TooLarge, match="UNDERFIVE_MAX_UNPACKED_BYTES"):
            describe(stored(header + rows * 130))


@pytest.mark.parametrize("header", ["area,births,deaths", "births,area,deaths"])
def test_a_line_of_spaces_in_a_long_file_is_empty(header):
    assert len(read(f"{header}\n  \n" + "".join(f"{row},{row},0\n" for row in range(3000)))) == 3000


def test_columns_are_limited():
    with Settings(max_columns=2).applied():
        assert "UNDERFIVE_MAX_COLUMNS" in fault(TEXT).message


def test_a_path_is_read_locally(tmp_path):
    (path := tmp_path / "counts.csv").write_text(TEXT, "utf-8")
    assert [cells(load(form, COUNTS)) for form in (path, str(path), {"file": path})] == [CLEAN] * 3
