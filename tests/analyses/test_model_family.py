import numpy as np
import pytest

import underfive
from tests.analyses.census_support import codes, column, refusal
from underfive.methods.constants import FAMILIES


def rank(*data, **options):
    return underfive.run("model-family", {"data": list(data), **options})


def test_the_uns_printed_table_picks_its_own_family():
    families = rank({"imr": 204.29, "cmr": 166.31}, sex="male")["details"]["families"]  # United Nations (1982), p. 34
    assert (families[0]["family"], families[0]["implied_cmr"]) == ("latin_american", pytest.approx(166.31, abs=0.02))
    assert column(families, "rank") == list(range(1, 10))
    gaps = [abs(gap) for gap in column(families, "difference")]
    assert gaps == sorted(gaps)


def test_every_family_picks_itself_from_a_chained_result():
    tables = underfive.run("model-life-tables", {"data": [{"area": f, "family": f, "u5mr": 110} for f in FAMILIES]})
    families = underfive.run("model-family", {"data": {"result": tables["id"]}})["details"]["families"]
    assert column(families, "family", rank=1) == list(FAMILIES)
    assert column(families, "difference", rank=1) == pytest.approx([0] * 9, abs=0.01)


def test_u5mr_serves_for_cmr():
    assert rank({"imr": 100, "u5mr": 145})["details"]["families"][0]["cmr"] == pytest.approx(50)


def test_families_without_such_a_table_have_no_rank():
    result = rank({"imr": 3, "cmr": 0.4})
    families = result["details"]["families"]
    assert "weak_ranking" in codes(result)
    assert column(families, "rank") == [1, 2, 3, *[None] * 6]
    assert families[-1]["flags"] == ["beyond_model_tables"]


def test_odd_areas_are_named_and_the_others_served():
    result = rank(
        {"area": "proportions", "imr": 0.08, "cmr": 0.04},
        {"area": "Sahel", "imr": 80, "cmr": 130},
        {"area": "blank", "imr": None, "cmr": 30},
        {"area": "usual", "imr": 80, "cmr": 35},
    )
    assert codes(result) == ["beyond_model_tables", "no_family_fits"]
    assert column(result["warnings"], "area") == ["proportions", "Sahel"]
    assert column(result["details"]["families"], "area", rank=1) == ["Sahel", "usual"]
    assert column(result["details"]["families"], "flags", area="blank")[0] == ["rate_missing"]


def test_imr_above_u5mr_is_refused():
    assert refusal("model-family", data=[{"imr": 80, "u5mr": 35}]).field == "data.imr"


def test_each_year_is_ranked_and_all_years_together():
    years = {1990: ("north", 170), 2000: ("north", 120), 2010: ("west", 70)}
    wanted = [{"area": year, "family": family, "u5mr": rate} for year, (family, rate) in years.items()]
    rates = underfive.run("model-life-tables", {"data": wanted})["estimates"]
    data = zip(years, column(rates, "value", indicator="imr"), column(rates, "value", indicator="cmr"), strict=True)
    result = rank(*({"year": year, "imr": imr, "cmr": cmr} for year, imr, cmr in data), {"year": 2020, "imr": None})
    families, best = result["details"]["families"], result["details"]["overall"][0]
    assert [(row["year"], row["family"]) for row in families if row["rank"] == 1] == [
        (y, f) for y, (f, _) in years.items()
    ]
    assert (best["family"], best["times"], best["times_first"], best["rank"]) == ("north", 3, 2, 1)
    assert best["mean_absolute_difference"] == pytest.approx(
        column(families, "difference", family="north", year=2010)[0] / 3, abs=0.01
    )
    assert codes(result) == ["family_changes"]


def test_the_periods_of_a_survey_can_be_passed_on():
    counts = [
        {"age": age, "deaths": deaths, "population": people}
        for age, deaths, people in (("0", 90, 1000), ("1-4", 40, 4000))
    ]
    tables = underfive.run("life-tables", {"data": [row | {"year": year} for year in (2000, 2010) for row in counts]})
    families = underfive.run("model-family", {"data": {"result": tables["id"]}})["details"]["families"]
    assert column(families, "year", rank=1) == [2000, 2010]


def test_the_curves_pass_through_the_printed_table():
    curves = rank({"imr": 204.29, "cmr": 166.31}, sex="male")["details"]["curves"]
    imr, cmr = (column(curves, name, family="latin_american") for name in ("imr", "cmr"))
    assert np.interp(204.29, imr, cmr) == pytest.approx(166.31, abs=0.05)
    assert set(column(curves, "family")) == set(FAMILIES)
