"""The DHS Program's model survey, against other programs. Their figures are given to 1e-6, or 0.001 per 1,000."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.analyses.birth_histories.asking import complete, refusal, summary, warnings
from tests.reference import shared

TABLES = {"mac": "mac-coefficients", "map": "map-coefficients", "birth_timing": "map-birth-timing"}
TABLES |= {
    "death_timing": "map-death-timing",
    "mac_effects": "mac-country-effects",
    "map_effects": "map-country-effects",
}


def read(name):
    return pd.read_csv(shared(f"reference/birth-histories/{name}.csv"))


@pytest.fixture(scope="module")
def expected():
    return json.loads(shared("reference/birth-histories/expected.json").read_text())


@pytest.fixture(scope="module")
def model_births():
    return read("model-births")


@pytest.fixture(scope="module")
def model_women():
    return read("model-women")


@pytest.fixture(scope="module")
def published():
    return {name: read(file) for name, file in TABLES.items()}


def in_area(ask, table, area, **options):
    result = ask(table.assign(area="all" if area == "all" else table["v024"].astype(str)), **options)
    return lambda name="estimates": result.to_frame(name).query("area == @area", local_dict={"area": area})


def per_1000(values):
    return pytest.approx(1000 * np.array(list(values)), abs=0.001)


def test_dhs_rates_and_jackknife_errors_equal_those_of_dhs_rates(expected, model_births):
    for case in expected["dhs_rates"]:
        end = None if case["period_end"] == "interview" else 1900 + (case["period_end"] - 1.5) / 12
        options = {"period_months": case["period_months"], "periods": 1, "period_end": end}
        rows = in_area(complete, model_births, case["area"], **options)()
        assert rows["value"].to_numpy() == per_1000(case["est"].values())
        assert rows["se"].to_numpy() == per_1000(case["se"].values())


def test_linearised_errors_equal_those_of_summer(expected, model_births):
    cases = [case for case in expected["summer"] if not case["plus5"] and case["last_year"] < 2015]
    assert len(cases) == 6
    for case in cases:
        options = {"estimator": "child_month", "variance": "linearised", "period_end": case["last_year"]}
        options["whole_year_ages"] = "as_recorded"
        row = in_area(complete, model_births, case["area"], periods=1, **options)().iloc[-1]
        se = np.sqrt(case["logit_var"]) * case["est"] * (1 - case["est"])
        assert np.array([row["value"], row["se"]]) == per_1000([case["est"], se])


@pytest.mark.parametrize(("variance", "se"), [("bootstrap", 6.0), ("two_stage", 7.6)])
def test_bootstrap_errors_are_those_of_an_independent_program(model_births, variance, se):
    options = {"estimator": "child_month", "period_months": 120, "periods": 1, "variance": variance, "replicates": 1000}
    assert complete(model_births, **options)["estimates"][-1]["se"] == pytest.approx(se, rel=0.07)  # both are random


def test_the_published_tables_give_the_figures_of_u5mr_and_loess(expected, model_women, published):
    for case in expected["summary_history"]:
        calibration = published | {"region": case["map_region"], "country": case["country"]}
        table = in_area(summary, model_women, case["area"], calibration=calibration)
        assert table("cohorts")["u5mr"].to_numpy() == per_1000(case["mac_q5"])
        assert table("cohorts")["years_before"].to_numpy() == pytest.approx(case["mac_years_before"], abs=1e-6)
        assert table("periods")["map_u5mr"].to_numpy() == per_1000(case["map_q5"])
        assert table()["value"].to_numpy() == per_1000(case["combined_q5"])


def test_faults_in_published_tables_are_named(model_women, published):
    def fault(**changes):
        return refusal(summary, model_women, calibration=published | {"region": "SASE"} | changes)

    assert "SAWC" in fault(region=None).message
    assert "20-24" in fault(mac=published["mac"].drop(1)).message
    assert "30-31" in fault(birth_timing=published["birth_timing"].query("age_group != '30-31'")).message
    unknown = summary(model_women, calibration=published | {"region": "sase", "country": "XXX"})
    assert "no_country_effect" in warnings(unknown)


def test_the_errors_that_the_docs_report_for_the_model_survey(model_births, model_women, published):
    """A record, not a target: the simulator must never be tuned to this survey."""
    direct = complete(model_births, estimator="child_month", periods=5).to_frame().query("indicator == 'u5mr'")["value"]
    for calibration, error in ((None, 0.046), (published | {"region": "SAWC"}, 0.053)):
        bands = summary(model_women, calibration=calibration).to_frame()["value"].to_numpy().reshape(5, 5).mean(axis=1)
        assert np.abs(bands / direct.to_numpy() - 1).mean() == pytest.approx(error, abs=0.0005)
