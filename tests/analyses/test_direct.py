import pytest

import underfive
from tests.analyses.counts_support import column, counts, example, refusal, warned


def run(data, **options):
    return underfive.run("direct", {"data": data, **options})


def test_estonia_matches_swansons_table_3():
    values = column(run(example("direct")["data"])["estimates"], "value")
    assert values[:4] == pytest.approx([2.1853, 0, 2.4550, 3.4602], abs=5e-5)


def test_areas_without_births_or_deaths_are_flagged_and_the_rest_served():
    empty, spared, plain = run(counts((0, 0), (70, 0), (1000, 30)))["estimates"]
    assert (empty["value"], empty["upper"], empty["flags"]) == (None, None, ["no_births"])
    assert (spared["upper"], spared["flags"]) == (pytest.approx(1000 * (1 - 0.025 ** (1 / 70))), ["no_deaths"])
    assert (plain["value"], plain["flags"]) == (30, [])


def test_parent_sex_and_time_reach_the_estimates_and_the_parents():
    data = [row for year in (2020, 2021) for row in counts((100, 4), (300, 4), parent="P", year=year, period="x")]
    result = run(data, sex="female", indicator="u5mr")
    wanted = {"parent": "P", "sex": "female", "year": 2021, "date": 2021.5, "period": "x", "indicator": "u5mr"}
    assert wanted.items() <= result["estimates"][3].items()
    assert [(row["area"], row["year"], row["value"]) for row in result["details"]["parents"]] == [
        ("P", 2020, 20),
        ("P", 2021, 20),
    ]


def test_repeated_counts_are_refused_also_where_a_blank_sex_hides_the_repeat():
    assert refusal("direct", {"data": counts((10, 1)) * 2}).code == "repeated_row"
    assert refusal("direct", {"data": counts((10, 1), sex="both") + counts((10, 1), sex=None)}).code == "repeated_row"


def test_a_date_outside_its_year_is_refused():
    assert refusal("direct", {"data": counts((10, 1), year=2020, date=2015.5)}).field == "data.date"


def test_an_impossible_area_can_be_skipped():
    estimates = run(counts((10, 11), (10, 1)), on_invalid="skip")["estimates"]
    assert (column(estimates, "value"), estimates[0]["flags"]) == ([None, 100], ["invalid_input"])


def test_a_survey_does_not_depend_on_the_scale_of_weights_or_on_cluster_numbers_restarting():
    data = example("direct", "direct-simulated-survey")["data"]
    changed = [row | {"weight": row["weight"] * 1e6, "cluster": row["cluster"] % 6} for row in data]
    for name in ("value", "se", "lower"):
        assert column(run(changed)["estimates"], name) == pytest.approx(column(run(data)["estimates"], name))


def test_one_cluster_gives_limits_but_no_standard_error():
    result = run(
        [*example("direct", "direct-simulated-survey")["data"], *counts((50, 5), stratum="Z", cluster=1, weight=1)]
    )
    lone = result["estimates"][-1]
    assert (lone["se"], lone["flags"]) == (None, ["few_deaths", "one_cluster"])
    assert lone["lower"] < 40 < 200 < lone["upper"]
    assert "lonely_strata" in warned(result)


def test_weighted_totals_get_binomial_errors():
    result = run(counts((400, 40), (100, 0), weight=3))
    assert column(result["estimates"], "se") == pytest.approx([15, 0])
    assert "no_clusters" in warned(result)


@pytest.mark.parametrize("weight", [1, 250])
def test_equal_weights_leave_the_limits_as_they_are(weight):
    pairs = (200, 0), (200, 2), (200, 40), (3, 3)
    plain, weighted = run(counts(*pairs))["estimates"], run(counts(*pairs, weight=weight))["estimates"]
    assert weighted[0]["upper"] == pytest.approx(18.3, abs=0.05)
    for limit in ("lower", "upper"):
        assert column(weighted, limit) == pytest.approx(column(plain, limit))
