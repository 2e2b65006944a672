import json

import numpy as np
import pytest

import underfive
from tests.reference import shared
from underfive.analyses.routes.fay_herriot import METHOD


def run(request):
    return underfive.run("fay-herriot", request)


def without(rows, *names):
    return [{name: cell for name, cell in row.items() if name not in names} for row in rows]


def values(result):
    return [row["value"] for row in result["estimates"]]


def refusal(request):
    with pytest.raises(underfive.InvalidInput) as error:
        run(request)
    return error.value.faults[0].code


@pytest.fixture
def survey():
    return METHOD.example()


def test_the_milk_data_agree_with_r_sae():
    case = json.loads(shared("acceptance/fay-herriot.json").read_text())[0]
    result, (variance, estimates) = run(case["request"]), case["expect"]
    assert result["details"]["between_area_variance"] == pytest.approx(variance["value"], rel=1e-4)  # sae's tolerance
    for found, expected in zip(result["estimates"], estimates["rows"], strict=True):
        assert (found["value"], found["se"]) == pytest.approx((expected["value"], expected["se"]), rel=1e-4)


def test_an_unsampled_area_gets_what_the_coefficients_predict(survey):
    result = run(survey)
    beta = {row["name"]: row["value"] for row in result["details"]["coefficients"]}
    area = survey["auxiliary"][-1]
    logit = (
        beta["intercept"] + beta["literacy"] * area["literacy"] + beta["setting=urban"] * (area["setting"] == "urban")
    )
    assert result["estimates"][-1]["value"] == pytest.approx(1000 / (1 + np.exp(-logit)))
    assert result["estimates"][-1]["flags"] == ["unsampled"]
    assert result["details"]["components"][-1]["weight"] == 0


def test_a_zero_counts_with_births_and_is_set_aside_without(survey):
    assert 0 < run(survey)["details"]["components"][5]["weight"] < 0.2
    result = run(survey | {"data": without(survey["data"], "births")})
    assert result["estimates"][5]["flags"] == ["unsampled", "direct_not_used"]


def test_few_deaths_without_births_are_warned_of():
    data = [{"area": at, "value": 10 * deaths, "se": 10 * deaths**0.5} for at, deaths in enumerate([1, 2, 4, 3, 2, 6])]
    assert "births_needed" in {warning["code"] for warning in run({"data": data})["warnings"]}


def test_areas_beyond_the_model_are_flagged_and_the_rest_served(survey):
    survey["auxiliary"][0]["literacy"] = None
    survey["auxiliary"][22]["setting"] = "camp"
    survey["auxiliary"][23]["literacy"] = 5
    result = run(survey)
    found = [(result["estimates"][at]["value"] is None, result["estimates"][at]["flags"]) for at in (0, 22, 23)]
    assert found == [(True, ["no_covariates"]), (True, ["unseen_category"]), (False, ["unsampled", "extrapolated"])]
    assert result["details"]["decisions"][1]["out_of"] == 22


def test_numbers_as_text_stay_numbers_unless_named_categorical(survey):
    expected = values(run(survey))
    for row in survey["auxiliary"]:
        row.update(literacy=str(row["literacy"] * 1e6), setting=7 + (row["setting"] == "urban"))
    result = run(survey | {"covariates": None, "categorical": ["setting"]})
    assert values(result) == pytest.approx(expected)
    assert [row["name"] for row in result["details"]["coefficients"]] == ["intercept", "literacy", "setting=8"]


def test_a_stray_word_does_not_turn_numbers_into_categories(survey):
    survey["auxiliary"][3]["literacy"] = "high"
    assert refusal(survey) == "invalid_value"


def test_models_that_cannot_be_fitted_are_refused(survey):
    for row in survey["auxiliary"]:
        row.update(illiteracy=100 - row["literacy"], one=0.1, name=row["area"])
    assert refusal(survey | {"covariates": ["literacy", "illiteracy"]}) == "collinear_covariates"
    assert refusal(survey | {"covariates": ["one"]}) == "collinear_covariates"
    assert refusal(survey | {"covariates": ["name"]}) == "too_few_areas"
    assert refusal(survey | {"covariates": ["litracy"]}) == "missing_column"
    assert refusal(survey | {"auxiliary": None}) == "missing_option"
    assert refusal({"data": survey["data"][:1]}) == "too_few_areas"
    assert refusal({"data": [*survey["data"], {"area": "X", "value": 1200, "se": 9}]}) == "out_of_range"


def test_a_direct_result_brings_its_births_indicator_and_period():
    counts = [{"area": at, "period": "2020", "births": 400, "deaths": d} for at, d in enumerate([0, 9, 30, 14, 22])]
    direct = underfive.run("direct", {"data": counts, "indicator": "u5mr"})
    result = run({"data": {"result": direct["id"]}})
    first = result["estimates"][0]
    assert (first["indicator"], first["period"], first["flags"]) == ("u5mr", "2020", [])
    assert result["details"]["design_effect"] == pytest.approx(1, abs=0.01)
    assert result["details"]["decisions"][2]["probability_above_target"] > 0.99


@pytest.mark.parametrize("seed", range(30))
def test_extreme_input_still_gives_ordered_limits(seed):
    pick = np.random.default_rng(seed).choice
    cells = {
        "value": [0, 1e-29, 0.01, 30, 30, 70, 999.999, 1000, None],
        "se": [0, 1e-29, 1e-9, 5, 5, 1e15, None],
        "births": [[None], [1e-29, 1, 50, 1e15, None], [1, 500]][seed % 3],
    }
    data = [
        {"area": at} | {name: pick(np.array(options, object)) for name, options in cells.items()} for at in range(50)
    ]
    request = {"data": data, "auxiliary": [{"area": at, "x": at % 5} for at in range(51)], "target": 30}
    result = run(request | {"transform": str(pick(["logit", "log", "none"]))})
    for row in result["estimates"]:
        assert row["flags"] if row["value"] is None else 0 <= row["lower"] <= row["value"] <= row["upper"]


SEVEN = [
    {"area": at, "value": value, "se": se}
    for at, (value, se) in enumerate([(32, 8), (99, 21), (60, 12), (75, 15), (48, 11), (90, 17), (66, 13)])
]


@pytest.mark.parametrize("se", [0, 1e-14, 3e-6])
def test_an_error_that_is_zero_but_for_rounding_is_zero(se):
    first = run({"data": [{"area": "A", "value": 200, "se": se}, *SEVEN]})["estimates"][0]
    assert (first["value"], first["lower"], first["upper"]) == pytest.approx((64.3, 26.0, 149.3), abs=0.05)
    assert "direct_not_used" in first["flags"]


def test_an_error_that_is_only_rounding_does_not_lower_the_design_effect():
    def effect(se):
        data = [row | {"births": 500} for row in [{"area": "A", "value": 200, "se": se}, *SEVEN]]
        return run({"data": data})["details"]["design_effect"]

    assert effect(1e-14) == effect(0)


@pytest.mark.parametrize("scaled", [(), ("se",), ("value", "se")])
def test_proportions_are_warned_of(scaled):
    result = run({"data": [row | {name: row[name] / 1000 for name in scaled} for row in SEVEN]})
    assert ("looks_like_proportions" in {warning["code"] for warning in result["warnings"]}) is bool(scaled)
