import numpy as np
import pandas as pd
import pytest

import underfive
from benchmarks.census import women
from tests.tables.ways import stata
from underfive import InvalidInput


def woman(age=22, born=2, dead=1, **others):
    return {"area": "A", "age": age, "children_ever_born": born, "children_dead": dead} | others


def tabulate(data, **options):
    return underfive.run("tabulations", {"data": data, **options})


def group(result, *names, age_group="20-24"):
    row = next(row for row in result["details"]["table"] if row["age_group"] == age_group)
    return [row[name] for name in names]


def fault(data, **options):
    with pytest.raises(InvalidInput) as caught:
        tabulate(data, **options)
    return caught.value.faults[0]


def test_a_file_of_several_pieces_agrees_with_a_plain_group_by(tmp_path):
    generator = np.random.default_rng(3)
    census = women(150_000, 45, generator).assign(weight=generator.integers(1, 9, 150_000) / 4)
    census.sample(frac=1, random_state=0).to_csv(path := tmp_path / "women.csv", index=False)
    result = tabulate(path, missing=[98, 99])
    kept = census[census.age.between(15, 49) & ((census.children_surviving != 98) | (census.children_ever_born == 0))]
    born = kept.children_ever_born.replace(99, 0)
    counts = {
        "women": 1,
        "children_ever_born": born,
        "children_dead": born - kept.children_surviving.replace([98, 99], 0),
    }
    expected = pd.DataFrame(counts).mul(kept.weight, axis=0).groupby([kept.parent, kept.area, kept.age // 5]).sum()
    table = result.to_frame("table").sort_values(["parent", "area", "age_group"])
    assert table[list(counts)].to_numpy().tolist() == expected.to_numpy().tolist()
    assert table.area.iloc[0] == "001"
    details = result["details"]
    assert (
        details["rows_read"] - sum(row["rows"] for row in details["left_out"]) == details["rows_counted"] == len(kept)
    )


def test_every_row_is_accounted_for():
    rows = [woman(), woman(born=0, dead=None), woman(born=99, dead=99), woman(dead=98), woman(age="Not stated")]
    rows += [woman(age=14), woman(age=50, born=77), woman(area=None), woman(area="Total", born=500), woman(dead=3)]
    result = tabulate(rows, missing=[98, 99], on_invalid="skip")
    assert group(result, "women", "children_ever_born", "children_dead", "childless", "parity_not_stated") == [
        3,
        2,
        1,
        1,
        1,
    ]
    assert [(row["reason"], row["rows"], row["first_row"]) for row in result["details"]["left_out"]] == [
        ("area_not_stated", 2, 8),
        ("invalid", 1, 10),
        ("age_not_stated", 1, 5),
        ("age_outside_range", 2, 6),
        ("survival_not_stated", 1, 4),
    ]
    assert len(result["details"]["table"]) == 7
    assert group(result, "women", "children_dead", age_group="45-49") == [0, 0]


@pytest.mark.parametrize("cells", [{"born": 99}, {"dead": 98}, {"born": -1}, {"age": 999}, {"births_last_year": 9}])
@pytest.mark.parametrize("on_invalid", ["error", "skip"])
def test_an_undeclared_code_is_an_error(cells, on_invalid):
    found = fault([woman(), woman(**cells)], missing=[97], on_invalid=on_invalid)
    assert (found.code, found.row) == ("undeclared_code", 2)
    assert str(sorted([97, *cells.values()])) in found.message


def test_codes_may_differ_by_column():
    result = tabulate([woman(born=9, births_last_year=9), woman(births_last_year=1)], missing={"births_last_year": [9]})
    assert group(result, "children_ever_born", "births_last_year") == [11, 1]


@pytest.mark.parametrize("cells", [{"dead": 3}, {"children_surviving": 2}, {"born": 0}])
def test_answers_that_contradict_each_other_are_refused(cells):
    assert fault([woman(**cells)]).code == "impossible_count"


def test_sons_and_daughters_make_the_totals():
    by_sex = {"age": 22, "sons_ever_born": 2, "sons_surviving": 1, "daughters_ever_born": 3, "daughters_dead": 2}
    names = ("children_ever_born", "children_dead", "sons_dead", "daughters_ever_born")
    assert group(tabulate([by_sex]), *names) == [5, 3, 1, 3]
    result = tabulate([woman(born=5, dead=3) | by_sex, woman()])
    assert group(result, *names) == [7, 4, 1, 3]
    assert [warning["code"] for warning in result["warnings"]] == ["sex_not_stated"]
    assert fault([woman(born=4, dead=3) | by_sex]).code == "impossible_count"


def test_ages_may_be_groups_but_not_codes_or_wide_groups():
    assert group(tabulate([woman(age="20 à 24 ans"), woman(age=24.9), woman(age="50+")]), "women") == [2]
    assert "five-year" in fault([woman(age="20-29")]).message
    assert "not codes" in fault([woman(age=2)]).message


def test_large_weights_are_warned_of_and_can_be_rescaled():
    rows = [woman(weight=3e6), woman(born=4, weight=1e6)]
    assert [warning["code"] for warning in tabulate(rows)["warnings"]] == ["weights_not_scaled"]
    result = tabulate(rows, rescale_weights=True)
    assert (group(result, "women", "children_ever_born"), result["warnings"]) == ([2, 5], [])


def test_the_warning_about_weights_follows_the_table():
    table = tabulate(women(3000, 1, np.random.default_rng(0)).assign(weight=10), missing=[98, 99])
    assert "weights_not_scaled" in [w["code"] for w in underfive.run("data-quality", {"data": table})["warnings"]]


def test_suppression_goes_by_the_women_asked_and_leaves_no_remainder():
    by_sex = {"sons_ever_born": 1, "sons_dead": 1, "daughters_ever_born": 1, "daughters_dead": 0, "weight": 10}
    result = tabulate([woman(**by_sex)] * 10 + [woman(age=30, **by_sex)] * 9, suppress=True)
    names = ("children_dead", "sons_dead", "daughters_dead", "flags")
    assert group(result, *names) == [100, None, None, ["suppressed"]]
    assert group(result, *names, age_group="30-34") == [None, None, None, ["suppressed"]]


@pytest.mark.parametrize(
    ("data", "code"), [([], "empty_table"), ([{"age": 20, "children_ever_born": 1}], "missing_column")]
)
def test_too_little_is_refused(data, code):
    assert fault(data).code == code


@pytest.mark.parametrize(
    ("method", "options"),
    [("indirect", {"survey_date": 2020}), ("sub-area", {"survey_date": 2020}), ("data-quality", {})],
)
def test_the_table_feeds_the_indirect_methods(method, options, tmp_path):
    (path := tmp_path / "women.dta").write_bytes(stata(women(6000, 2, np.random.default_rng(0))))
    table = tabulate(path, missing=[98, 99])
    chained = underfive.run(method, {"data": {"result": table["id"]}, **options})
    by_hand = underfive.run(method, {"data": table.to_frame("table"), **options})
    assert (chained["estimates"], chained["details"]) == (by_hand["estimates"], by_hand["details"])
    assert all(row["value"] > 0 for row in chained["estimates"])


def test_a_column_for_sex_is_warned_of_until_it_picks_the_women():
    people = [woman(sexe=2), woman(born=0, dead=0, sexe=1)]
    assert "may_include_men" in [warning["code"] for warning in tabulate(people)["warnings"]]
    picked = tabulate({"rows": people, "where": {"sexe": 2}})
    assert (picked["warnings"], group(picked, "women")) == ([], [1])


def test_a_file_in_which_no_mother_states_survival_is_refused():
    assert "No mother" in fault([woman(born=born, dead=99) for born in (0, 2, 3)], missing=[99]).message
