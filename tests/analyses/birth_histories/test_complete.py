import numpy as np
import pandas as pd
import pytest

from tests.analyses.birth_histories.asking import complete, figures, refusal, same, warnings

VARIANCES = ["jackknife", "linearised", "bootstrap", "two_stage"]


def test_periods_count_back_from_the_last_interview(births):
    rows = complete(births, estimator="child_month").to_frame()
    assert list(rows["area"].unique()) == ["Acacia", "Kapok", "Lime"]
    assert list(rows["period"][:3]) == ["2015-06/2020-05", "2010-06/2015-05", "2005-06/2010-05"]
    assert rows["date"][0] == pytest.approx(2017 + 11 / 12, abs=1e-4)
    assert ((rows["lower"] <= rows["value"]) & (rows["value"] < rows["upper"])).all()


def test_dhs_periods_are_dated_from_the_mean_interview(births):
    interview = 1900 + (np.average(births["v008"], weights=births["v005"]) - 1) / 12
    assert complete(births)["estimates"][0]["date"] == pytest.approx(interview - 2.5, abs=1e-4)


def test_a_period_can_be_calendar_years(births):
    row = complete(births, period_end="2019-12")["estimates"][0]
    assert (row["period"], row["date"]) == ("2015-01/2019-12", 2017.5)


def test_windows_give_25_years_and_flag_both_ends(births):
    rows = complete(births, estimator="window").to_frame().query("area == 'Lime' and indicator == 'u5mr'")
    assert list(rows["year"]) == list(range(1995, 2020))

    def flagged(flag):
        return [year for year, flags in zip(rows["year"], rows["flags"], strict=True) if flag in flags]

    assert flagged("partly_observed") == list(range(2015, 2020))
    assert flagged("young_mothers_only") == list(range(1995, 2005))


@pytest.mark.parametrize("variance", VARIANCES[:2])
def test_labels_order_and_the_scale_of_weights_change_nothing(births, variance):
    changed = births.assign(v001="c" + (1000 - births["v001"]).astype(str), v005=births["v005"] * 1e6)
    changed = changed.sort_values(["area", "b3"])
    assert figures(complete(changed, variance=variance)) == same(complete(births, variance=variance))


def test_an_area_gets_the_same_rates_alone(births):
    together = complete(births, estimator="child_month").to_frame().query("area == 'Lime'")
    alone = complete(births.query("area == 'Lime'"), estimator="child_month")
    assert together[["value", "se", "date"]].to_numpy() == same(alone)


def test_each_sex_gets_its_own_rates_but_only_when_asked(survey):
    both = survey.drop(columns="area")
    apart = complete({"rows": both, "columns": {"sex": "b4"}}, estimator="child_month").to_frame()
    girls = complete(both[both["b4"] == 2], estimator="child_month", sex="female").to_frame()
    assert list(apart["sex"].unique()) == ["male", "female"]
    assert apart.query("sex == 'female'")["value"].to_numpy() == pytest.approx(girls["value"].to_numpy())
    assert set(complete(both).to_frame()["sex"]) == {"both"}


def test_pooled_surveys_keep_their_clusters_apart_and_count_by_their_size(births):
    pooled = pd.concat([births.assign(survey="a"), births.assign(survey="b", v005=births["v005"] * 1000)])
    one, two = complete(births), complete(pooled)
    assert figures(two, ["value"]) == pytest.approx(figures(one, ["value"]))
    assert [row["clusters"] for row in two["details"]["samples"]] == [32, 32, 32]
    assert np.median(figures(two, ["se"]) / figures(one, ["se"])) == pytest.approx(0.7, abs=0.03)


@pytest.mark.parametrize("estimator", ["dhs", "child_month"])
def test_an_older_survey_adds_nothing_to_later_years(births, estimator):
    older = births.assign(v000="ZZ5", v008=births["v008"] - 120, b3=births["b3"] - 120)
    pooled = complete(pd.concat([births.assign(v000="ZZ7"), older]), estimator=estimator).to_frame()
    alone = complete(births, estimator=estimator, period_end="2020-05").to_frame()
    changed = ~np.isclose(pooled["value"], alone["value"])
    assert set(pooled["period"][changed]) == {"2005-06/2010-05"}


def test_stacked_surveys_without_a_name_are_noticed(births):
    older = births.assign(v008=births["v008"] - 60, b3=births["b3"] - 60)
    assert "long_fieldwork" in warnings(complete(pd.concat([births, older])))


@pytest.mark.parametrize("variance", VARIANCES[2:])
def test_replicates_are_whole_series_behind_the_errors(births, variance):
    result = complete(births, estimator="window", variance=variance, replicates=200)
    values = np.array([row["values"] for row in result["details"]["replicates"]])
    assert values.shape == (75, 200)
    se = result.to_frame().query("indicator == 'u5mr'")["se"].to_numpy()
    assert values.std(axis=1, ddof=1) == pytest.approx(se, abs=0.001)
    correlation = np.corrcoef(values)
    assert correlation[12, 13] > 0.7 > 0.25 > abs(correlation[12, 37])  # the next year; another area
    again = complete(births, estimator="window", variance=variance, replicates=200, seed=1)
    assert again["details"]["replicates"] != result["details"]["replicates"]


def test_replicates_can_be_kept_for_other_indicators(births):
    result = complete(births, variance="bootstrap", replicates_of=["u5mr", "nmr"])
    rows = result.to_frame("replicates").merge(result.to_frame(), on=["area", "indicator", "period"])
    assert set(rows["indicator"]) == {"nmr", "u5mr"}
    assert rows["values"].map(np.mean).to_numpy() == pytest.approx(rows["value"].to_numpy(), rel=0.15)


@pytest.mark.parametrize("variance", VARIANCES)
def test_odd_areas_are_flagged_and_the_others_served(survey, births, variance):
    odd = [
        births[births["b5"] == 1].assign(area="healthy", v001=births["v001"] + 1000),
        births[births["v001"] == 1].assign(area="lone", v001=2000),
        births[births["b3"] > 1430].assign(area="young", v001=births["v001"] + 3000),
        survey[survey["b3"].isna()][:9].assign(area="childless", v001=4000),
    ]
    result = complete(pd.concat([births, *odd]), variance=variance, periods=1)
    rows = {row["area"]: row for row in result["estimates"] if row["indicator"] == "u5mr"}
    assert (rows["healthy"]["value"], rows["healthy"]["se"], rows["healthy"]["flags"]) == (
        0,
        None,
        ["no_deaths", "outlier"],
    )
    assert 2 < rows["healthy"]["upper"] < 10
    assert {"single_cluster", "few_women", "little_exposure"} <= set(rows["lone"]["flags"])
    assert (rows["lone"]["upper"] is None) == (variance != "two_stage")
    for area in ("young", "childless"):
        assert (rows[area]["value"], rows[area]["flags"][0]) == (None, "no_exposure")
    assert rows["Lime"]["se"] > 0
    assert {"few_women", "little_exposure"} <= warnings(result)


@pytest.mark.parametrize("variance", VARIANCES)
def test_one_dead_child_is_a_survey(variance):
    child = {"birth_cmc": 1400, "interview_cmc": 1440, "alive": "no", "age_at_death_months": 0}
    result = complete([child], variance=variance)
    assert result["estimates"][0]["value"] == 1000
    assert {"no_clusters", "no_weights"} <= warnings(result)


def test_heaping_and_displacement_are_reported_only_where_they_are(survey):
    assert not {"heaping_at_12_months", "births_displaced"} & warnings(complete(survey))
    spoilt = survey.assign(
        b7=survey["b7"].mask(survey["b7"].between(9, 11), 12),
        b3=survey["b3"].mask(survey["b3"].between(1381, 1383), survey["b3"] - 4),
    )
    result = complete(spoilt)
    assert {"heaping_at_12_months", "births_displaced"} <= warnings(result)
    assert result["details"]["surveys"][0]["displacement_ratio"] < 0.75


@pytest.mark.parametrize(
    ("change", "code", "field"),
    [
        ({"b5": 1, "b7": 3}, "contradictory_survival", "alive"),
        ({"b5": 0, "b7": np.nan}, "missing_value", "age_at_death_months"),
        ({"b5": 9}, "missing_value", "alive"),
        ({"b5": 3}, "invalid_value", "alive"),
        ({"b3": np.nan}, "missing_value", "birth_cmc"),
        ({"b3": 1500}, "implausible_date", "birth_cmc"),
        ({"b3": 9999}, "missing_value", "birth_cmc"),
        ({"b5": 0, "b7": 998}, "missing_value", "age_at_death_months"),
        ({"b5": 0, "b7": 305, "b3": 1400}, "implausible_date", "age_at_death_months"),
        ({"v008": 2020}, "implausible_date", "interview_cmc"),
        ({"v005": -1}, "out_of_range", "weight"),
    ],
)
def test_an_impossible_row_is_named_or_its_area_skipped(births, change, code, field):
    spoilt = births.copy()
    spoilt.loc[4, list(change)] = list(change.values())
    fault = refusal(complete, spoilt)
    assert (fault.code, fault.field, fault.row, fault.area) == (code, f"data.{field}", 5, "Acacia")
    rows = complete(spoilt, on_invalid="skip").to_frame()
    assert set(rows.dropna(subset="value")["area"]) == {"Kapok", "Lime"}


def test_incomplete_births_can_be_dropped_with_a_warning(births):
    dead = births.index[births["b5"] == 0][:3]
    result = complete(births.assign(b7=births["b7"].drop(dead)), incomplete_births="drop")
    assert figures(result) == same(complete(births.drop(dead)))
    assert "births_left_out" in warnings(result)


def test_options_are_checked(births):
    assert "12 or more" in refusal(complete, births, period_months=6).message
    assert refusal(complete, births, variance="bootstrap", replicates=10**6).code == "limit_exceeded"
    assert refusal(complete, births.assign(v005=0)).code == "empty_table"
    assert "option_not_used" in warnings(complete(births, kernel="triangular"))
