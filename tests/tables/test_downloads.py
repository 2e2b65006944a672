"""Offices' downloads as they come: our small cases in `downloads`, and real ones. Rates are per 1,000."""

import json
import shlex

import pandas as pd
import pytest

import underfive
from tests.reference import shared
from tests.tables.reading import CASES
from underfive import InvalidInput
from underfive.analyses.registry import find_method
from underfive.commands.arguments import build_request
from underfive.tables.files import describe, local_file
from underfive.tables.files.contents import contents
from underfive.tables.geography.boundaries import read_geojson
from underfive.tables.geography.geometry import match_features, read_boundaries

LEAVES = [5.62, 11.91, 6.08, 18.32, 9.80, 13.89]


def run(line, folder=CASES):
    """A command line, whose `@name=file` stands for `--table name=file`."""
    method, *words = shlex.split(line)
    files = [folder / word for word in words if "=" not in word]
    tables = [word[1:].replace("=", f"={folder}/") for word in words if word.startswith("@")]
    settings = [word for word in words if "=" in word and not word.startswith("@")]
    return underfive.run(method, build_request(find_method(method), files, tables, settings, None))


def real(line):
    result = run(line, shared("reference/downloads"))
    return result, pd.DataFrame(result["details"]["areas"]).set_index(["area", "year"])[["deaths", "births"]]


def values(result):
    return [row["value"] and round(row["value"], 2) for row in result["estimates"]]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("direct 01a-all-age-deaths.csv", [10, 12, 8]),
        ("direct 01c-all-age-deaths-es.csv", [10, 12, 8]),
        ("beta-binomial 02-leaves-only.csv", LEAVES),
        ("beta-binomial 02a-nested-totals.csv", LEAVES),
        ("beta-binomial 02b-nested-totals-unallocated.csv", LEAVES),
        ("beta-binomial 02c-unknown-place.csv", [14.66, 13.60, 15.27]),
        ("direct 03a-deaths.csv 03a-births.csv", [15, 10, 16, 0]),
        ("direct 03a-deaths.csv @births=03a-births.csv indicator=nmr", [10, 8.89, 8, 0]),
        ("direct 03b-births.csv 03b-deaths.csv", [3, 2, 4, 6]),
        ("direct 03b-births.csv 03b-deaths.csv data.where.year=2020", [2, 6]),
        ("direct 03b-births.csv 03b-deaths.csv data.sum_over=year", [2.44, 5.11]),
        ("direct 04a-wide-by-year.tsv", [10, 9, 12, 11]),
        ("direct 04b-long-indicator.csv", [10, 12]),
        ("direct 04c-needs-adding-up.csv data.sum_over=Month", [10, 12]),
        ("direct 05a-notes-footer.txt data.columns.area=County", [10, 6]),
        ("direct 05b-notes-total-suppressed.txt on_invalid=skip", [10, 6, None]),
        ("direct 05b-notes-total-suppressed.txt data.blank_marks=Suppressed", [10, 6, None]),
        ("direct 05c-stacked-tables.csv data.header_row=2", [10, 12]),
        ("direct 05c-stacked-tables.csv data.header_row=8", [20, 15]),
        ("direct 05c-stacked-tables.csv data.last_row=3", [10]),
        ("direct 05d-one-blank-year.csv on_invalid=skip", [None, 9, 12, 11]),
        ("direct 07a-thousands.csv", [8.60, 5.77, 6.32]),
        ("direct 07b-where-list.csv data.where.year=2019,2020", [10, 9]),
        ("direct 07b-where-list.csv data.exclude.year=2018", [10, 9]),
        ("direct 07c-headings.csv", [10, 12]),
        ("direct 07d-dash.csv", [15, 0, 16]),
        ("direct 07d-dash.csv data.zero_marks=- data.last_row=4", [15, 0, 16]),
        ("direct 07d-dash.csv data.blank_marks=-", [15, None, 16]),
        ("direct 07e-null.csv data.columns.date=null", [10, 12]),
        ("benchmarking 09-districts.csv @parents=09a-national.csv indicator=u5mr", [36, 54]),
        ("benchmarking 09-districts.csv @parents=09b-national-wide.csv indicator=u5mr", [36, 54]),
        ("direct 10-three-row-heading.xlsx", [10, 12, 8]),
    ],
)
def test_cases(line, expected):
    assert values(run(line)) == expected


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("direct 01b-all-age-deaths-only.csv", "deaths at all ages"),
        ("direct 03a-deaths.csv", '"join"'),
        ("direct 04c-needs-adding-up.csv", '"sum_over": ["Month"]'),
        ("direct 05b-notes-total-suppressed.txt", "suppressed"),
        ("direct 07d-dash.csv data.last_row=4", '"zero_marks"'),
        ("indirect 10-three-row-heading.xlsx survey_date=2020", "'Contents'"),
    ],
)
def test_what_is_left_open_is_named(line, words):
    with pytest.raises(InvalidInput) as caught:
        run(line)
    assert words in str(caught.value)


OPTIONS = "Code;Name;Year;Births;Deaths\n007;Añá, City of;2019;1.000;10\n1.10;B;2019;2.000;-\n1.1;C;2020;500;8\n"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("data.zero_marks=-", [10, 0, 16]),
        ("data.blank_marks=x,-", [10, None, 16]),
        ("data.where.Code=007", [10]),
        ("data.where.Code=1.10 data.zero_marks=-", [0]),
        ("data.where.Code=007,1.1", [10, 16]),
        ("data.exclude.Code=1.10", [10, 16]),
        ("data.where.year=[2020]", [16]),
        ("'data.where.Name=Añá, City of'", [10]),
        ('\'data.where={"Name": "C"}\'', [16]),
        ("data.rename.B=null", [10, 16]),
        ("data.last_row=2 data.header_row=1 data.fill.sex=male", [10]),
    ],
)
def test_options_on_the_command_line(tmp_path, options, expected):
    (tmp_path / "a.csv").write_text(OPTIONS, "cp850")
    always = "data.encoding=cp850 data.separator=; data.decimal=, data.columns.area=Name"
    assert values(run(f"direct a.csv {always} {options}", tmp_path)) == expected


def test_options_of_a_join_and_of_its_parts(tmp_path):
    (tmp_path / "a.csv").write_text("District\tN\nA\t1000\nB\t500\n")
    (tmp_path / "b.csv").write_text("District\tN\nA\t12\n")
    line = "direct a.csv b.csv data.join.0.holds=births data.join.1.holds=deaths data.join.1.separator=tab"
    assert values(run(f"{line} data.absent=zero", tmp_path)) == [12, 0]
    assert values(run(f"{line} data.join.1.absent=unknown", tmp_path)) == [12, None]
    assert values(run(f"{line} data.absent=zero data.decimal=, data.encoding=cp850", tmp_path)) == [12, 0]


def test_a_heading_sets_the_indicator_in_a_file_and_in_its_data_frame():
    for data in (CASES / "01d-under-five-as-imr.csv", pd.read_csv(CASES / "01d-under-five-as-imr.csv")):
        result = underfive.run("direct", {"data": data})
        assert [(row["indicator"], row["value"]) for row in result["estimates"]] == [("u5mr", v) for v in (60, 80, 50)]
    assert values(underfive.run("direct", {"data": pd.read_csv(CASES / "01a-all-age-deaths.csv")})) == [10, 12, 8]


def test_deaths_and_exposure_aligned_by_spaces():
    both = {
        r["indicator"]: r["value"]
        for r in run("life-tables 06-deaths.txt 06-exposures.txt")["estimates"]
        if r["sex"] == "both"
    }
    assert (both["imr"], both["u5mr"]) == pytest.approx((9.9, 12.4), abs=0.05)


def test_indicators_in_words_and_a_heading_with_a_dot():
    details = json.dumps(run("comparison 09c-indicator-in-words.csv data.where.Country.Name=Inventia")["details"])
    assert ('"u5mr"' in details, "-3.8" in details, "Otherland" in details) == (True, True, False)


def test_paraiba():
    result, counts = real("direct paraiba-births.csv paraiba-deaths.csv")
    assert (len(counts), *counts.sum(), (counts["deaths"] == 0).sum()) == (223, 826, 56_854, 55)
    assert counts.loc["250750 João Pessoa", 2013].tolist() == [142, 11_549]
    shapes = read_boundaries(read_geojson(local_file(shared("reference/downloads/paraiba.geojson"), "boundaries")))
    match = match_features(shapes, [(None, row["area"]) for row in result["estimates"]])
    assert (match.area_property, match.unmatched_areas, match.unmatched_features) == ("id", [], [])


def test_sweden_and_the_united_states():
    _, counts = real("direct sweden-deaths.csv sweden-births.csv")
    assert (len(counts), counts.loc["01 Stockholm county", 2015].tolist()) == (21 * 50, [63, 29_381])
    _, counts = real("direct us-states.tsv")
    assert (len(counts), counts.loc["Alabama", 1995].tolist()) == (51 * 19, [590, 60_329])


def test_the_united_kingdom():
    """Its totals also hold 178 births and 23 deaths of people who live elsewhere."""
    with pytest.raises(InvalidInput, match="Rhondda Cynon Taf'"):
        real("direct uk-births.xls uk-deaths.xls")
    result, counts = real("direct uk-births.xls uk-deaths.xls 'data.rename.Rhondda Cynon Taf=Rhondda Cynon Taff'")
    assert (len(counts), *counts.sum()) == (390, 3004 - 23, 774_835 - 178)
    parents = {row["area"]: row["parent"] for row in result["estimates"]}
    assert (parents["Gateshead"], parents["Darlington"]) == ("Tyne and Wear (Met County)", "NORTH EAST")


@pytest.mark.parametrize(
    ("name", "measures", "indicator", "years"),
    [
        ("03a-births.csv", {"births"}, None, [2020]),
        ("03a-deaths.csv", {"deaths"}, "imr", [2020]),
        ("03b-deaths.csv", {"deaths"}, "imr", [2019, 2020]),
        ("04b-long-indicator.csv", {"births", "deaths"}, "imr", [2020]),
        ("06-exposures.txt", {"population"}, None, [2020]),
        ("09a-national.csv", {"value"}, None, [2019, 2020]),
        ("09c-indicator-in-words.csv", {"value"}, None, [2015]),
        ("10-three-row-heading.xlsx", {"births", "deaths"}, "imr", [2020]),
    ],
)
def test_contents_say_what_a_table_counts(name, measures, indicator, years):
    (table,) = contents(local_file(CASES / name, "file")).tables
    assert (table.measures, table.indicator, table.years) == (measures, indicator, years)


def test_every_case_can_be_uploaded_and_looked_at():
    found = {path.name: local_file(path, "file") for path in CASES.glob("[01]*")}
    assert all(describe(file).preview for file in found.values())
    assert [table.options for table in contents(found["05c-stacked-tables.csv"]).tables] == [{}, {"header_row": 8}]
    assert {name[:3] for name, file in found.items() if name[:2] == "08" and contents(file).kind == "polygons"} == {
        "08a",
        "08b",
        "08c",
        "08d",
        "08e",
    }
