"""Files that a survey analyst meets, and that could give a plausible wrong figure."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.coverage.birth_histories_summary import rising
from scripts.populations import steady
from scripts.surveys import draw_survey
from tests.analyses.birth_histories.asking import complete, figures, refusal, same, summary, validation, warnings


@pytest.fixture(scope="module")
def zoned(births):
    """Strata that are regions crossed with residence."""
    region, residence = births["area"].factorize()[0] + 1, births["v001"] % 2 + 1
    return births.drop(columns="area").assign(v024=region, v025=residence, v022=10 * region + residence)


@pytest.mark.parametrize("area", [None, "v024", "v025"])
@pytest.mark.parametrize("unused", [np.nan, 0])
def test_region_and_residence_stand_in_for_strata(zoned, area, unused):
    def linearised(table):
        return complete(table.rename(columns={area: "area"}), variance="linearised")

    found = linearised(zoned.assign(v022=unused, v023=unused))
    assert figures(found) == same(linearised(zoned))
    assert "strata_assumed" in warnings(found)
    bare = linearised(zoned.drop(columns=list({"v022", "v024", "v025"} - {area})))
    assert "no_strata" in warnings(bare)
    assert figures(bare) != same(found)


def test_a_blank_v022_gives_way_to_v023(births):
    found = complete(births.assign(v023=births["v022"], v022=np.nan), variance="linearised")
    assert figures(found) == same(complete(births, variance="linearised"))


def test_a_variable_that_splits_clusters_is_no_stratum(zoned):
    table = zoned.drop(columns="v022").assign(v025=zoned["b4"])
    assert "no_strata" in warnings(complete(table, variance="linearised"))


def test_an_unused_cluster_variable_is_pointed_out(births):
    assert "no_clusters" in warnings(complete(births.assign(v021=0).drop(columns="v001")))
    assert "clusters_assumed" in warnings(complete(births.assign(v021=0)))


@pytest.mark.parametrize(("column", "code"), [("b7", 997), ("b7", 999), ("b3", 9998)])
def test_codes_for_no_answer_can_be_dropped(births, column, code):
    rows = births.index[births["b5"] == 0][:20]
    coded = births.assign(**{column: births[column].mask(births.index.isin(rows), code)})
    found = complete(coded, incomplete_births="drop")
    assert figures(found) == same(complete(births.drop(rows)))
    assert "births_left_out" in warnings(found)


def test_ages_at_death_in_years_are_pointed_out(survey):
    assert "few_late_deaths" in warnings(complete(survey.assign(b7=survey["b7"] // 12)))
    assert "few_late_deaths" not in warnings(complete(survey))


@pytest.mark.parametrize(("months", "warned"), [(0, False), (18, True), (84, True)])
def test_pooled_surveys_of_different_dates_say_how_they_are_timed(births, months, warned):
    earlier = births.assign(survey="earlier", b3=births["b3"] - months, v008=births["v008"] - months)
    assert ("pooled_periods" in warnings(complete(pd.concat([earlier, births.assign(survey="later")])))) == warned


@pytest.mark.parametrize("variance", ["jackknife", "bootstrap"])
def test_clusters_without_children_at_risk_do_not_narrow_the_interval(births, variance):
    lime = births[births["area"] == "Lime"]
    lone = lime["v001"] == lime.loc[lime["b7"] == 0, "v001"].mode()[0]

    def neonatal(table):
        return complete(table, variance=variance, period_months=360, periods=1)["estimates"][0]

    many = lime.assign(v005=lone * 1)
    row, with_one_other = neonatal(many), neonatal(many[lone | (many.index == many.index[~lone][0])])
    assert row["se"] is None
    assert "no_spread" in row["flags"]
    assert row["upper"] == pytest.approx(with_one_other["upper"])


def test_an_undated_birth_is_not_a_childless_woman(births):
    found = validation(births.assign(b3=births["b3"].mask(births.index < 30)), incomplete_births="drop")
    assert "summary" not in set(found.to_frame("errors")["method"])
    assert "mothers_only" in warnings(found)


def test_validation_keeps_surveys_that_share_a_name(births):
    pooled = pd.concat(births.assign(survey="DHS", v000=phase) for phase in ("ZZ6", "ZZ7"))
    assert set(validation(pooled).to_frame()["area"]) == {"DHS (ZZ6)", "DHS (ZZ7)"}


def test_validation_refuses_very_many_small_surveys(births):
    table = pd.concat([births] * 4, ignore_index=True)
    table = table.assign(survey=table.index % 1500, v003=table.index)
    assert refusal(validation, table, sizes=[1, 2, 3], replicates=1).field == "replicates"


def test_the_summary_method_warns_where_mortality_may_have_risen():
    generator = np.random.default_rng(3)
    populations = {"rising": rising(generator), "falling": steady(0.12)}
    women = pd.concat(
        draw_survey(population, 20_000, 1, generator, spread=0)[1].assign(area=name)
        for name, population in populations.items()
    )
    found = summary(women[["area", "v012", "children_ever_born", "children_dead"]])
    assert [warning["area"] for warning in found["warnings"] if warning["code"] == "may_be_rising"] == ["rising"]
    assert "66%" in str(found["uncertainty"]["excludes"])


def test_the_summary_method_points_out_pooled_surveys(women):
    assert "several_surveys" in warnings(summary(women.assign(v000=np.where(women.index % 2, "ZZ6", "ZZ7"))))


def test_a_year_without_a_measured_model_error_is_flagged(survey, women):
    young = survey[survey["v012"] < 43]
    rows = summary(women, calibration={"histories": young[young["v001"] % 4 == 0]}).to_frame().dropna(subset="value")
    unknown = rows["flags"].map(lambda flags: "model_error_unknown" in flags)
    assert unknown.any()
    assert (unknown == rows["lower"].isna()).all()
