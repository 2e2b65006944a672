"""Districts from a survey's clusters. The surveys are simulated, but for the DHS Program's model survey."""

import json

import numpy as np
import pandas as pd
import pytest

import underfive
from benchmarks.cluster_surveys import YEARS, draw_survey, simulate_country
from tests.analyses.birth_histories.asking import complete, rates, refusal, warnings
from tests.reference import shared
from underfive.resources import EXAMPLES

FEW_YEARS = {"first": 2016, "last": 2018}


def small_areas(data, **options):
    return underfive.run("birth-histories/small-areas", {"data": data, "ranks": False, **options})


def by_indicator(rows, column="value"):
    return rows.pivot(index=["area", "year"], columns="indicator", values=column)[["nmr", "imr", "u5mr"]]


def national(result, indicator="u5mr"):
    return result.to_frame("parents").query("area == 'all' and indicator == @indicator")["value"].to_numpy()


@pytest.fixture(scope="module")
def country():
    return simulate_country(np.random.default_rng(1), 30)


@pytest.fixture(scope="module")
def sample(country):
    return draw_survey(country, np.random.default_rng(2), 120)


@pytest.fixture(scope="module")
def ask(country, sample):
    return lambda data=sample, **options: small_areas(**country.request(data, **{"years": FEW_YEARS} | options))


@pytest.fixture(scope="module")
def usual(ask):
    return ask()


@pytest.fixture(scope="module")
def island():
    """A births recode that names no district, and the tables that place its clusters."""
    return {
        "data": pd.read_csv(EXAMPLES / "simulated-districts-births.csv"),
        "locations": pd.read_csv(EXAMPLES / "simulated-districts-clusters.csv"),
        "boundaries": json.loads((EXAMPLES / "simulated-districts.geojson").read_text(encoding="utf-8")),
    }


def test_a_large_survey_recovers_the_truth_although_towns_are_oversampled(country):
    births = draw_survey(country, np.random.default_rng(3), 1500)
    result = small_areas(**country.request(births, urban_shares=country.table(value=country.urban_share)))
    rows = result.to_frame().join(country.truth(), on=["indicator", "area", "year"])
    error = np.log(rows["value"] / rows["truth"]).groupby(rows["indicator"])
    assert len(rows) == 30 * 3 * len(YEARS)
    assert error.mean().abs().max() < 0.04
    assert error.std().max() < 0.1
    assert result.to_frame("components").set_index("component")["sd"]["cluster"] == pytest.approx(0.25, abs=0.04)
    assert result.to_frame("own_data")["share"].mean() > 0.6
    assert not warnings(result) & {"differs_from_direct", "not_converged"}


def test_indicators_are_in_order_and_have_every_table_of_a_series(ask):
    result = ask(years={"first": 2017, "last": 2022}, ranks=True, target={"imr": 50})
    for rows in (result.to_frame(), result.to_frame("parents")):
        for column in ("value", "lower", "upper"):
            assert (np.diff(by_indicator(rows, column)) > 0).all()
    assert result["options"]["target"] == {"nmr": 12, "imr": 50, "u5mr": 25}
    for table in ("declines", "decisions", "parent_declines", "deaths", "inequality"):
        assert set(result.to_frame(table)["indicator"]) == {"nmr", "imr", "u5mr"}
    assert {row["year"] for row in result["estimates"] if "projection" in row["flags"]} == {2020, 2021, 2022}


def test_the_order_of_the_rows_changes_no_figure(ask, sample, usual):
    shuffled = ask(sample.sample(frac=1, random_state=0)).to_frame()
    for column in ("value", "upper"):
        assert by_indicator(shuffled, column).to_numpy() == pytest.approx(by_indicator(usual.to_frame(), column), 1e-4)


def test_an_area_without_clusters_is_estimated_and_has_no_data_of_its_own(ask, sample, usual):
    name = sample["area"].mode()[0]
    result = ask(sample[sample["area"] != name])
    before, after = (one.to_frame().query(f"area == {name!r}") for one in (usual, result))
    assert all("no_data" in flags for flags in after["flags"])
    assert (after["se"] / after["value"]).mean() > (before["se"] / before["value"]).mean()
    shares = [one.to_frame("own_data").query(f"area == {name!r}")["share"].max() for one in (usual, result)]
    assert (shares[0] > 0.3, shares[1]) == (True, 0)


def test_urban_shares_weigh_towns_and_countryside(ask, country):
    rural, urban, mixed = (rates(ask(urban_shares=country.table(value=share)), "u5mr") for share in (0, 1, 0.25))
    assert np.mean(urban / rural) == pytest.approx(np.exp(-0.3), abs=0.1)
    assert mixed == pytest.approx(0.75 * rural + 0.25 * urban, 1e-5)


def test_a_good_covariate_has_its_slope_and_wins_the_cross_validation(ask, country):
    result = ask(auxiliary=country.table(level=country.fields[0]), cross_validation=True)
    slope, scores = result["details"]["coefficients"][0], result.to_frame("cross_validation").set_index("model")
    assert slope["value"] == pytest.approx(0.17, abs=2.5 * slope["se"])
    assert scores["gain"].idxmax() == "small_areas"
    assert scores["expected"].to_numpy() == pytest.approx(scores["deaths"], 0.05)
    assert scores["coverage"].between(0.9, 0.995).all()


def test_hiv_ratios_raise_the_rates_and_leave_the_check_on_regions_alone(ask, usual):
    result = ask(hiv_ratios=[{"survey": "2019", "year": 2010, "ratio": 0.8}])
    hazards = [-np.log1p(-rates(one, "u5mr") / 1000) for one in (result, usual)]
    assert hazards[0] == pytest.approx(hazards[1] / 0.8, 0.01)
    assert result.to_frame("regions")["value"].to_numpy() == pytest.approx(usual.to_frame("regions")["value"], 0.01)


def test_an_official_series_sets_the_level_of_all_three_rates(ask, usual):
    result = ask(parent_data=[{"year": year, "value": 120, "se": 6} for year in (2016, 2018)])
    assert national(result) == pytest.approx(120)
    assert national(result, "nmr") / national(usual, "nmr") == pytest.approx(120 / national(usual))
    assert result["details"]["sources"][0]["bias"] == pytest.approx(national(usual)[0] / 120 - 1, abs=0.05)
    assert "differs_from_direct" not in warnings(result)


def test_official_series_of_several_indicators_keep_them_in_order(ask):
    official = [{"year": 2017, "indicator": name, "value": value} for name, value in {"imr": 69, "u5mr": 70}.items()]
    rows = ask(parent_data=official).to_frame()
    assert all((np.diff(by_indicator(rows, column)) >= 0).all() for column in ("value", "lower", "upper"))


def test_surveys_that_disagree_are_given_biases(ask, country, sample):
    earlier = draw_survey(country, np.random.default_rng(4), 120, year=2016)
    omitting = earlier[(earlier["b5"] == 1) | (earlier.index % 3 > 0)]
    result = ask(pd.concat([sample, omitting]))
    bias = result.to_frame("sources").set_index("source")["bias"]
    assert (1 + bias["2016"]) / (1 + bias["2019"]) == pytest.approx(0.7, abs=0.07)
    whole = result.to_frame("regions").query("area == 'all' and indicator == 'u5mr'")
    assert whole["survey"].tolist() == ["2016", "2019"]
    assert whole["value"].to_numpy() == pytest.approx(whole["direct"], 0.06)


def test_wrong_urban_shares_show_as_a_gap_from_the_direct_rates(ask, country, sample):
    safe_towns = sample[(sample["b5"] == 1) | (sample["v025"] == 2) | (sample.index % 2 == 0)]
    result = ask(safe_towns, urban_shares=country.table(value=1))
    assert "differs_from_direct" in warnings(result)
    assert result["details"]["regions"][-1]["flags"] == ["differs_from_direct"]


@pytest.mark.parametrize(
    ("options", "code", "field"),
    [
        ({"urban_shares": [{"area": "District 1", "value": 40}]}, "out_of_range", "urban_shares.value"),
        ({"urban_shares": [{"area": "Distrct 1", "value": 0.4}]}, "unknown_area", "urban_shares.area"),
        ({"hiv_ratios": [{"year": 2010, "ratio": 1.2}]}, "out_of_range", "hiv_ratios.ratio"),
        ({"hiv_ratios": [{"survey": "2018", "year": 2010, "ratio": 0.9}]}, "unknown_survey", "hiv_ratios.survey"),
        ({"parent_data": [{"year": 2017, "value": 30, "indicator": "cmr"}]}, "empty_table", "parent_data"),
        ({"years": {"first": 1901, "last": 2020}}, "limit_exceeded", "years"),
    ],
)
def test_bad_tables_are_refused(ask, sample, options, code, field):
    fault = refusal(ask, sample, **options)
    assert (fault.code, fault.field) == (code, field)


def test_thin_histories_are_refused(ask, sample):
    assert refusal(ask, sample[sample["b5"] == 1]).code == "too_few_deaths"
    assert refusal(ask, sample[sample["v008"] - sample["b3"] < 36]).code == "too_few_observations"
    assert refusal(ask, sample.assign(v025=sample["v025"].mask(sample.index == 7))).row == 8


def test_a_survey_without_residence_or_areas_is_served_with_warnings(sample):
    result = small_areas(sample.drop(columns=["v025", "parent", "area"]), years={"first": 2003, "last": 2004})
    assert {"no_residence", "one_area"} <= warnings(result)
    assert [row["flags"] for row in result["estimates"][:2]] == [["young_mothers_only"], []]


def test_space_time_refuses_the_result_and_names_the_way_that_works(usual):
    with pytest.raises(underfive.InvalidInput, match="birth-histories/complete"):
        underfive.run("space-time", {"sources": [{"result": usual}]})


def test_coordinates_place_the_clusters_as_for_direct_rates(island):
    result = small_areas(**island, years=FEW_YEARS)
    direct = complete(**island, periods=1)
    for one in (result, direct):
        assert [one["details"]["locations"][0][name] for name in ("inside", "unknown")] == [199, 1]
    sampled = result.to_frame("samples").query("clusters > 0").set_index("area")["clusters"]
    assert sampled.to_dict() == direct.to_frame("samples").set_index("area")["clusters"].to_dict()
    assert result.to_frame()["area"].nunique() == 48


def test_clusters_without_a_place_inform_their_region(island):
    births = island["data"]
    lost = (births["v024"] == 3) & (births["v001"] % 4 > 0)
    worse = births[~lost | (births["b5"] == 0) | (births.index % 2 == 0)]
    placed = island["locations"][~island["locations"]["DHSCLUST"].isin(births["v001"][lost])]
    before, after = (
        small_areas(**island | {"data": data, "locations": placed}, years=FEW_YEARS) for data in (births, worse)
    )
    change = by_indicator(after.to_frame("parents"))["u5mr"] / by_indicator(before.to_frame("parents"))["u5mr"]
    assert change["North"].min() > 1.3
    assert change["South"].max() < 1.1
    assert (
        after.to_frame("regions").query("area == 'North'")["clusters"].max()
        == births["v001"][births["v024"] == 3].nunique()
    )


def test_a_map_without_regions_takes_those_of_the_survey(island):
    features = [f | {"properties": {"district": f["properties"]["district"]}} for f in island["boundaries"]["features"]]
    result = small_areas(
        **island | {"boundaries": {"type": "FeatureCollection", "features": features}}, years=FEW_YEARS
    )
    assert set(result.to_frame()["parent"]) == set("12345")
    assert "regions_assumed" in warnings(result)


def test_the_model_surveys_regions_agree_with_their_direct_rates():
    births = pd.read_csv(shared("reference/birth-histories/model-births.csv"))
    result = small_areas(births.assign(area=births["v024"]), years={"first": 2014, "last": 2015})
    regions = result.to_frame("regions")
    assert len(regions) == 15
    assert regions["value"].between(regions["direct_lower"], regions["direct_upper"]).all()
    direct = complete(births, estimator="child_month", period_months=120, periods=1)
    assert regions["direct"].iloc[-1] == pytest.approx(rates(direct, "u5mr")[0])
