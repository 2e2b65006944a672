"""A small count must leave no trace in its area's rows, in any table."""

import pytest

import underfive
from tests.analyses.counts_support import column, counts, example

SURVEY = example("composite")  # District F has 9 deaths, and District D 10
COUNTS = counts((500, 9), (700, 10), (9000, 200), (0, 0), parent="P")
BALTIC = example("beta-binomial", "beta-binomial-estonia-baltic")
HARMLESS = {"year", "date", "target", "synthetic", "synthetic_se"}


def figures(result, area):
    tables = [result["estimates"], *(rows for rows in result["details"].values() if isinstance(rows, list))]
    rows = [row for rows in tables for row in rows if row.get("area") == area]
    return {name for row in rows for name, cell in row.items() if isinstance(cell, int | float)} - HARMLESS


@pytest.mark.parametrize(
    ("method", "given", "hidden", "visible"),
    [
        ("direct", {"data": COUNTS}, "A", "B"),
        ("direct", example("direct", "direct-simulated-survey"), "District F", "District D"),
        ("beta-binomial", {"data": COUNTS, "target": 20}, "A", "B"),
        ("beta-binomial", BALTIC, "Hiiu", "Harju"),
        ("composite", SURVEY | {"target": 50}, "District F", "District D"),
    ],
)
def test_a_small_count_is_hidden_everywhere_and_others_are_unchanged(method, given, hidden, visible):
    plain, result = underfive.run(method, given), underfive.run(method, given | {"suppress": True})
    before, after = ({row["area"]: row for row in each["estimates"]} for each in (plain, result))
    assert figures(plain, hidden) > figures(result, hidden) == set()
    assert (after[hidden]["flags"], after[visible]) == (["suppressed"], before[visible])


def test_the_limit_can_be_set_and_an_area_without_births_hides_nothing():
    result = underfive.run("beta-binomial", {"data": COUNTS, "suppress": True, "suppress_up_to": 10})
    assert column(result["estimates"], "flags") == [["suppressed"], ["suppressed"], [], ["no_births"]]


def test_a_total_is_hidden_when_subtraction_would_leave_a_small_count():
    data = COUNTS + counts((100, 6), (100, 7), (900, 50), parent="Q")
    details = underfive.run("beta-binomial", {"data": data, "suppress": True})["details"]
    assert column(details["parents"], "value") == pytest.approx([None, 63 / 1.1])
    assert [row["alpha"] is None for row in details["priors"]] == [True, False]


def test_both_sexes_together_are_hidden_with_either():
    data = [*counts((500, 12), sex="male"), *counts((500, 3), sex="female"), *counts((1000, 15), sex="both")]
    assert column(underfive.run("direct", {"data": data, "suppress": True})["estimates"], "value") == [24, None, None]


def test_a_small_groups_rate_is_hidden_with_any_area_made_of_it_alone():
    data = [{"group": "rural", "births": 900, "deaths": 60}, {"group": "urban", "births": 100, "deaths": 2}]
    auxiliary = [{"area": area, "group": group, "population": 1} for area, group in (("A", "rural"), ("B", "urban"))]
    result = underfive.run("synthetic", {"data": data, "auxiliary": auxiliary, "suppress": True})
    assert column(result["details"]["group_rates"], "deaths") == [60, None]
    assert column(result["details"]["components"], "synthetic")[1] is result["estimates"][1]["value"] is None


def test_validation_hides_a_level_that_rests_on_a_small_count():
    request = {"data": counts((100, 2), (200, 3)), "replicates": 10, "suppress": True}
    assert underfive.run("validation", request)["details"]["level"] is None
