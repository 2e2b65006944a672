"""Standard errors, sparse counts, spans, projections and covariates."""

import numpy as np
import pandas as pd
import pytest

import underfive
from tests.analyses.space_time.reading import codes, flags, grid, run
from tests.reference import shared


def counts(births, areas=40, rate=0.004):
    cells = pd.MultiIndex.from_product([[f"Area {n}" for n in range(areas)], range(2000, 2010)], names=["area", "year"])
    deaths = np.random.default_rng(0).binomial(births, rate, len(cells))
    return cells.to_frame(index=False).assign(births=births, deaths=deaths, source_type="registration", complete=True)


def with_se(rows):
    value = 1000 * rows["deaths"] / rows["births"]
    return rows.drop(columns="deaths").assign(value=value, se=np.sqrt(value * (1000 - value) / rows["births"]))


def over_observed(result, rows):
    both = result.to_frame().merge(rows, on=["area", "year"])
    return both["value"] @ both["births"] / 1000 / both["deaths"].sum()


@pytest.mark.parametrize(
    ("births", "options"),
    [(800, {}), (800, {"level": "census"}), (800, {"models": ["spline_10"]}), (30, {"models": ["linear"]})],
    ids=str,
)
def test_rates_with_their_own_se_reproduce_the_deaths(births, options):
    rows = counts(births)
    result = run({"data": with_se(rows), "indicator": "imr", "ranks": False} | options)
    assert over_observed(result, rows) == pytest.approx(1, abs=0.03)
    assert "deaths_not_reproduced" not in codes(result)


def test_replicates_of_sparse_counts_are_refused():
    with pytest.raises(underfive.InvalidInput, match="too few deaths for `replicates`"):
        run({"data": counts(30), "indicator": "imr", "replicates": 20})


def test_more_deaths_than_births_name_the_area():
    rows = counts(30, areas=3)
    rows.loc[12, "deaths"] = 31
    with pytest.raises(underfive.InvalidInput) as error:
        run({"data": rows})
    assert [(fault.code, fault.area) for fault in error.value.faults] == [("impossible_count", "Area 1")]


def test_a_source_that_the_fit_does_not_reproduce_is_named():
    rows = counts(5000, areas=6, rate=0.05)
    data = pd.concat([rows.assign(source="office"), rows.assign(source="ministry", deaths=rows["deaths"] // 2)])
    result = run({"data": data, "models": ["linear"], "ranks": False})
    messages = [warning["message"] for warning in result["warnings"] if warning["code"] == "deaths_not_reproduced"]
    assert any("ministry" in message for message in messages)


def test_a_row_is_the_mean_over_its_span():
    years = np.arange(1985, 2005)
    truth = pd.Series(np.where(years == 1994, 300.0, 100.0), years)
    yearly = pd.DataFrame({"year": years, "value": truth, "source": "register", "source_type": "registration"})
    periods = yearly.groupby(years // 5).agg({"year": "mean", "value": "mean"})
    periods = periods.assign(span=5, source="survey", source_type="survey")
    result = run({"data": pd.concat([yearly.assign(value=truth / 2), periods]).assign(area="East", se=1.0)})
    rates = grid(result).loc["East"]
    assert rates[[1992, 1993, 1994]].to_numpy() == pytest.approx([100, 100, 300], rel=0.1)


def test_the_years_of_the_last_period_are_no_projection():
    survey = underfive.run("birth-histories/complete", {"data": shared("faults/methods") / "05-full.csv"})
    result = run({"sources": [{"result": survey["id"]}], "years": {"first": 2013, "last": 2017}})
    assert {row["year"] for row in result["estimates"] if "projection" in row["flags"]} == {2017}


@pytest.mark.parametrize(("level", "pace"), [("all", 0.5), ("census", 1)])
def test_a_trend_is_carried_on_at_half_its_pace(level, pace):
    rows = counts(10**6, areas=3)
    rows["deaths"] = (20_000 * np.exp(-0.05 * (rows["year"] - 2000))).round()
    rates = grid(run({"data": rows, "years": {"first": 2000, "last": 2014}, "level": level})).mean()
    assert np.log(rates[2009] / rates[2014]) == pytest.approx(5 * 0.05 * pace, abs=0.01)


def test_a_covariate_keeps_a_few_poor_areas_from_being_smoothed_away():
    rows = counts(60, areas=100, rate=np.repeat([0.045] * 10 + [0.015] * 90, 10))
    auxiliary = pd.DataFrame({"area": rows["area"].unique(), "remote": [1] * 10 + [0] * 90})
    request, remote = {"data": rows, "indicator": "imr", "ranks": False}, rows[:100]
    result = run(request | {"auxiliary": auxiliary[:-1]})
    assert over_observed(run(request), remote) < 0.9
    assert over_observed(result, remote) == pytest.approx(1, abs=0.04)
    (slope,) = result["details"]["coefficients"]
    assert slope["value"] == pytest.approx(np.log(3), abs=2 * slope["se"])
    assert "missing_covariates" in flags(result, "Area 99") & codes(result)


def test_each_model_gives_its_series_and_each_district_its_effects(country):
    request = country.request(
        models=["linear", "spline_10"], model_series=True, declines=[{"first": 1989, "last": 2009}]
    )
    result, linear = run(request), run(request | {"models": ["linear"]})
    series = (
        result.to_frame("model_series").query("model == 'linear'").pivot(index="area", columns="year", values="value")
    )
    pd.testing.assert_frame_equal(series, grid(linear), rtol=1e-4)

    effects = linear.to_frame("effects").set_index(["effect", "area"])
    assert effects.loc["survey bias", "value"].std() > 0.02
    level, logit = effects.loc["column 1"], np.log(series / (1000 - series)).mean(axis=1)
    assert (level["spatial"] + level["unstructured"] - logit).std() < 1e-3
    # Dwyer-Lindgren (2012, chapter 4): two thirds in 25 years is 58.5% in 20.
    assert result["details"]["declines"][0]["percent_on_track"] == pytest.approx(58.5, abs=0.05)
