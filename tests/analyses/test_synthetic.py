import pytest

import underfive
from tests.analyses.counts_support import column, example, refusal, warned

AUXILIARY = [
    {"area": "A", "parent": "P", "group": "rural", "population": 30},
    {"area": "A", "parent": "P", "group": "urban", "population": 10},
    {"area": "A", "parent": "Q", "group": "rural", "population": 5},
    {"area": "B", "parent": "Q", "group": "nomads", "population": 0},
]
RATES = [{"group": "rural", "value": 80, "se": 4}, {"group": "urban", "value": 40, "se": 16}]


def run(**request):
    return underfive.run("synthetic", request)


def test_given_rates_by_hand():
    result = run(auxiliary=AUXILIARY, group_rates=RATES, cv=0)
    assert column(result["estimates"], "value") == pytest.approx([70, 80, None])
    assert column(result["estimates"], "se") == pytest.approx([5, 4, None])
    assert result["estimates"][2]["flags"] == ["no_population"]


def test_intervals_include_the_bias_and_say_when_its_size_is_assumed():
    result = run(auxiliary=AUXILIARY, group_rates=[{"group": row["group"], "value": row["value"]} for row in RATES])
    assert result["estimates"][0]["se"] == pytest.approx(0.3 * 70)
    assert (result["details"]["components"][0]["synthetic_se"], warned(result)) == (None, {"assumed_cv"})


def test_rates_by_parent():
    rates = [*(row | {"parent": "P"} for row in RATES), {"parent": "Q", "group": "rural", "value": 0, "se": 0}]
    assert column(run(auxiliary=AUXILIARY, group_rates=rates)["estimates"], "value") == pytest.approx([70, 0, None])
    assert "region 'Q'" in refusal("synthetic", {"auxiliary": AUXILIARY, "group_rates": rates[:2]}).message


def test_a_group_without_a_rate_is_refused_or_its_area_skipped():
    request = {"auxiliary": AUXILIARY, "group_rates": [RATES[0], RATES[1] | {"group": "Urban"}]}
    assert "Did you mean 'Urban'" in refusal("synthetic", request).message
    assert column(run(**request, on_invalid="skip")["estimates"], "value") == pytest.approx([None, 80, None])


@pytest.mark.parametrize("with_areas", [True, False])
def test_a_survey_gives_the_synthetic_part_of_composite_in_the_order_of_auxiliary(with_areas):
    data, auxiliary = example("composite").values()
    parts = underfive.run("composite", {"data": data, "auxiliary": auxiliary})["details"]["components"][::-1]
    data = [{name: cell for name, cell in row.items() if with_areas or name != "area"} for row in data]
    result = run(data=data, auxiliary=auxiliary[::-1])
    assert column(result["estimates"], "value") == pytest.approx(column(parts, "synthetic"))
    assert column(result["details"]["components"], "synthetic_se") == pytest.approx(column(parts, "synthetic_se"))
    assert ("assumed_cv" in warned(result)) != with_areas


def test_one_source_of_rates_is_needed():
    assert "Give either the rate" in refusal("synthetic", {"auxiliary": AUXILIARY}).message
