import numpy as np
import pytest

import underfive
from tests.analyses.census_support import PANAMA, PANAMA_BY_SEX, changed, codes, column, estimate, refusal, rows
from underfive.analyses.routes.data_quality import METHOD
from underfive.analyses.shared.census_findings import WORDING

WOMEN, BORN, DEAD = (np.array(cells) for cells in PANAMA.values())


def check(data, **options):
    return underfive.run("data-quality", {"data": data, **options})


def example(country):
    return underfive.run("data-quality", METHOD.example(f"data-quality-{country}"))


def test_turkey_has_the_figures_of_the_un_slides_and_no_finding():
    result = example("turkey")
    groups = result["details"]["groups"]
    assert column(groups, "mean_parity") == pytest.approx([0.08, 0.64, 1.55, 2.32, 2.93, 3.38, 3.86], abs=0.005)
    assert column(groups, "proportion_dead") == pytest.approx(
        [0.045, 0.042, 0.047, 0.053, 0.067, 0.086, 0.105], abs=5e-4
    )
    assert column(groups, "mean_children_dead")[:3] == pytest.approx([0.003789, 0.026634, 0.072055], abs=5e-7)
    assert (result["warnings"], result["details"]["findings"]) == ([], [])


def test_timor_lestes_rapid_assessment_is_that_of_the_un_slides():
    result = example("timor-leste")
    assert (round(estimate(result)["value"]), estimate(result)["year"]) == (140, 1997)
    assert codes(result) == ["parity_falls", "differs_from_reference"]
    assert "13% above" in result["warnings"][1]["message"]


def test_bangladeshs_table_lacks_its_unmarried_women():
    assert "childless_women_left_out" in codes(example("bangladesh"))
    request = METHOD.example("data-quality-bangladesh")
    for row, all_women in zip(request["data"], [3014706, 2653155, 2607009], strict=False):
        row["women"] = all_women
    assert "childless_women_left_out" not in codes(underfive.run("data-quality", request))


FAULTS = {
    "dead_and_surviving_swapped": (rows(children_dead=list(BORN - DEAD)), "15-19: 93%"),
    "women_and_children_swapped": (rows(women=list(BORN), children_ever_born=list(WOMEN)), "20-24: 0.80, after 4.84"),
    "parity_too_high": (rows(**changed("children_ever_born", "45-49", 12_000)), "45-49: 12.9,"),
    "parity_too_low": (rows(children_ever_born=list(BORN / WOMEN), children_dead=list(DEAD / WOMEN)), "30-34: 0.002"),
    "childless_women_left_out": (rows(childless=0), "15-19: 0.21"),
    "parity_falls": (rows(**changed("children_ever_born", "45-49", 4000)), "45-49: 4.30, after 5.64"),
    "proportion_dead_falls": (rows(**changed("children_dead", "40-44", 300)), "40-44: 0.0471, after 0.0946"),
    "parity_not_stated": (rows(parity_not_stated=[539, *[0] * 6]), "15-19: 20.0%"),
    "sex_ratio_of_births": (rows(sons_ever_born=list(0.6 * BORN), daughters_ever_born=list(0.4 * BORN)), "1.500"),
    "sex_ratio_of_deaths": (
        rows(**PANAMA_BY_SEX | {"sons_dead": list(0.8 * DEAD), "daughters_dead": list(0.2 * DEAD)}),
        "together: 3.83",
    ),
}


@pytest.mark.parametrize("code", WORDING)
def test_each_fault_is_found_in_its_own_area_by_both_routes(code):
    data, figures = FAULTS[code]
    data = rows(area="Sound") + [row | {"area": "Faulty"} for row in data]
    result, estimated = check(data), underfive.run("indirect", {"data": data})
    (warning,) = [w for w in result["warnings"] if w["code"] == code]
    assert figures in warning["message"]
    assert warning in estimated["warnings"]
    assert set(column(result["details"]["findings"], "area")) == {"Faulty"}
    assert "data_quality" in estimate(estimated, area="Faulty")["flags"]
    assert estimate(estimated, area="Sound")["flags"] == []


def test_sex_ratios_come_from_columns_or_from_rows():
    sons, sons_dead, daughters, daughters_dead = PANAMA_BY_SEX.values()
    by_columns = check(rows(**PANAMA_BY_SEX))
    by_rows = check(
        rows(sex="male", children_ever_born=sons, children_dead=sons_dead)
        + rows(sex="female", children_ever_born=daughters, children_dead=daughters_dead)
    )
    for result in (by_columns, by_rows):
        group = result["details"]["groups"][1]
        assert (group["sex_ratio_born"], group["sex_ratio_dead"]) == pytest.approx((1380 / 1253, 77 / 53))
        assert result["warnings"] == []


def test_chance_alone_seldom_makes_a_finding():
    generator, data = np.random.default_rng(0), []
    for area in range(400):
        women = generator.poisson(30, 7)
        born = generator.poisson(women * BORN / WOMEN)
        sons, dead = generator.binomial(born, 0.512), generator.binomial(born, DEAD / BORN)
        columns = [women, born, dead, sons, born - sons]
        names = [*PANAMA, "sons_ever_born", "daughters_ever_born"]
        data += rows({name: cells.tolist() for name, cells in zip(names, columns, strict=True)}, area=area)
    assert len(set(column(check(data)["details"]["findings"], "area"))) < 0.1 * 400


def test_wide_and_overlapping_groups_without_women_are_checked_as_far_as_they_go():
    table = {"age_group": ["20-34", "20-24"], "children_ever_born": [90_000, 20_000], "children_dead": [9000, 1200]}
    result = check(rows(table), reference_u5mr=100)
    assert codes(result) == ["reference_not_used"]
    assert "no_children_at_30_34" in estimate(result)["flags"]


def test_a_near_reference_makes_no_warning():
    assert codes(check(rows(), reference_u5mr=70)) == []


def test_a_row_without_a_sex_may_not_repeat_one_with_it():
    assert refusal("data-quality", data=rows() + rows(sex="both")).code == "repeated_row"
