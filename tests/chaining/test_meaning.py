"""A result keeps its meaning in a later method."""

import json
from pathlib import Path

import pytest

import underfive
from underfive.analyses.registry import METHODS, passed_on

DATA = Path(__file__).parent / "data"


def row(result, area):
    return next(row for row in result["estimates"] if row["area"] == area)


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def test_birth_histories_pass_their_sample_sizes_to_fay_herriot():
    survey = underfive.run("birth-histories/complete", {"data": DATA / "01-births.csv", "periods": 1})
    request = {"data": survey, "auxiliary": DATA / "01-covariates.csv"}
    small = row(underfive.run("fay-herriot", request | {"indicator": "u5mr"}), "D11")
    assert (small["value"], small["lower"], small["upper"]) == pytest.approx((46.2, 26.4, 79.6), rel=0.05)
    neonatal = underfive.run("fay-herriot", request | {"indicator": "nmr"}).to_frame()
    assert neonatal["value"].mean() == pytest.approx(15.7, rel=0.05)


def test_each_year_keeps_its_own_births():
    counts = [
        {"area": area, "year": year, "births": 60 if (area, year) == ("A", 2020) else 2000, "deaths": deaths}
        for year in (2010, 2020)
        for area, deaths in zip("ABCDEF", (9, 70, 90, 60, 110, 80), strict=True)
    ]
    both, one = (underfive.run("direct", {"data": rows}) for rows in (counts, counts[6:]))
    picked = underfive.run("fay-herriot", {"data": {"result": both, "where": {"year": 2020}}})
    assert picked["details"]["components"][0]["births"] == 60
    assert picked["estimates"] == underfive.run("fay-herriot", {"data": one})["estimates"]


@pytest.mark.parametrize(("year", "value"), [(2005, 85), (2006, None), (2020, None)])
def test_areas_are_scaled_only_to_a_figure_of_their_own_time(year, value):
    request = json.loads((DATA / "10-benchmark-years.json").read_text())
    request["parents"][0]["year"] = year
    scaled = row(underfive.run("benchmarking", request), "A")
    assert scaled["value"] == pytest.approx(value)
    assert ("no_parent_rate" in scaled["flags"]) == (value is None)


@pytest.fixture(scope="module")
def kachin():
    request = METHODS["sub-area"].example("sub-area-kachin")
    request["parents"] = [parent | {"date": 2012.5} for parent in request["parents"]]
    townships = underfive.run("sub-area", request | {"confidence": 0.8})
    weights = [{"area": row["area"], "weight": row["children_ever_born"]} for row in townships["details"]["areas"]]
    request = {"data": townships, "weights": weights, "parents": [{"area": "Kachin", "imr": 55}]}
    return townships, underfive.run("benchmarking", request)


def test_benchmarking_keeps_the_confidence_and_every_flag(kachin):
    before, after = kachin
    assert after["options"]["confidence"] == after["provenance"]["confidence"] == 0.8
    assert "confidence_kept" in codes(after)
    flags = [(row["area"], flag) for row in before["estimates"] if row["indicator"] == "imr" for flag in row["flags"]]
    assert flags
    assert [(row["area"], flag) for row in after["estimates"] for flag in row["flags"]] == flags


def test_a_census_stays_a_brass_census_through_benchmarking(kachin):
    assert (passed_on(kachin[1]).source_type, passed_on(kachin[1]).indirect) == ("census", True)
    series = underfive.run("space-time", {"sources": [{"result": kachin[1]}], "indicator": "imr"})
    assert "level_from_brass" in codes(series)


def test_a_survey_stays_a_survey_through_fay_herriot():
    survey = underfive.run("birth-histories/complete", {"data": DATA / "01-births.csv", "periods": 1})
    smoothed = underfive.run("fay-herriot", {"data": survey, "indicator": "u5mr"})
    series = underfive.run("space-time", {"sources": [{"result": smoothed}]})
    assert [source["source_type"] for source in series["details"]["sources"]] == ["survey"]
    assert "already_smoothed" in codes(series)


@pytest.fixture(scope="module")
def register():
    rows = [
        {"area": area, "year": year, "births": 3000 + 100 * at, "deaths": 150 + 17 * at - 4 * (year - 2010)}
        for year in range(2010, 2016)
        for at, area in enumerate("ABCD")
    ]
    return rows, underfive.run("direct", {"data": rows, "indicator": "u5mr"})


@pytest.mark.parametrize("twin", ["as data", "pasted", "computed again"])
def test_the_same_data_count_once_whatever_they_are_called(register, twin):
    rows, result = register
    request = {"sources": [{"result": result, "source": "second"}]}
    if twin == "computed again":
        again = underfive.run("direct", {"data": rows[::-1], "indicator": "u5mr", "confidence": 0.8})
        once = {"sources": [{"result": again, "source": "first"}]}
        request["sources"][:0] = once["sources"]
    else:
        pasted = [{name: row[name] for name in ("area", "year", "value", "se")} for row in result["estimates"]]
        once = {"data": result if twin == "as data" else pasted}
    twice = underfive.run("space-time", once | request)
    assert "repeated_source" in codes(twice)
    assert twice["estimates"] == underfive.run("space-time", once)["estimates"]


def test_other_years_of_a_register_are_not_dropped(register):
    rows, _ = register
    parts = [underfive.run("direct", {"data": part, "indicator": "u5mr"}) for part in (rows[:12], rows[12:])]
    series = underfive.run("space-time", {"sources": [{"result": part} for part in parts]})
    assert len(series["details"]["observations"]) == len(rows)


def test_a_result_with_hidden_counts_has_no_id_or_mark_that_a_guess_can_match():
    request = {"data": [{"area": "A", "births": 100, "deaths": 7}, {"area": "B", "births": 2, "deaths": 7}]}
    request |= {"suppress": True, "on_invalid": "skip"}
    first, second = (underfive.run("direct", request) for _ in range(2))
    assert first["id"] != second["id"]
    assert first["provenance"]["datasets"] == []
    assert "invalid_input" in codes(first)
    assert "7" not in json.dumps(first["warnings"])
