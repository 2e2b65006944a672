import numpy as np
import pytest

import underfive
from underfive.analyses.routes import fay_herriot

DATA = [
    {"parent": "P", "area": "A", "value": 20, "weight": 300, "se": 2, "lower": 16, "upper": 25},
    {"parent": "P", "area": "B", "value": 60, "weight": 100},
    {"parent": "Q", "area": "A", "value": 10, "weight": 5},
]
PARENTS = [{"area": "Q", "u5mr": 20}, {"area": "P", "u5mr": 33}]


def run(data=DATA, parents=PARENTS, **options):
    return underfive.run("benchmarking", {"data": data, "parents": parents, **options})


def values(result):
    return [row["value"] for row in result["estimates"]]


def refusal(*arguments, **options):
    with pytest.raises(underfive.InvalidInput) as error:
        run(*arguments, **options)
    return error.value.faults[0].code


def test_each_parent_has_its_own_factor_which_scales_the_interval_too():
    result = run()
    first = result["estimates"][0]
    assert values(result) == pytest.approx([22, 66, 20])
    assert [first[name] for name in ("indicator", "se", "lower", "upper")] == pytest.approx(["u5mr", 2.2, 17.6, 27.5])
    assert [row["factor"] for row in result["details"]["factors"]] == pytest.approx([1.1, 2])
    assert [(warning["code"], warning["area"]) for warning in result["warnings"]] == [("large_factor", "Q")]


def test_parents_may_give_a_plain_value():
    assert values(run(parents=[{"area": "P", "value": 33}, {"area": "Q", "value": 20}])) == pytest.approx([22, 66, 20])


def test_an_earlier_result_averages_to_the_national_figure():
    smoothed = underfive.run("fay-herriot", fay_herriot.METHOD.example())
    weights = [{"area": row["area"], "births": 100 + at} for at, row in enumerate(smoothed["estimates"])]
    result = run({"result": smoothed["id"]}, [{"area": "Country", "imr": 40, "u5mr": 55}], weights=weights[::-1])
    assert np.average(values(result), weights=[row["births"] for row in weights]) == pytest.approx(55)


def test_a_series_is_matched_year_by_year():
    data = [row | {"year": year} for year in (2010, 2011, 2012) for row in DATA[:2]]
    result = run(data, [{"area": "P", "imr": 15, "date": 2011.2}, {"area": "P", "imr": 60, "date": 2010.9}])
    assert values(result) == pytest.approx([40, 120, 10, 30, None, None])
    assert result["estimates"][-1]["flags"] == ["no_parent_rate"]
    assert refusal(data, PARENTS) == "repeated_row"


def test_areas_that_cannot_be_scaled_are_flagged():
    result = run([DATA[0], DATA[1] | {"value": None}, DATA[2] | {"value": 0}])
    assert [row["flags"] for row in result["estimates"]] == [[], ["no_value"], ["nothing_to_scale"]]
    assert [warning["code"] for warning in result["warnings"]] == ["large_factor", "incomplete_parent"]


def test_what_would_have_to_be_guessed_is_refused():
    assert refusal(parents=[row | {"imr": 9} for row in PARENTS]) == "missing_option"
    assert refusal(parents=PARENTS[:1]) == "unknown_parent"
    assert refusal(parents=PARENTS * 2) == "repeated_row"
    assert refusal(indicator="imr") == "nothing_to_benchmark"
    assert refusal([{"parent": "P", "area": "A", "value": 5}]) == "missing_column"
    assert refusal([{"area": "A", "value": 5, "weight": 1}]) == "missing_column"
    assert refusal(weights=[{"area": name, "weight": 1} for name in "AB"]) == "ambiguous_area"


def test_a_smoothers_weight_is_not_taken_for_births():
    pairs = [(100, 9), (9000, 200), (700, 30)]
    counts = [{"parent": "P", "area": births, "births": births, "deaths": deaths} for births, deaths in pairs]
    smoothed = {"result": underfive.run("beta-binomial", {"data": counts, "indicator": "u5mr"})["id"]}
    areas = smoothed | {"table": "areas"}
    for weights in (smoothed, areas | {"columns": {"weight": "births"}}, counts):
        assert np.average(values(run(smoothed, weights=weights)), weights=[100, 9000, 700]) == pytest.approx(33)
    assert refusal(smoothed, weights=areas) == "invalid_value"


@pytest.mark.parametrize("method", ["direct", "beta-binomial"])
def test_a_result_on_complete_counts_brings_each_years_births(method):
    cells = [("A", 2019, 900), ("B", 2019, 100), ("A", 2020, 100), ("B", 2020, 900)]
    counts = [{"area": a, "year": year, "births": births, "deaths": 20} for a, year, births in cells]
    earlier = underfive.run(method, {"data": counts})
    result = run({"result": earlier["id"]}, [{"area": "all", "year": year, "imr": 45} for year in (2019, 2020)])
    rate = {(row["area"], row["year"]): row["value"] for row in result["estimates"]}
    for year in (2019, 2020):
        assert sum(rate[a, y] * births for a, y, births in cells if y == year) / 1000 == pytest.approx(45)


def test_a_surveys_births_are_not_taken_for_the_populations():
    rows = [{"parent": "P", "area": "A", "births": 50, "deaths": 2, "weight": weight} for weight in (1, 3)]
    survey = {"result": underfive.run("direct", {"data": rows, "indicator": "u5mr"})["id"]}
    assert refusal(survey, weights=survey) == "missing_column"


@pytest.mark.parametrize(
    ("ours", "theirs", "scaled", "warning"),
    [
        ({"year": 2005}, {"year": 2020}, False, True),
        ({"year": 2019}, {"year": 2020}, False, True),
        ({"year": 2020}, {"date": 2020.9}, True, False),
        ({"period": "2000-2004"}, {"period": "2015-2019"}, False, True),
        ({"period": "2010-2014"}, {"year": 2014}, True, False),
        ({"date": 2011.2}, {"year": 2014}, True, True),
        ({"date": 2001.2}, {"year": 2014}, False, True),
        ({"period": "census"}, {"year": 2014}, True, False),
        ({}, {"year": 2014}, True, False),
    ],
)
def test_estimates_are_not_scaled_in_silence_to_a_figure_of_another_time(ours, theirs, scaled, warning):
    result = run([row | ours for row in DATA[:2]], [PARENTS[1] | theirs])
    assert values(result) == (pytest.approx([22, 66]) if scaled else [None, None])
    assert [notice["code"] for notice in result["warnings"]] == ["different_time"] * warning


def test_an_official_figure_given_as_a_proportion_is_warned_of():
    result = run(DATA[:2], [{"area": "P", "u5mr": 0.033}])
    assert {"looks_like_proportions", "implausible_rate"} <= {notice["code"] for notice in result["warnings"]}
