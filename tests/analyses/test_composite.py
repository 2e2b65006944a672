import numpy as np
import pytest

import underfive
from tests.analyses.counts_support import column, example, refusal, warned

DATA, AUXILIARY = example("composite").values()
WEIGHTINGS = ["variance", "common", "sample_size", 0, 0.3, 1]


def run(data=DATA, auxiliary=AUXILIARY, **options):
    return underfive.run("composite", {"data": data, "auxiliary": auxiliary, **options})


def under(parent, rows):
    return [
        row | {"parent": parent} | ({"stratum": parent + row["stratum"]} if "stratum" in row else {}) for row in rows
    ]


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_the_value_is_the_weighted_mean_and_an_unsampled_area_is_synthetic(weighting):
    result = run(weighting=weighting)
    for row, part in zip(result["estimates"], result["details"]["components"], strict=True):
        assert row["value"] == pytest.approx(
            part["weight"] * (part["direct"] or 0) + (1 - part["weight"]) * part["synthetic"]
        )
        assert part["relative_error"] == pytest.approx(100 * row["se"] / row["value"])
    assert (row["flags"], part["weight"], part["direct"]) == (["unsampled"], 0, None)
    assert row["se"] > 2 * part["synthetic_se"]


def test_sample_size_weights_by_hand():
    parts = run(weighting="sample_size")["details"]["components"]
    births = np.array(column(parts, "births"))
    population = np.array(column(AUXILIARY, "population")).reshape(-1, 2).sum(axis=1)
    assert column(parts, "weight") == pytest.approx(
        np.minimum(births / births.sum() / (population / population.sum()), 1)
    )


def test_common_weight_by_hand():
    data = [{"area": area, "group": "g", "births": 100, "deaths": deaths} for area, deaths in (("A", 5), ("B", 15))]
    parts = run(data, [{"area": area, "group": "g", "population": 9} for area in "AB"], weighting="common")
    assert column(parts["details"]["components"], "weight") == pytest.approx([1 - 0.1 * 0.9 / 100 / 0.05**2] * 2)


def test_an_area_without_deaths_does_not_get_full_weight():
    result = run([row | {"deaths": 0} if row["area"] == "District D" else row for row in DATA])
    row, part = result["estimates"][3], result["details"]["components"][3]
    assert (part["direct"], part["direct_se"], row["flags"]) == (0, 0, ["no_deaths"])
    assert part["weight"] < 0.7
    assert row["lower"] > 0


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_a_survey_without_deaths_has_upper_limits(weighting):
    for row in run([row | {"deaths": 0} for row in DATA], weighting=weighting)["estimates"]:
        assert row["value"] == row["lower"] == 0 < row["upper"] < 20


@pytest.mark.parametrize("name", ["synthetic", "synthetic_se", "direct_se"])
def test_each_parent_has_its_own_group_rates(name):
    halved = [row | {"deaths": row["deaths"] // 2} for row in DATA]
    both = run(under("P", DATA) + under("Q", halved), under("P", AUXILIARY) + under("Q", AUXILIARY))
    found = [part[name] for part in both["details"]["components"] if part["parent"] == "Q"]
    assert found == pytest.approx(column(run(halved)["details"]["components"], name))


def test_parents_may_be_in_either_table():
    expected = column(run()["estimates"], "value")
    for result in (run(under("P", DATA)), run(auxiliary=under("P", AUXILIARY))):
        assert column(result["estimates"], "value") == pytest.approx(expected)
        assert column(result["details"]["parents"], "area") == ["P"]


def test_a_name_under_two_parents_needs_parents_in_both_tables():
    request = {"data": DATA, "auxiliary": under("P", AUXILIARY) + under("Q", AUXILIARY)}
    assert refusal("composite", request).code == "ambiguous_area"


def test_a_parent_without_a_sample_takes_the_whole_samples_group_rates():
    result = run(under("P", DATA), under("P", AUXILIARY[:-2]) + under("Q", AUXILIARY[-2:]))
    assert result["estimates"][-1]["value"] == pytest.approx(run()["estimates"][-1]["value"])
    assert result["estimates"][-1]["flags"] == ["unsampled", "borrowed_group_rate"]


def test_an_area_without_a_synthetic_rate_keeps_its_direct_rate():
    result = run(auxiliary=[*AUXILIARY[2:], {"area": "District B", "group": "nomads", "population": 5}])
    assert column(result["estimates"][:2], "flags") == [["no_population"], ["no_group_rate"]]
    assert column(result["estimates"][:2], "value") == column(result["details"]["components"][:2], "direct")
    assert {"no_population", "no_group_rate", "unmatched_groups"} <= warned(result)


@pytest.mark.parametrize(("name", "code"), [("area", "unknown_area"), ("group", "unknown_group")])
def test_tables_that_do_not_match_are_refused(name, code):
    auxiliary = [row | {name: row[name] + "!"} for row in AUXILIARY]
    assert refusal("composite", {"data": DATA, "auxiliary": auxiliary}).code == code


def test_a_column_of_identifiers_is_not_taken_for_groups():
    auxiliary = [{"area": "District A", "group": number, "population": 1} for number in range(300)]
    assert refusal("composite", {"data": DATA, "auxiliary": auxiliary}).code == "limit_exceeded"


def test_a_vanishing_weight_counts_as_no_sample():
    result = run([row | {"weight": 1e-300} if row["area"] == "District A" else row for row in DATA])
    assert result["estimates"][0]["flags"] == ["unsampled"]


@pytest.mark.parametrize("weighting", ["varience", 1.5, True, [1]])
def test_a_wrong_weighting_is_explained(weighting):
    assert "from 0 to 1" in refusal("composite", {"data": DATA, "auxiliary": AUXILIARY, "weighting": weighting}).message


def test_the_areas_add_up_to_a_figure_for_their_parent():
    request = example("composite")
    result = underfive.run("composite", request)
    value = {row["area"]: row["value"] for row in result["estimates"]}
    people = column(request["auxiliary"], "population")
    expected = sum(value[row["area"]] * row["population"] for row in request["auxiliary"]) / sum(people)
    assert column(result["details"]["parent_means"], "value") == pytest.approx([expected])
    assert underfive.run("composite", request | {"suppress": True})["details"]["parent_means"][0]["value"] is None
