"""What a result holds, on simulated countries whose truth is known."""

import numpy as np
import pandas as pd
import pytest

import underfive
from benchmarks.countries import SHOCK_YEAR, SURVEY_BIAS, simulate_country
from tests.analyses.space_time.reading import coverage, grid, run
from tests.reference import shared
from underfive import progress
from underfive.resources import EXAMPLES


@pytest.fixture(scope="module")
def weights(country):
    return pd.DataFrame({"area": country.truth.index, "parent": ["North"] * 5 + ["South"] * 7, "weight": country.size})


@pytest.fixture(scope="module")
def result(country, weights):
    declines = [{"first": 1990, "last": 2009}, {"first": 1990, "last": 2015}]
    options = {"years": {"first": 1980, "last": 2015}, "declines": declines, "target": 100, "target_decline": 35}
    return run(country.request(weights=weights, level="census") | options)


def test_smooth_with_the_censuses_level_covers_the_reference_truth_with_half_the_error_of_the_thesis():
    folder = shared("reference/space-time")
    truth = pd.read_csv(folder / "truth.csv").pivot(index="area", columns="year", values="value").loc[:, :2009]
    request = {"data": folder / "observations.csv", "neighbours": folder / "neighbours.csv"}
    smooth, thesis = run(request | {"level": "census"}), run(request | {"models": ["spline_10"]})
    errors = [np.linalg.norm(np.log(grid(result) / truth)) for result in (smooth, thesis)]
    assert 0.92 < coverage(smooth, truth) < 0.98
    assert errors[0] < 0.55 * errors[1]


def test_a_national_spike_is_followed_and_stays_in_its_year():
    world = simulate_country(np.random.default_rng(0), 10, shock="spike")
    error = np.log(grid(run(world.request())) / world.truth).mean()
    assert (error - error.mean())[[SHOCK_YEAR - 1, SHOCK_YEAR, SHOCK_YEAR + 1]].abs().max() < 0.08  # of 0.5


def test_the_surveys_bias_is_measured_and_left_out(country, result):
    data = country.data.copy()
    survey = data["source_type"] == "survey"
    odds = np.exp(0.5) * data["value"] / (1000 - data["value"])
    raised = 1000 * odds / (1 + odds)
    data.loc[survey, "se"] *= raised * (1000 - raised) / (data["value"] * (1000 - data["value"]))
    data.loc[survey, "value"] = raised
    other, bias = run(country.request(level="census") | {"data": data}), result["details"]["survey_bias"]
    assert abs(bias["value"] - SURVEY_BIAS) < 3 * bias["se"]
    assert other["details"]["survey_bias"]["value"] == pytest.approx(bias["value"] + 0.5, abs=0.002)
    np.testing.assert_allclose(grid(other), grid(result).loc[:, :2009], rtol=0.002)


def test_projections_are_flagged_and_widen(result):
    estimates = result.to_frame()
    assert (estimates["flags"].map(lambda flags: "projection" in flags) == (estimates["year"] > 2009)).all()
    width = np.log(grid(result, "upper") / grid(result, "lower"))
    assert (width.loc[:, 2009:].diff(axis=1).iloc[:, 1:] > 0).all(axis=None)


def test_the_years_asked_for_do_not_change_the_smooth_fit(country, result):
    narrow = run(country.request(level="census") | {"years": {"first": 2000, "last": 2001}})
    np.testing.assert_allclose(grid(narrow, "upper"), grid(result, "upper")[[2000, 2001]], rtol=0.002)


def test_declines_agree_with_the_estimates_and_with_their_probabilities(result):
    declines = result.to_frame("declines").query("last == 2009").set_index("area").sort_index()
    ratio = grid(result)[2009] / grid(result)[1990]
    assert declines["percent"].to_numpy() == pytest.approx(100 * (1 - ratio.to_numpy()))
    assert declines["annual"].to_numpy() == pytest.approx(-100 * np.log(ratio.to_numpy()) / 19)
    chance = declines["probability_of_target_decline"]
    assert ((chance > 0.975) == (declines["percent_lower"] > 35)).all()
    assert ((chance < 0.025) == (declines["percent_upper"] < 35)).all()
    assert chance.min() < 0.025 < 0.5 < chance.max()


def test_ranks_and_targets_agree_with_the_estimates(result):
    rows = result.to_frame("decisions").merge(result.to_frame()[["area", "year", "value", "lower", "upper"]])
    assert sorted(rows["year"].unique()) == [1990, 2009, 2015]
    assert (rows["rank"] == rows.groupby("year")["value"].rank(ascending=False)).all()
    assert 0 < (rows["rank_upper"] - rows["rank_lower"]).mean() < 7
    assert ((rows["probability_above_target"] > 0.975) == (rows["lower"] > 100)).all()
    assert ((rows["probability_above_target"] > 0.5) == (rows["value"] > 100)).all()


def test_inequality_holds_the_true_spread(country, result):
    rows, truth = result.to_frame("inequality").query("year == 1995").set_index("measure"), country.truth[1995]
    true = pd.Series([truth.std(), truth.std() / truth.mean(), np.ptp(truth), truth.max() / truth.min()], rows.index)
    assert ((rows["lower"] < true) & (true < rows["upper"])).all()


def test_parents_are_weighted_means_and_surer_than_their_areas(result, weights):
    parents, areas = grid(result, table="parents"), grid(result).loc[weights["area"]]
    assert parents.loc["North"].to_numpy() == pytest.approx(np.average(areas[:5], 0, weights["weight"][:5]))
    assert parents.loc["all"].to_numpy() == pytest.approx(np.average(areas, 0, weights["weight"]))
    assert grid(result, "se", "parents").loc["all", 1995] < grid(result, "se")[1995].mean()
    assert result.to_frame("parent_declines")["area"].unique().tolist() == ["North", "South", "all"]


def test_parents_with_missing_or_no_weight_say_so(country, weights):
    weights = weights.assign(weight=weights["weight"].where(weights["parent"] == "South", 0))[:-1]
    parents = run(country.request(weights=weights)).to_frame("parents").query("year == 2000").set_index("area")
    assert parents["value"].isna().tolist() == [True, False, False]
    assert parents["flags"].tolist() == [["not_estimable", "no_weight"], [], ["incomplete_weights"]]


def test_the_lowest_dic_is_selected_and_gives_the_estimates(country):
    several = run(country.request(models=["linear", "spline_10", "spline_2", "periods_5"], hyperprior="loggamma"))
    models = several.to_frame("models").set_index("model")
    assert models.index[models["selected"]].tolist() == [models["dic"].idxmin()]
    alone = run(country.request(models=[models["dic"].idxmin()], hyperprior="loggamma"))
    assert several["estimates"] == alone["estimates"]
    assert several["options"]["residuals"] == "independent"


def test_replicates_widen_the_intervals_around_the_same_estimates(country):
    plain, pooled = (run(country.request(models=["spline_10"], replicates=count)) for count in (0, 200))
    np.testing.assert_allclose(grid(pooled), grid(plain))
    assert (grid(pooled, "se") > grid(plain, "se")).all(axis=None)
    assert coverage(pooled, country.truth) > coverage(plain, country.truth) + 0.1


def test_progress_rises_and_a_listener_can_stop_the_run(country):
    shares = []
    with progress.reported_to(lambda share, phase: shares.append(share)):
        run(country.request(models=["smooth", "linear"]))
    assert shares == sorted(shares)
    assert np.diff([0, *shares, 1]).max() < 0.2

    def cancel(share, phase):
        if phase == "Fitting smooth":
            raise InterruptedError

    with progress.reported_to(cancel), pytest.raises(InterruptedError):
        run(country.request())


def test_a_survey_and_a_census_of_birth_histories_give_series_that_hold_the_truth():
    survey = underfive.run(
        "birth-histories/complete", {"data": EXAMPLES / "simulated-survey-births.csv", "estimator": "window"}
    )
    census = underfive.run(
        "birth-histories/summary", {"data": EXAMPLES / "simulated-census-women.csv", "survey_date": 2015.6}
    )
    truth = pd.read_csv(EXAMPLES / "simulated-survey-truth.csv").pivot(index="area", columns="year", values="u5mr")
    request = {"neighbours": EXAMPLES / "simulated-survey-neighbours.csv", "years": {"first": 1990, "last": 2019}}
    both, alone = (
        run(request | {"sources": [{"result": r["id"]} for r in used]}) for used in ([survey, census], [survey])
    )
    assert [source["source_type"] for source in both["details"]["sources"]] == ["survey", "census"]
    assert coverage(both, truth) > 0.85  # one country of twelve districts, whose errors are far from independent
    assert coverage(alone, truth) > 0.85
    errors = [np.linalg.norm(np.log(grid(result) / truth)) for result in (both, alone)]
    by_census = run(request | {"sources": [{"result": r["id"]} for r in (survey, census)], "level": "census"})
    assert errors[0] < errors[1]
    assert np.linalg.norm(np.log(grid(by_census) / truth)) < 0.8 * errors[1]
