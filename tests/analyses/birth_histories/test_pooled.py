"""Pooled surveys, and the names and codes that surveys use. The figures are from a separate program."""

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


def tabulate(data, **options):
    return underfive.run("tabulations", {"data": data, **options})


def counts(result):
    return result.to_frame("table")[["women", "childless", "children_ever_born", "children_dead"]].to_numpy(float)


def test_weights_scaled_to_populations_are_pointed_out_and_can_be_kept():
    rescaled = complete(DATA / "population-weights.csv", periods=1)
    kept = complete(DATA / "population-weights.csv", periods=1, pooled_weights="as_given")
    assert "weights_rescaled" in warnings(rescaled) - warnings(kept)
    assert [*rates(kept, "u5mr"), *rates(kept, "imr")] == pytest.approx([169.82, 106.83], abs=0.005)
    apart = complete({"file": DATA / "population-weights.csv", "columns": {"area": "v000"}})
    assert "weights_rescaled" not in warnings(apart)


@pytest.mark.parametrize("unused", [0, np.nan])
def test_v001_stands_in_for_v021_in_the_survey_that_does_not_use_it(unused):
    table = pd.read_csv(DATA / "unused-v021.csv")
    table["v021"] = table["v021"].where(table.groupby("v000")["v021"].transform("nunique") > 1, unused)
    result = complete(table, periods=1)
    assert [*rates(result, "imr", "se"), *rates(result, "u5mr", "se")] == pytest.approx([18.4, 21.7], abs=0.05)
    assert "clusters_assumed" in warnings(result)


def test_and_in_the_other_methods(survey, women):
    assert figures(summary(women.assign(v021=0))) == same(summary(women))
    assert validation(survey.assign(v021=0))["details"] == validation(survey)["details"]


def test_summary_keeps_the_clusters_of_pooled_surveys_apart(women):
    twice = pd.concat([women.assign(v000="ZZ6"), women.assign(v000="ZZ7")])
    assert figures(summary(twice)) == same(summary(twice.assign(v001=twice["v000"] + twice["v001"].astype(str))))


def test_strata_may_be_absent_from_one_survey():
    result = complete(DATA / "strata-in-one-survey.csv", periods=1)
    assert [*rates(result, "u5mr"), *rates(result, "u5mr", "se")] == pytest.approx([137.29, 21.7], abs=0.05)
    table = pd.read_csv(DATA / "strata-in-one-survey.csv")
    linearised = complete(table, variance="linearised")
    assert figures(linearised) == same(complete(table.assign(v022=table["v022"].fillna(1)), variance="linearised"))
    assert "no_strata" in warnings(linearised)


@pytest.mark.parametrize("absent", [["v002"], ["v003"], ["v001", "v002", "v003"]])
def test_so_may_households_women_and_clusters(births, absent):
    pooled = pd.concat([births.assign(survey="a"), births.drop(columns=absent).assign(survey="b")])
    result = complete(pooled, variance="two_stage", replicates=20)
    assert figures(result, ["value"]) == pytest.approx(figures(complete(births), ["value"]))
    assert ("no_clusters" in warnings(result)) == ("v001" in absent)


def test_a_cluster_that_is_blank_in_some_rows_only_is_refused(births):
    fault = refusal(complete, births.assign(v001=births["v001"].mask(births.index == 4)))
    assert (fault.code, fault.field, fault.row) == ("missing_value", "data.cluster", 5)


def test_the_rule_for_strata_of_one_cluster_is_a_choice(births):
    lime = births[births["area"] == "Lime"]
    lonely = lime.assign(v022=np.minimum(lime["v001"] - lime["v001"].min(), 3))

    def variance(rule):
        result = complete(lonely, variance="linearised", single_cluster_strata=rule)
        assert "lonely_strata" in warnings(result)
        return rates(result, "u5mr", "se") ** 2

    assert variance("average") == pytest.approx(4 * variance("certainty"))
    assert (variance("centre") > variance("certainty")).all()
    assert refusal(complete, lonely, variance="linearised", single_cluster_strata="error").code == "lonely_strata"


def test_resampling_does_not_depend_on_the_order_of_the_rows(births):
    def errors(table):
        rows = complete(table, variance="two_stage", replicates=30).to_frame()
        return rows.sort_values(["area", "indicator", "date"])["se"].to_numpy(float)

    assert errors(births[::-1]) == pytest.approx(errors(births), rel=1e-4, nan_ok=True)


def test_women_outside_the_universe_count_as_childless():
    coded = summary(DATA / "not-in-universe.csv", survey_date=2016.8, missing=[99])
    assert figures(coded) == same(summary(DATA / "as-childless.csv", survey_date=2016.8))
    assert coded.to_frame().set_index("year")["value"][[2005, 2010]].tolist() == pytest.approx([151.7, 129.1], abs=0.05)
    table = tabulate(DATA / "not-in-universe.csv", missing=[99]).to_frame("table")
    parity = table["children_ever_born"] / table["women"]
    assert parity.tolist() == pytest.approx(coded.to_frame("cohorts")["mean_parity"].tolist())


@pytest.mark.parametrize(
    "names",
    [
        {"born": "CHBORN", "surviving": "CHSURV", "weight": "PERWT"},
        {"born": "v201", "surviving": "v218", "weight": "v005"},
        {"born": "v201", "v206": "v206", "v207": "v207", "weight": "v005"},
        {"born": "CEB", "dead": "deadkids", "weight": "wmweight"},
    ],
)
def test_summary_and_tabulations_know_the_same_names(women, names):
    dead = women["v206"] + women["v207"]
    own = women.assign(
        age=women["v012"], born=women["v201"], dead=dead, surviving=women["v201"] - dead, weight=women["v005"]
    )
    plain = own[["age", "born", "dead", "weight"]].rename(
        columns={"born": "children_ever_born", "dead": "children_dead"}
    )
    theirs = own[["age", *names]].rename(columns=names)
    assert figures(summary(theirs)) == same(summary(plain))
    assert counts(tabulate(theirs)) == pytest.approx(counts(tabulate(plain)))


@pytest.mark.parametrize("scale", [1, 100])
def test_all_women_factors_put_back_the_single_women(women, scale):
    everyone = women.drop(columns=["area", "v005"])
    married = everyone[(everyone["v201"] > 0) | (everyone.index % 2 == 0)].assign(v020=1)
    factor = married["v012"].map(everyone["v012"].value_counts() / married["v012"].value_counts())
    restored = married.assign(awfactt=scale * factor)
    assert figures(summary(restored), ["value"]) == pytest.approx(figures(summary(everyone), ["value"]))
    assert counts(tabulate(restored)) == pytest.approx(counts(tabulate(everyone)))
    for ask in (summary, tabulate):
        assert "childless_women_missing" in warnings(ask(married)) - warnings(ask(restored))


def test_tabulations_refuses_a_births_file(births):
    assert refusal(tabulate, births.assign(v201=3, v218=2)).code == "invalid_table"


@pytest.fixture(scope="module")
def in_units(births):
    """Ages at death as a mother gives them. Two in three neonatal deaths are in the first week."""
    months = births["b7"]
    unit = np.select([months == 0, months < 24, months >= 24], [1, 2, 3], np.nan)
    number = np.select([months == 0, months < 24], [np.array([0, 6, 7])[births.index % 3], months], months // 12)
    return births.assign(BH9U=unit, BH9N=number).drop(columns="b7")


def test_ages_at_death_may_be_a_unit_and_a_number_or_the_dhs_code(births, in_units):
    labelled = in_units.assign(BH9U=in_units["BH9U"].map({1: "JOURS", 2: "MOIS", 3: "Années"}))
    coded = in_units.assign(b6=100 * in_units["BH9U"] + in_units["BH9N"]).drop(columns=["BH9U", "BH9N"])
    expected = same(complete(births, estimator="child_month"))
    for table in (in_units, labelled, coded):
        rows = complete(table, estimator="child_month").to_frame().query("indicator != 'enmr'")
        assert rows[["value", "se", "date"]].to_numpy(float) == expected
    assert refusal(complete, in_units.drop(columns="BH9U")).code == "missing_column"
    unknown = in_units.assign(BH9N=in_units["BH9N"].mask(in_units["BH9U"] == 3, 98))
    assert refusal(complete, unknown).code == "missing_value"


@pytest.mark.parametrize("options", [{}, {"estimator": "window", "variance": "bootstrap", "replicates": 20}])
def test_early_neonatal_mortality_is_the_neonatal_rate_of_the_first_week(births, in_units, options):
    late = (in_units["BH9U"] == 1) & (in_units["BH9N"] >= 7)
    expected, found = complete(births.assign(b7=births["b7"].mask(late, 1)), **options), complete(in_units, **options)
    for column in ("value", "se", "upper"):
        assert rates(found, "enmr", column) == pytest.approx(rates(expected, "nmr", column), nan_ok=True, rel=1e-5)
    assert "enmr" not in set(expected.to_frame()["indicator"])


def test_deaths_on_an_unknown_day_are_shared_out_but_a_survey_without_days_has_no_rate(births, in_units):
    vague = in_units.assign(BH9N=in_units["BH9N"].mask(in_units["BH9U"] == 1, np.where(in_units.index % 3, 2, 99)))
    pooled = pd.concat([vague.assign(survey="a", area="a"), births.assign(survey="b", area="b")])
    rows = complete(pooled, periods=1).to_frame().set_index(["area", "indicator"])
    assert rows["value"]["a", "enmr"] == pytest.approx(rows["value"]["a", "nmr"])
    assert np.isnan(rows["value"]["b", "enmr"])
    assert rows["flags"]["b", "enmr"] == ["days_not_recorded"]
