import pytest

import underfive
from tests.analyses.census_support import column, estimate, refusal, rows
from underfive.analyses.routes.model_life_tables import METHOD


def models(*data, **options):
    return underfive.run("model-life-tables", {"data": list(data), **options})


def test_latin_american_males_at_35_are_the_uns_printed_table():
    tables = underfive.run("model-life-tables", METHOD.example())["details"]["tables"]
    table = [row for row in tables if row["family"] == "latin_american"]  # United Nations (1982), p. 34
    assert column(table, "qx")[:3] == pytest.approx([0.20429, 0.16631, 0.04790], abs=1e-5)
    assert column(table, "ax")[4:7] == pytest.approx([2.633, 2.586, 2.528], abs=0.001)
    assert (table[-1]["age"], table[-1]["width"]) == (85, None)
    assert (table[-1]["lx"], table[-1]["Tx"]) == pytest.approx((2630, 11_077), abs=2)


@pytest.mark.parametrize("family", ["east", "chilean"])
@pytest.mark.parametrize(("name", "value"), [("e0", 61.3), ("imr", 48.2), ("u5mr", 123.6)])
def test_the_table_has_the_figure_asked_for(family, name, value):
    assert estimate(models({"family": family, name: value}), name)["value"] == pytest.approx(value, rel=1e-7)


def test_a_row_past_the_family_is_flagged_and_the_others_are_served():
    targets = [{"u5mr": 0.12}, {"e0": 99}, {"level": 40}, {"u5mr": 15}, {"level": 13}]
    result = models(*({"area": area, **target} for area, target in enumerate(targets)), family="south")
    flags = column(result["estimates"], "flags", indicator="e0")
    assert flags == [["beyond_model_tables"]] * 3 + [["extrapolated", "weak_e0"], []]
    assert set(column(result["details"]["tables"], "area")) == {"3", "4"}


def test_the_variants_part_only_at_low_mortality():
    data = [{"area": "high", "family": "general", "u5mr": 80}, {"area": "low", "family": "west", "u5mr": 12.02}]
    classic, extended = (models(*data, sex="female", variant=variant) for variant in ("classic", "extended"))
    for name in ("age", "ex"):
        old, new = (column(result["details"]["tables"], name, area="high") for result in (classic, extended))
        assert new == pytest.approx(old)
    assert estimate(classic, "e0", area="low")["value"] == pytest.approx(76.8, abs=0.1)
    assert estimate(extended, "e0", area="low")["value"] == pytest.approx(80)
    assert "approximate" in estimate(extended, "e0", area="low")["flags"]


def test_an_earlier_result_chains_with_its_limits():
    brass = underfive.run("indirect", {"data": rows()})
    request = {"data": {"result": brass["id"], "where": {"indicator": "u5mr"}}, "family": "west"}
    result = underfive.run("model-life-tables", request)
    for name in ("imr", "u5mr", "e0"):
        for part in ("value", "lower", "upper"):
            assert estimate(result, name)[part] == pytest.approx(estimate(brass, name)[part], rel=0.003)


def test_limits_of_e0_become_limits_of_the_rates():
    found = estimate(models({"family": "north", "e0": 60, "e0_lower": 58, "e0_upper": 62}), "imr")
    assert found["upper"] == pytest.approx(estimate(models({"family": "north", "e0": 58}), "imr")["value"])


def test_an_area_with_several_families_has_the_estimates_of_the_first():
    result = models({"family": "North", "u5mr": 100}, {"family": "Far Eastern", "u5mr": 100})
    assert column(result["details"]["childhood"], "family") == ["north", "far_eastern"]
    assert estimate(result, "imr")["value"] == pytest.approx(1000 * result["details"]["childhood"][0]["q1"])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ([{"e0": 60}], "no family"),
        ([{"family": "wset", "e0": 60}], "'west'"),
        ([{"family": "west", "e0": 60, "imr": 50}], "has 2 of the columns"),
        ([{"family": "general", "level": 10}], "Coale-Demeny"),
        ([{"family": "west", "e0": 60, "e0_lower": 61}], "limits"),
        ([{"family": "west", "e0": 60}, {"family": "west", "e0": 65}], "own name"),
    ],
)
def test_refusals(data, words):
    assert words in refusal("model-life-tables", data=data).message


def test_an_earlier_result_keeps_its_date():
    brass = underfive.run("indirect", {"data": rows(), "survey_date": 1976.7})
    request = {"data": {"result": brass["id"], "where": {"indicator": "u5mr"}}, "family": "west"}
    assert estimate(underfive.run("model-life-tables", request), "e0")["date"] == estimate(brass)["date"]
