import pytest

import underfive
from underfive.analyses.routes import sub_area
from underfive.analyses.routes.comparison import METHOD


def run(**request):
    return underfive.run("comparison", request)


def rows(source, *estimates, **common):
    names = ("area", "value", "lower", "upper", "date")
    return [dict(zip(names, estimate, strict=False)) | {"source": source} | common for estimate in estimates]


def test_brass_and_sub_area_rates_agree_as_in_the_paper():
    details = run(**METHOD.example())["details"]
    (summary,) = details["correlations"]
    myawady = next(row for row in details["differences"] if row["area"] == "Myawady")
    assert (myawady["difference"], myawady["ratio"]) == pytest.approx((5.2, 1.146), abs=0.002)  # table 2
    assert (summary["pairs"], summary["pearson"]) == (20, pytest.approx(0.97, abs=0.01))  # 0.97 over all 74


def test_overlap_is_known_only_where_both_have_intervals():
    census = rows("census", ("A", 50, 45, 55), ("B", 50, 45, 55), ("C", 0))
    survey = rows("survey", ("C", 9, 5, 12), ("B", 70, 56, 80), ("A", 60, 55, 70), ("D", 5))
    result = run(data=census + survey)
    found = [(row["area"], row["intervals_overlap"], row["ratio"]) for row in result["details"]["differences"]]
    assert found == [("A", True, 1.2), ("B", False, 1.4), ("C", None, None)]
    assert result["details"]["correlations"][0]["share_overlapping"] == 0.5
    assert "These areas of survey match nothing in census: D." in result["warnings"][0]["message"]


def test_estimates_meet_at_the_nearest_date_and_only_within_an_indicator():
    series = [
        row for year in range(2008, 2016) for row in rows("model", ("A", year - 1950), year=year, indicator="imr")
    ]
    survey = rows("survey", ("A", 70), date="2011-03", indicator="imr") + rows("survey", ("A", 90), indicator="u5mr")
    (found,) = run(data=series + survey)["details"]["differences"]
    assert (found["reference_date"], found["difference"]) == (2011.5, 9)
    assert run(data=series + survey, max_years_apart=0.1)["details"] == {"differences": [], "correlations": []}


def test_periods_line_up_where_there_are_no_dates():
    data = [row for name in "xy" for at in (1, 2) for row in rows(name, ("A", at * len(name + "z")), period=f"P{at}")]
    assert [row["period"] for row in run(data=data)["details"]["differences"]] == ["P1", "P2"]


def test_a_name_that_two_parents_share_is_not_guessed():
    named = rows("x", ("North", 10), ("Lake", 5), parent="P") + rows("x", ("North", 90), parent="Q", date=2010)
    result = run(data=named + rows("y", ("North", 11), ("Lake", 6), date=2010))
    assert [(row["area"], row["parent"]) for row in result["details"]["differences"]] == [("Lake", "P")]


def test_earlier_results_are_compared_with_each_other_and_with_a_table():
    kachin = sub_area.METHOD.example("sub-area-kachin")
    ids = [underfive.run("sub-area", kachin | change)["id"] for change in ({}, {"merge": None})]
    result = run(data=[{"area": "Putao", "value": 70}], results=[{"result": found} for found in ids])
    found = [(row["source"], row["reference"], row["pairs"]) for row in result["details"]["correlations"]]
    assert found == [("sub-area", "data", 1), ("sub-area 2", "data", 1), ("sub-area 2", "sub-area", 29)]


def test_a_table_must_say_which_of_a_results_indicators_it_gives():
    request = sub_area.METHOD.example("sub-area-kachin") | {"parents": [{"area": "Kachin", "imr": 53, "u5mr": 61}]}
    compared = {
        "data": [{"area": "Putao", "value": 70}],
        "results": [{"result": underfive.run("sub-area", request)["id"]}],
    }
    with pytest.raises(underfive.InvalidInput, match="hold imr, u5mr"):
        run(**compared)
    assert run(**compared, indicator="u5mr")["details"]["differences"][0]["value"] > 85


@pytest.mark.parametrize("sources", [0, 1, 13])
def test_too_few_or_too_many_sources_are_refused(sources):
    with pytest.raises(underfive.InvalidInput, match="from 2 to 12 sources"):
        run(data=[{"source": at, "area": "A", "value": 5} for at in range(sources)] or None)


def test_sources_in_another_unit_or_at_another_confidence_are_warned_of():
    data = [{"area": "A", "births": 1000, "deaths": 50}]
    results = [{"result": underfive.run("direct", {"data": data, "confidence": level})["id"]} for level in (0.8, 0.95)]
    assert [warning["code"] for warning in run(results=results)["warnings"]] == ["different_confidence"]
    warnings = run(results=results[1:], data=rows("UN", ("A", 0.05)))["warnings"]
    assert [warning["code"] for warning in warnings] == ["looks_like_proportions"]
