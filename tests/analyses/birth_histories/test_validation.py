import numpy as np
import pandas as pd
import pytest

from tests.analyses.birth_histories.asking import complete, refusal, validation, warnings


def test_errors_fall_with_more_women_and_longer_windows(survey):
    result = validation(survey, sizes=[10, 100, 1000], replicates=40)
    errors = result.to_frame("errors").pivot(index="method", columns="women", values="mean_absolute_relative_error")
    assert len(errors) == 9
    assert (errors.diff(axis=1).iloc[:, 1:] < 0).all(axis=None)
    assert errors.loc["triangular_20", 100] < errors.loc["flat_5", 100] < errors.loc["period_1", 100]
    assert (
        result.to_frame("errors").query("method == 'period_1' and women == 10")["share_without_estimate"].item() > 0.3
    )


def test_the_reference_is_the_full_sample_in_two_year_periods(survey):
    periods = complete(survey.drop(columns="area"), estimator="child_month", period_months=24, periods=13).to_frame()
    expected = np.repeat(periods.query("indicator == 'u5mr'")["value"], 2)[:25]
    assert validation(survey).to_frame()["value"].to_numpy() == pytest.approx(expected.to_numpy())


def test_all_women_but_one_differ_from_the_reference_by_the_method_alone(survey):
    result = validation(survey, sizes=[4799], replicates=2, methods=["period_2", "period_1"])
    yearly = complete(survey.drop(columns="area"), estimator="child_month", period_months=12, periods=25).to_frame()
    reference = result.to_frame()["value"].to_numpy()
    error = yearly.query("indicator == 'u5mr'")["value"].to_numpy() - reference
    same_method, by_year = result["details"]["errors"]
    assert same_method["mean_absolute_error"] < 0.2
    assert (by_year["mean_error"], by_year["mean_absolute_error"]) == pytest.approx(
        (error.mean(), abs(error).mean()), abs=0.2
    )
    assert by_year["mean_absolute_relative_error"] == pytest.approx(abs(error / reference).mean(), abs=0.002)
    spans = result.to_frame("by_years_before").query("method == 'period_1'").set_index("years_before")
    assert spans.loc["2-3", "mean_absolute_error"] == pytest.approx(abs(error[2:4]).mean(), abs=0.3)
    levels = result.to_frame("by_level").query("method == 'period_1'").set_index("level")
    middle = (reference >= 50) & (reference < 100)
    assert levels.loc["50-100", "mean_absolute_error"] == pytest.approx(abs(error[middle]).mean(), abs=0.3)
    assert "large_subsamples" in warnings(result)


def test_a_births_file_has_mothers_only_until_the_womens_file_is_added(survey, women):
    births = survey.dropna(subset="b3")
    alone, joined = validation(births), validation(births, women=women)
    assert "mothers_only" in warnings(alone) - warnings(joined)
    assert set(joined.to_frame("errors")["method"]) - set(alone.to_frame("errors")["method"]) == {"summary"}
    assert refusal(validation, survey, women=women).field == "women"
    assert refusal(validation, births, methods=["summary"]).field == "methods"


def test_each_survey_is_its_own_reference(survey):
    result = validation(survey.assign(survey=np.where(survey["v001"] <= 96, "north", "south")), sizes=[50, 9000])
    means = result.to_frame().groupby("area")["value"].mean()
    assert means["north"] < means["south"]
    assert "sizes_left_out" in warnings(result)


def test_a_seed_repeats_and_impossible_requests_are_refused(survey):
    assert validation(survey)["details"] == validation(survey)["details"] != validation(survey, seed=1)["details"]
    assert refusal(validation, survey, sizes=[5000]).field == "sizes"
    assert refusal(validation, survey, replicates=10**6).code == "limit_exceeded"
    assert refusal(validation, survey.drop(columns="v003")).field == "data.woman"
    assert refusal(validation, survey.drop(columns=["v001", "v002"])).code == "impossible_count"
    assert refusal(validation, pd.DataFrame(survey[survey["b5"] == 1])).code == "too_few_data"


def test_the_same_women_are_drawn_in_any_order_of_rows(survey):
    one, other = (validation(rows, replicates=3).to_frame("errors") for rows in (survey, survey[::-1]))
    pd.testing.assert_frame_equal(one, other, rtol=1e-5)
