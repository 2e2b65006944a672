"""Deaths and periods at the right time. The files in data/ are simulated; the figures are from a separate program."""

import numpy as np
import pandas as pd
import pytest

import underfive
from tests.analyses.birth_histories.asking import (
    DATA,
    complete,
    figures,
    rates,
    refusal,
    same,
    summary,
    validation,
    warnings,
)

STEADY = {"cmr": 1000 * (1 - 0.998**12 * 0.999**36), "u5mr": 1000 * (1 - 0.94 * 0.998**12 * 0.999**36)}


@pytest.fixture(scope="module")
def steady():
    """An exact population, whose weights are probabilities. Deaths from age two are in whole years."""
    return pd.read_csv(DATA / "steady-population.csv")


@pytest.mark.parametrize(
    "options",
    [
        {"estimator": "child_month", "period_months": 12, "periods": 2},
        {"estimator": "child_month", "periods": 1},
        {"estimator": "window", "window_years": 2, "years_back": 1},
        {"period_end": "2019-12", "period_months": 12, "periods": 2},
        {"period_end": "2019-12", "periods": 1},
        {"period_end": "2020-05", "period_months": 12, "periods": 1},
        {"period_end": "2020-12", "period_months": 12, "periods": 2},
    ],
)
def test_a_steady_population_has_the_same_rates_up_to_the_interview(steady, options):
    result = complete(steady, **options)
    for indicator, truth in STEADY.items():
        assert rates(result, indicator) == pytest.approx(truth, rel=0.004)


def test_ages_as_recorded_give_the_false_fall_of_the_thesis(steady):
    result = complete(steady, estimator="child_month", period_months=12, periods=2, whole_year_ages="as_recorded")
    assert rates(result, "cmr") == pytest.approx([42.7, 58.5], abs=0.05)


def test_deaths_at_one_year_are_spread_where_all_are_in_whole_years(steady):
    rounded = steady.assign(b7=steady["b7"].where(steady["b7"] < 12, steady["b7"] // 12 * 12))
    result = complete(rounded, estimator="child_month", period_months=12, periods=2)
    assert rates(result, "cmr") == pytest.approx(STEADY["cmr"], rel=0.004)


def test_exact_ages_that_fall_on_a_birthday_are_not_spread(births):
    later = np.minimum(births["b7"] + births.index % 12, births["v008"] - births["b3"])
    exact = births.assign(b7=births["b7"].mask(births["b7"] >= 24, later))
    assert exact["b7"].isin([24, 36, 48]).any()
    assert figures(complete(exact, estimator="window")) == same(
        complete(exact, estimator="window", whole_year_ages="as_recorded")
    )


def test_validation_spreads_ages_too(steady):
    women = steady.assign(v003=steady.index)
    assert validation(women, methods=["period_1"]).to_frame()["value"][:2].tolist() == pytest.approx(
        [STEADY["u5mr"]] * 2, rel=0.004
    )


@pytest.mark.parametrize("role", ["area", "parent", "survey"])
def test_the_calendar_holds_when_v000_has_another_role(women, role):
    row = complete({"file": DATA / "ethiopia.csv", "columns": {role: "v000"}}, periods=1)["estimates"][0]
    assert (row["period"], round(row["date"], 1)) == ("2011-11/2016-10", 2014.2)
    local = women.drop(columns="area").assign(v000="ET7", v008=women["v008"] - 92)
    result = summary({"rows": local, "columns": {role: "v000"}}, survey_date=None)
    assert result["options"]["survey_date"] == pytest.approx(2020.33, abs=0.03)


def test_the_calendar_holds_when_v000_was_saved_as_the_survey():
    result = complete(pd.read_csv(DATA / "ethiopia.csv").rename(columns={"v000": "survey"}), periods=1)
    assert result["estimates"][0]["period"] == "2011-11/2016-10"
    assert "calendar_converted" in warnings(result)


def test_a_truncated_survey_is_named_when_pooled_with_a_whole_one():
    full, recent = (pd.read_csv(DATA / f"{name}.csv") for name in ("full", "last-five-years"))
    result = complete(pd.concat([full.assign(survey="A"), recent.assign(survey="B")]), periods=1, period_months=120)
    assert [w["message"][:9] for w in result["warnings"] if w["code"] == "truncated_history"] == ["Survey B:"]


def test_a_truncated_history_is_dated_by_the_part_that_it_covers():
    result = complete(DATA / "last-five-years.csv", periods=2, period_months=120)
    row = result["estimates"][4]
    assert (row["indicator"], row["period"][:4], round(row["date"], 1)) == ("imr", "2011", 2014.2)
    assert "truncated_history" in set(row["flags"]) & warnings(result)
    assert result["estimates"][5]["value"] is None
    windows = complete(DATA / "last-five-years.csv", estimator="window", window_years=3).to_frame()
    assert windows.dropna(subset="value")["year"].min() == 2013


def test_only_the_areas_of_a_truncated_survey_are_dated_anew():
    full, recent = (pd.read_csv(DATA / f"{name}.csv") for name in ("full", "last-five-years"))
    pooled = pd.concat([full.assign(area="A", survey="A"), recent.assign(area="B", survey="B")])
    rows = complete(pooled, periods=1, period_months=120).to_frame().query("indicator == 'imr'")
    assert rows["date"].round(1).tolist() == [2011.7, 2014.2]
    assert rows["value"].iloc[0] == pytest.approx(88.09, abs=0.005)
    assert "truncated_history" not in warnings(complete(full))


def test_truncated_histories_give_no_summary_histories(survey, census):
    recent = survey[~(survey["v008"] - survey["b3"] >= 60)]
    assert "summary" not in set(validation(recent).to_frame("errors")["method"])
    assert "whole history" in refusal(summary, census, calibration={"histories": recent}).message


@pytest.mark.parametrize("year", [2015, "2015", "2015-12"])
def test_a_year_as_the_end_of_a_period_means_its_december(year):
    row = complete(DATA / "full.csv", periods=1, period_end=year)["estimates"][-1]
    assert row["period"] == "2011-01/2015-12"
    assert row["value"] == pytest.approx(149.77, abs=0.5)  # that program halves the cohorts that the interview cuts


@pytest.mark.parametrize("estimator", ["dhs", "window"])
def test_space_time_takes_the_years_of_the_last_period_as_observed(estimator):
    source = complete(DATA / "full.csv", estimator=estimator)
    request = {"sources": [{"result": source["id"]}], "years": {"first": 2013, "last": 2017}}
    rows = underfive.run("space-time", request)["estimates"]
    assert [row["year"] for row in rows if "projection" in row["flags"]] == [2017]
