import json

import numpy as np
import pytest
from scipy.special import expit, logit

import underfive
from tests.analyses.census_support import AGES, PANAMA, PANAMA_BY_SEX, changed, codes, column, estimate, refusal, rows
from tests.reference import shared
from underfive.methods.constants import FAMILIES

FIRST_BIRTH = {
    "years_since_first_birth": ["0-4", "5-9", "10-14", "15-19", "20-24"],
    "mothers": [1000] * 5,
    "children_ever_born": [1400, 2700, 4000, 5000, 5600],
    "children_dead": [140, 330, 560, 760, 950],
}


def indirect(data=None, **options):
    return underfive.run("indirect", {"data": data or rows(), **options})


def series(result, name, **where):
    return column(result["details"]["series"], name, **where)


def reference(name):
    return json.loads(shared(f"reference/indirect/{name}.json").read_text())


def run_reference(given, **options):
    names = {"children_born": "children_ever_born", "mean_children_born": "mean_children_ever_born"}
    names["groups"] = "years_since_first_birth" if "mothers" in given else "age_group"
    columns = {names.get(name, name): cells for name, cells in given.items() if isinstance(cells, list)}
    options |= {name: given[name] for name in ("sex", "survey_date", "mean_age_at_maternity") if name in given}
    if "mothers" in given:
        columns["age_group"], options["grouping"] = None, "time_since_first_birth"
    if "survey_year" in given:
        options["survey_date"] = f"{given['survey_year']}-{given['survey_month']:02}"
    return indirect(rows(columns), **options)


def test_panama_gives_the_figures_of_manual_x():
    result = indirect()  # printed to four and two places
    assert series(result, "qx") == pytest.approx([0.0766, 0.0514, 0.0652, 0.0718, 0.0967, 0.1088, 0.1309], abs=1e-4)
    assert series(result, "years_before") == pytest.approx([1.05, 2.37, 4.32, 6.64, 9.19, 11.92, 14.86], abs=0.01)
    assert series(result, "x") == [1, 2, 3, 5, 10, 15, 20]
    assert series(result, "flags") == [["young_mothers"]] + [[]] * 6
    assert result["warnings"] == []


@pytest.mark.parametrize(
    "name",
    [
        "panama-1976",
        "malawi-2008",
        "malawi-2008-all-families",
        "bangladesh-1974",
        "qfive-sample",
        "dhs-model-by-age",
        "dhs-model-by-first-birth",
    ],
)
def test_reference_cases(name):
    file, compared = reference(name), 0
    for case in file["cases"]:
        by_family = case.get("expected_by_family") or {case["input"]["family"]: case["expected"]}
        results = {
            c: run_reference(case["input"], families=list(by_family), conversion=c) for c in ("matched", "logit")
        }
        fields = {"qx": ("logit", "qx", 1), "years_before": ("logit", "years_before", 1)}
        fields |= {"reference_date": ("logit", "date", 1)}
        fields |= {f"{c}_{q}": (c, ours, 1000) for c in results for q, ours in (("1q0", "imr"), ("5q0", "u5mr"))}
        for family, expected in by_family.items():
            for field in expected.keys() & fields.keys():
                conversion, ours, unit = fields[field]
                found = np.array(series(results[conversion], ours, family=family)) / unit
                assert found == pytest.approx(expected[field], abs=file["tolerance"][field]), (family, field)
                compared += 1
    assert compared


def test_mean_age_at_maternity_comes_from_last_years_births():
    file = reference("malawi-2008-all-families")
    result = indirect(rows(births_last_year=file["mean_age"]["births_last_year"]), families=["general"])
    (area,) = result["details"]["areas"]
    assert area["mean_age_at_maternity"] == pytest.approx(file["mean_age"]["births_weighted"], abs=0.005)
    assert area["mean_age_source"] == "births_last_year"


def test_mean_age_is_given_or_assumed_aloud():
    assumed, given = indirect(families=["general"]), indirect(families=["general"], mean_age_at_maternity=27)
    assert assumed["estimates"] == given["estimates"]
    assert (codes(assumed), codes(given)) == (["mean_age_assumed"], [])
    assert codes(indirect(families=["general"], mean_age_at_maternity=38)) == ["unusual_mean_age"]


def test_headline_is_the_first_familys_mean_at_the_mean_date():
    result = indirect(families=["north", "west"], survey_date="1976-09")
    for name in ("imr", "cmr", "u5mr", "e0"):
        assert estimate(result, name)["value"] == pytest.approx(np.mean(series(result, name, family="north")[2:4]))
    assert estimate(result)["date"] == pytest.approx(np.mean(series(result, "date")[2:4]))
    assert estimate(result)["se"] == pytest.approx(np.hypot(*series(result, "u5mr_se")[2:4]) / 2)
    assert result["options"]["headline_groups"] == ["25-29", "30-34"]


def test_naming_the_default_groups_is_the_same_request():
    assert indirect(headline_groups=["30 - 34", "25-29"])["id"] == indirect()["id"]


def test_trend_is_a_line_through_the_logits_read_at_ages_20_24():
    result = indirect(headline="trend", survey_date=1976.7)
    dates = series(result, "date")
    for name in ("imr", "u5mr"):
        line = np.polyfit(np.array(dates[2:6]) - dates[1], logit(np.array(series(result, name)[2:6]) / 1000), 1)
        assert estimate(result, name)["value"] == pytest.approx(1000 * expit(line[1]))
    found = estimate(result)
    assert found["date"] == pytest.approx(dates[1])
    assert found["upper"] - found["lower"] == pytest.approx(2 * 1.96 * found["se"], rel=0.02)


def test_spread_names_the_extreme_families():
    result = indirect(families=list(FAMILIES))
    by_family = {row["family"]: row["imr"] for row in result["details"]["families"]}
    spread = result["details"]["spread"][0]
    assert by_family["chilean"] == pytest.approx(estimate(indirect(families=["chilean"]), "imr")["value"])
    assert (spread["lowest_family"], spread["highest_family"]) == ("north", "chilean")
    assert spread["range"] == pytest.approx(max(by_family.values()) - min(by_family.values()))


def test_the_error_of_q5_is_binomial_and_follows_the_design_effect():
    result, share = indirect(), 435 / 6085
    expected = 1000 * series(result, "multiplier")[3] * np.sqrt(share * (1 - share) / 6085)
    assert series(result, "u5mr_se")[3] == pytest.approx(expected)
    assert series(indirect(design_effect=4), "u5mr_se")[3] == pytest.approx(2 * expected)
    assert estimate(indirect(confidence=0.8))["upper"] < estimate(result)["upper"]


def test_every_way_of_giving_the_counts_agrees():
    women, born, dead = (np.array(cells) for cells in PANAMA.values())
    means = {"mean_children_ever_born": list(born / women), "mean_children_surviving": list((born - dead) / women)}
    expected, parts = estimate(indirect()), ["value", "se", "lower", "upper"]
    for data in (
        rows(children_dead=None, children_surviving=list(born - dead)),
        rows(children_dead=None, proportion_dead=list(dead / born)),
        rows(means, women=PANAMA["women"]),
        rows(age_group=list(range(15, 50, 5))),
        rows()[::-1],
    ):
        found = estimate(indirect(data))
        assert [found[part] for part in parts] == pytest.approx([expected[part] for part in parts])
    alone = indirect(rows(means))
    assert [estimate(alone)[part] for part in parts] == [pytest.approx(expected["value"]), None, None, None]
    assert alone["uncertainty"]["includes"] == []


def test_one_sex_takes_its_own_columns_and_model_table():
    males = {"children_ever_born": PANAMA_BY_SEX["sons_ever_born"], "children_dead": PANAMA_BY_SEX["sons_dead"]}
    by_columns = indirect(rows(**PANAMA_BY_SEX), sex="male")
    assert series(by_columns, "qx")[:3] == pytest.approx([0.0952, 0.0580, 0.0707], abs=1e-4)  # Manual X
    assert codes(by_columns) == ["one_sex"]
    mixed = indirect(rows(sex="both") + rows(**males, sex="male") + rows(**males, sex="female"))
    assert estimate(mixed, "imr", sex="male") == estimate(by_columns, "imr")
    assert estimate(mixed, "imr", sex="both") == estimate(indirect(), "imr")
    assert estimate(mixed, "imr", sex="female")["value"] < estimate(mixed, "imr", sex="male")["value"]


@pytest.mark.parametrize("conversion", ["matched", "logit"])
def test_no_deaths_gives_a_zero_q_no_index_and_an_upper_limit(conversion):
    result = indirect(rows(area="A", children_dead=0) + rows(area="B"), conversion=conversion)
    found = estimate(result, area="A")
    assert series(result, "qx", area="A") == [0] * 7
    assert series(result, "imr", area="A") == [None] * 7
    assert (found["value"], found["se"], found["lower"]) == (None, None, 0)
    assert 0.3 < found["upper"] < 1  # about 3.7 deaths in 10,842 children
    assert "no_deaths" in found["flags"]
    assert estimate(result, area="B")["value"] == estimate(indirect(conversion=conversion))["value"]


def emptied(group, *names):
    return rows(**{name: cells for each in names for name, cells in changed(each, group, 0).items()})


def test_an_empty_group_leaves_the_others_standing():
    result = indirect(emptied("45-49", *PANAMA))
    assert series(result, "qx")[-1] is None
    assert series(result, "flags")[-1] == ["no_children"]
    assert result["estimates"] == indirect()["estimates"]


@pytest.mark.parametrize("group", ["20-24", "25-29"])
def test_without_parity_ratios_there_is_no_estimate(group):
    result = indirect(emptied(group, "children_ever_born", "children_dead"))
    assert series(result, "qx") == [None] * 7
    assert "no_parity_ratios" in estimate(result)["flags"]
    assert "unusual_parity_ratios" not in codes(result)


def test_a_negative_multiplier_nulls_that_group_alone():
    result = indirect(rows(**changed("children_ever_born", "15-19", 2100)))  # r1 = 0.62
    assert (series(result, "qx")[0], series(result, "years_before")[0]) == (None, None)
    assert "impossible_estimate" in series(result, "flags")[0]
    assert estimate(result)["value"] > 0
    assert "unusual_parity_ratios" in codes(result)


def test_q_of_one_or_more_is_null():
    result = indirect(rows(**changed("children_dead", "45-49", 5276)), conversion="logit")
    assert series(result, "qx")[-1] is None
    assert series(result, "flags")[-1] == ["impossible_estimate"]


@pytest.mark.parametrize(
    ("share", "family", "flag", "served"),
    [
        (0.8, "west", "beyond_model_tables", False),
        (0.004, "south", "beyond_model_tables", False),
        (0.018, "south", "extrapolated", True),
    ],
)
def test_past_the_model_tables(share, family, flag, served):
    result = indirect(rows(children_dead=None, proportion_dead=share), families=[family])
    assert flag in estimate(result)["flags"]
    assert (estimate(result)["value"] is not None) == served
    assert ("weak_e0" in estimate(result, "e0")["flags"]) == served


def test_a_small_area_can_take_its_parents_parity_ratios():
    tiny = {
        "women": [0, 2, 3, 4, 1, 1, 1],
        "children_ever_born": [0, 0, 9, 14, 5, 6, 6],
        "children_dead": [0, 0, *[1] * 5],
    }
    other = rows(area="C", parent="Q", **changed("children_ever_born", "15-19", 800))
    data = rows(area="A", parent="P") + rows(tiny, area="B", parent="P") + other
    assert estimate(indirect(data), area="B")["value"] is None
    result = indirect(data, parity_ratios="parent")
    assert estimate(result, area="B")["value"] > 0
    r1 = column(result["details"]["areas"], "r1")
    assert r1 == pytest.approx([(557 / 2695) / (2633 / 2097)] * 2 + [(800 / 2695) / (2633 / 2095)])


def test_el_badry_matches_kenya_1989_and_leaves_mortality_alone():
    file = reference("kenya-1989-el-badry")
    (case,) = file["cases"]
    given = case["input"] | {"children_dead": [0.1 * born for born in case["input"]["children_born"]]}
    result, expected = run_reference(given, el_badry=True), case["expected"]
    table = result["details"]["el_badry"]
    assert (table[0]["beta"], table[0]["slope"]) == pytest.approx((expected["beta"], expected["slope"]), abs=1e-6)
    assert column(table, "childless") == pytest.approx(expected["childless_corrected"], abs=1)
    assert series(result, "mean_parity") == pytest.approx(expected["mean_parity"], abs=1e-5)
    assert result["estimates"] == run_reference(given)["estimates"]


@pytest.mark.parametrize(
    ("beta", "slope", "reason"), [(0.01, 0.2, None), (-0.004, 0.2, "below zero"), (0.1, -0.1, "does not rise")]
)
def test_el_badry_is_applied_only_to_a_sound_line(beta, slope, reason):
    women, share = np.array(PANAMA["women"]), np.array([0.6, 0.3, 0.1, 0.06, 0.05, 0.04, 0.04])
    data = rows(childless=list(share * women), parity_not_stated=list((beta + slope * share) * women))
    result = indirect(data, el_badry=True)
    messages = column(result["warnings"], "message", code="el_badry_not_applied")
    assert [reason in message for message in messages] == ([True] if reason else [])
    assert series(result, "mean_parity")[0] == pytest.approx(557 / 2695 / (1 if reason else 1 - beta))


def test_hiv_is_mentioned_on_request_and_corrected_only_if_asked():
    prevalences = {"hiv_prevalence": 0.142, "hiv_prevalence_15_19": 0.042}
    plain, warned, corrected = indirect(), indirect(hiv="warn", **prevalences), indirect(hiv="ward_zaba", **prevalences)
    assert warned["estimates"] == plain["estimates"]
    assert (codes(warned), codes(corrected)) == (["hiv_bias"], ["hiv_corrected"])
    added = np.subtract(series(corrected, "qx"), series(plain, "qx"))  # Quattrochi et al. (2019), figure 4
    assert added == pytest.approx([0.01098, 0.01208, 0.01237, 0.02226, 0.02305, 0.02522, 0.05314], abs=1e-5)


def test_time_since_first_birth_has_its_own_groups():
    result = indirect(rows(FIRST_BIRTH, age_group=None), grouping="time_since_first_birth")
    assert series(result, "x") == [2, 5, 5, 5, 15]
    assert series(result, "qx")[1] == pytest.approx((1.2573 - 0.2266 * 14 / 27 - 0.0944 * 27 / 40) * 330 / 2700)
    assert estimate(result)["value"] == pytest.approx(np.mean(series(result, "u5mr")[:2]))
    assert (result["warnings"], series(result, "flags")) == ([], [[]] * 5)


def test_other_ages_are_left_out_with_a_warning():
    extra = [
        {"age_group": g, "women": 900, "children_ever_born": b, "children_dead": 0}
        for g, b in (("12-14", 3), ("50+", 5200))
    ]
    result = indirect(rows() + extra)
    assert result["estimates"] == indirect()["estimates"]
    assert codes(result) == ["groups_left_out"]


@pytest.mark.parametrize(
    ("request_", "code", "words"),
    [
        ({"data": rows()[:-1]}, "missing_group", "45-49"),
        ({"data": rows() + rows()[:1]}, "repeated_row", "row 1"),
        ({"data": rows() + rows(sex="both")[:1]}, "repeated_row", "another row"),
        ({"data": rows(age_group=[*AGES[:-1], "45+"])}, "unknown_group", "45+"),
        ({"data": rows(age_group=list(range(15, 22)))}, "unknown_group", "15"),
        ({"data": rows(women=None)}, "missing_column", "women"),
        ({"data": rows(**changed("women", "20-24", 0))}, "impossible_count", "Row 2"),
        ({"data": rows(**changed("children_dead", "20-24", 9000))}, "impossible_count", "swapped"),
        ({"data": rows(**changed("children_dead", "20-24", -1))}, "out_of_range", "negative"),
        ({"data": rows(children_surviving=10)}, "impossible_count", "add up"),
        ({"data": rows(children_dead=None, proportion_dead=1.2)}, "out_of_range", "at most 1"),
        ({"data": rows(children_dead=None, mean_children_surviving=0.1)}, "missing_value", "mean"),
        ({"data": rows(childless=3000)}, "impossible_count", "must include"),
        ({"data": rows(sons_ever_born=200), "sex": "male"}, "missing_value", "sons_dead"),
        ({"data": rows(FIRST_BIRTH, age_group=None)}, "missing_column", "time_since_first_birth"),
        ({"el_badry": True}, "missing_column", "childless"),
        ({"families": ["west", "west"]}, "invalid_option", "twice"),
        ({"grouping": "time_since_first_birth", "families": ["general"]}, "invalid_option", "UN families"),
        ({"headline_groups": ["0-4"]}, "invalid_option", "15-19"),
        ({"headline": "trend", "headline_groups": ["25-29"]}, "invalid_option", "three"),
        ({"hiv": "ward_zaba"}, "invalid_option", "hiv_prevalence"),
        ({"hiv_prevalence": 0.1}, "invalid_option", "would not be used"),
    ],
)
def test_refusals(request_, code, words):
    fault = refusal("indirect", **({"data": rows()} | request_))
    assert fault.code == code
    assert words in fault.message


def test_an_area_with_a_missing_group_can_be_skipped():
    result = indirect(rows(area="A")[1:] + rows(area="B"), on_invalid="skip")
    assert estimate(result, area="A")["flags"] == ["invalid_input"]
    assert estimate(result, area="B")["value"] == estimate(indirect())["value"]


@pytest.mark.parametrize("options", [{}, {"conversion": "logit", "headline": "trend"}, {"parity_ratios": "parent"}])
def test_tiny_areas_get_a_value_within_its_limits_or_a_reason(options):
    generator, data = np.random.default_rng(3), []
    for area in range(300):
        women = generator.poisson(generator.choice([1, 5, 40]), 7)
        born = generator.poisson(women * np.array([0.3, 1.2, 2.5, 3.8, 5, 5.5, 5.7]))
        dead = generator.binomial(born, generator.choice([0.01, 0.2, 0.9]))
        data += rows(dict(zip(PANAMA, (women.tolist(), born.tolist(), dead.tolist()), strict=True)), area=area)
    result = indirect(data, families=["south_asian", "east"], **options)
    reasons = {"no_parity_ratios", "no_children", "no_deaths", "impossible_estimate", "beyond_model_tables"}
    served = [row for row in result["estimates"] if row["value"] is not None and row["indicator"] != "e0"]
    assert len(served) > 100
    assert all(0 <= row["lower"] < row["value"] <= row["upper"] <= 1000 for row in served)
    assert all(reasons & set(row["flags"]) for row in result["estimates"] if row["value"] is None)
    assert all(reasons & set(row["flags"]) for row in result["details"]["series"] if row["u5mr"] is None)


@pytest.mark.parametrize("dead", [[1, 1, 3, 0, 6, 7, 7], [1, 1, 3, 4, 6, 0, 7], [0] * 7])
def test_a_trend_through_a_group_without_deaths_has_an_upper_limit(dead):
    small = {name: [count / 100 for count in counts] for name, counts in PANAMA.items()}
    found = estimate(indirect(rows(small, children_dead=dead), headline="trend"))
    assert (found["value"], found["se"], found["lower"]) == (None, None, 0)
    assert estimate(indirect(headline="trend"))["value"] < found["upper"] < 1000
    assert "no_deaths" in found["flags"]
