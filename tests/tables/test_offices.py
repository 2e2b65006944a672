"""Files written from memory in the manner of statistics offices. All hold the same invented counts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import underfive
from tests.tables.reading import CASES, load, read, told
from underfive import InvalidInput
from underfive.analyses.core.fields import table_fields
from underfive.analyses.registry import find_method

FOLDER = Path(__file__).parent / "offices"
SPEC = table_fields(find_method("direct").request)["data"]
COUNTS = {
    2019: [(12417, 131), (8236, 74), (3109, 43), (951, 11)],
    2020: [(12088, 118), (8341, 81), (2977, 29), (903, 7)],
}
"""The first area is nearly the sum of the others, as a capital may be."""
TRAPS = {
    "trap-cause": "other events",
    "trap-fetal": "other events",
    "trap-male": "one sex only",
    "trap-mortality": "rates",
    "trap-rates": "rates",
    "trap-thousands": "thousands",
    "trap-unit": "'Live births, Thousands'",
    "trap-unit-rate": "needs a column deaths",
}


def table_of(name):
    paths = sorted(FOLDER.glob(f"{name}.*"))
    return load({"join": paths} if len(paths) > 1 else paths[0], SPEC)


@pytest.mark.parametrize("name", sorted({path.name.split(".")[0] for path in FOLDER.iterdir()} - TRAPS.keys()))
def test_each_is_read_with_no_option(name):
    table = table_of(name)
    rows = pd.DataFrame({column: table[column] for column in table.columns})
    rows["year"] = rows["year"] if "year" in rows else rows["period"].str[:4].astype(int)
    if "both" in set(rows.get("sex", [])):
        rows = rows[rows["sex"] == "both"]
    sums = rows.groupby(["year", "area"], sort=False)[["births", "deaths"]].sum()
    found = {year: list(part.itertuples(index=False, name=None)) for year, part in sums.groupby("year")}
    text = b"".join(path.read_bytes() for path in FOLDER.glob(f"{name}.*"))
    assert found in ([COUNTS] if b"12417" in text and name != "statssa" else [COUNTS, {2020: COUNTS[2020]}])
    assert table.indicator in ("imr", None)


@pytest.mark.parametrize(("name", "cause"), TRAPS.items())
def test_numbers_that_only_look_like_the_counts_are_refused(name, cause):
    with pytest.raises(InvalidInput) as caught:
        table_of(name)
    assert cause in str(caught.value)


@pytest.mark.parametrize("path", sorted((FOLDER.parent / "national").iterdir()), ids=lambda path: path.stem)
def test_national_series_in_the_layouts_of_the_un(path):
    result = underfive.run("benchmarking", {"data": CASES / "09-districts.csv", "parents": path, "indicator": "u5mr"})
    assert [row["value"] for row in result["estimates"]] == pytest.approx([36, 54])


def test_the_year_of_a_series_is_not_the_time_of_its_rates():
    table = load(FOLDER.parent / "national/portal.csv", table_fields(find_method("comparison").request)["data"])
    assert (set(table["date"]), table.has("year")) == ({2019.5, 2020.5}, False)


def test_years_that_are_spans_are_periods():
    table = read("District,Year,Births,Infant deaths\nA,2018-2020,1000,10\nB,2018-2020,2000,30\n", SPEC)
    assert (table["period"].tolist(), table.has("year")) == (["2018-2020"] * 2, False)


def test_child_deaths_are_of_no_stated_age():
    assert "does not say up to which age" in told(read("District,Births,Child deaths\nA,1000,10\nB,2000,30\n", SPEC))


def nested(seed):
    """Regions, some of one district, whose totals hold a few births of unknown place; and the districts alone."""
    generator, lines, districts = np.random.default_rng(seed), [], []
    for region in range(12):
        births = generator.lognormal(7, 1, generator.integers(1, 15)).astype(int) + 300
        deaths = generator.binomial(births, 0.015)
        own = [f"d{region}x{at},{b},{d}" for at, (b, d) in enumerate(zip(births, deaths, strict=True))]
        lines += [f"r{region},{births.sum() + generator.integers(3)},{deaths.sum()}", *own]
        districts += own
    return lines, districts


def areas_of(lines):
    table = read("\n".join(["District,Births,Infant deaths", *lines]), SPEC)
    return table["area"].tolist(), {notice.code for notice in table.notices}


@pytest.mark.parametrize("seed", range(10))
def test_totals_go_and_districts_stay(seed):
    lines, districts = nested(seed)
    names = [line.split(",")[0] for line in districts]
    assert (areas_of(lines)[0], areas_of(districts)) == (names, (names, {"assumed_column"}))


def test_levels_in_no_order_are_refused():
    lines, districts = nested(0)
    births, deaths = np.array([line.split(",")[1:] for line in districts], int).sum(axis=0)
    with pytest.raises(InvalidInput, match="2 times 'Kenya'"):
        areas_of(np.random.default_rng(0).permutation([*lines, f"Kenya,{births + 30},{deaths}"]).tolist())


def test_a_capital_near_the_sum_of_the_others_stays():
    assert areas_of(["A,12417,131", "B,8236,74", "C,3109,43", "D,951,11"])[0] == list("ABCD")
    assert "possible_total" in areas_of(["Total,9000,90", "A,5000,50", "B,3000,30", "C,2500,20"])[1]
