import csv
import io
import random

import pytest

import underfive
from underfive.analyses.routes.sub_area import METHOD
from underfive.resources import EXAMPLES


def row(area, born, dead, group="20-34", parent="P", **more):
    return {
        "parent": parent,
        "area": area,
        "age_group": group,
        "children_ever_born": born,
        "children_dead": dead,
    } | more


def run(data, parents=({"area": "P", "imr": 50},), **options):
    return underfive.run("sub-area", {"data": data, "parents": list(parents), **options})


def kachin(**options):
    return underfive.run("sub-area", METHOD.example("sub-area-kachin") | options)


def by_area(rows, column="value"):
    return {found["area"]: found[column] for found in rows}


def flagged(result, flag):
    return {found["area"] for found in result["estimates"] if flag in found["flags"]}


def faults(*arguments, **options):
    with pytest.raises(underfive.InvalidInput) as error:
        run(*arguments, **options)
    return [(fault.code, fault.area) for fault in error.value.faults]


TWO = [row("A", 2000, 200), row("B", 6000, 200)]


def test_myanmar_matches_table_1():
    rates = by_area(underfive.run("sub-area", METHOD.example())["estimates"])
    printed = {"Putao": 69.4, "Haka": 27.5, "Labutta": 123.5, "Lauling": 17.4, "Sagaing": 41.6}
    # The paper scaled unrounded state rates, and prints one decimal.
    assert {name: rates[name] for name in printed} == pytest.approx(printed, abs=0.11)
    assert len(rates) == 74


def test_the_csv_examples_hold_the_same_figures():
    def rows(name):
        return list(csv.DictReader(io.StringIO((EXAMPLES / f"myanmar-{name}.csv").read_text())))

    from_files, example = run(rows("districts"), rows("states")), underfive.run("sub-area", METHOD.example())
    assert (from_files["estimates"], from_files["details"]) == (example["estimates"], example["details"])


def test_kachin_is_flagged_as_in_the_paper():
    result = kachin(merge=None)
    assert flagged(result, "few_deaths") == {"Ingyanyan", "Lwe'ge'", "Sumprabum", "Khaunglanphoo", "Pannandin"}
    assert flagged(result, "trend_unclear") == {"Myohla", "Dotphoneyan", "Sumprabum", "Khaunglanphoo", "Lwe'ge'"}
    assert flagged(result, "trend_differs") == {"Hopin", "Hsadone"}
    ratios = by_area(result["details"]["areas"], "trend_ratio")
    assert (round(ratios["Khaunglanphoo"], 1), ratios["Lwe'ge'"]) == (3.0, None)


def test_listed_merges_match_table_10_and_members_keep_their_own_counts():
    result = kachin()
    rates, areas = by_area(result["estimates"]), result["details"]["areas"]
    printed = {"Ingyanyan": 69.8, "Chiphwe": 69.8, "Mansi": 49.0, "Khaunglanphoo": 60.9, "Naungmoon": 60.9}
    assert {name: rates[name] for name in printed} == pytest.approx(printed, abs=0.05)
    assert by_area(areas, "children_dead")["Ingyanyan"] == 85
    assert by_area(areas, "merged_areas")["Ingyanyan"] == "Chiphwe, Ingyanyan"
    assert by_area(areas, "borrowed_from")["Khaunglanphoo"] == "Naungmoon"
    for column in ("rank", "rank_lower", "rank_upper"):
        ranks = by_area(result["details"]["decisions"], column)
        assert ranks["Chiphwe"] == ranks["Ingyanyan"]


def test_every_indicator_is_scaled_and_takes_the_parents_date():
    result = run(TWO, [{"area": "P", "imr": 50, "u5mr": 70, "year": 2012}])
    found = [(e["area"], e["indicator"], e["value"], e["date"]) for e in result["estimates"]]
    assert found[:2] == [("A", "imr", 100, 2012.5), ("A", "u5mr", pytest.approx(140), 2012.5)]
    assert found[3] == ("B", "u5mr", pytest.approx(140 / 3), 2012.5)
    assert result["options"]["target"] == {"u5mr": 25}


def test_districts_serve_as_the_parents_of_townships():
    districts = run(TWO)
    townships = [row("A1", 1000, 150, parent="A"), row("A", 1000, 50, parent="A")]
    result = underfive.run("sub-area", {"data": townships, "parents": {"result": districts["id"]}})
    assert by_area(result["estimates"]) == pytest.approx({"A1": 150, "A": 50})
    assert result["details"]["parents"][0]["se"] == districts["estimates"][0]["se"]


def test_the_parents_error_widens_the_interval():
    plain, wide = (run(TWO, [{"area": "P", "imr": 50, "imr_se": se}])["estimates"][0] for se in (None, 8))
    assert wide["lower"] < plain["lower"] < plain["value"] == wide["value"] < plain["upper"] < wide["upper"]


def test_each_sex_is_scaled_from_its_own_parent_rate():
    data = [row(a, 1000, d, sex=s) for a, s, d in (("A", "m", 90), ("A", "f", 20), ("B", "m", 30), ("B", "f", 60))]
    parents = [{"area": "P", "sex": "female", "imr": 40}, {"area": "P", "sex": "male", "imr": 60}]
    assert [e["value"] for e in run(data, parents)["estimates"]] == pytest.approx([90, 20, 30, 60])
    merged = run(data, parents, merge={"groups": [["A", "B"]]})
    assert [e["value"] for e in merged["estimates"]] == pytest.approx([60, 40, 60, 40])
    assert faults(data) == [("unknown_parent", name) for name in "AABB"]


def test_groups_outside_the_range_serve_only_the_diagnostics():
    def area(name, teenage):
        return [row(name, teenage, 90, "15-19"), row(name, 1000, 50, "20-24"), row(name, 4000, 300, "25-34")]

    result = run([*area("A", 1000), *area("B", 100), *area("C", 100)])
    assert by_area(result["estimates"]) == pytest.approx(dict.fromkeys("ABC", 50))
    assert by_area(result["details"]["areas"], "young_mothers_share")["A"] == pytest.approx(1 / 3)
    assert flagged(result, "many_young_mothers") == {"A"}


def test_areas_that_cannot_be_served_do_not_sink_the_rest():
    data = [*TWO, row("Empty", 0, 0), row("Spared", 40, 0), row("Q1", 50, 0, parent="Q"), row("R1", 50, 5, parent="R")]
    parents = [{"area": "P", "imr": 50}, {"area": "Q", "imr": 9}, {"area": "R", "imr": None}]
    result = run([*data, row("Lost", 1, 1)], [{**parents[0], "imr": 60}, *parents[1:]], target=30)
    values, flags = by_area(result["estimates"]), by_area(result["estimates"], "flags")
    assert [values[name] for name in ("Empty", "Spared", "Q1", "R1", "Lost")] == [None, 0, None, None, None]
    reasons = {"Empty": "no_births", "Q1": "no_parent_deaths", "R1": "no_parent_rate", "Lost": "impossible_rate"}
    assert all(reason in flags[name] for name, reason in reasons.items())
    assert by_area(result["estimates"], "upper")["Spared"] > 50
    assert by_area(result["details"]["decisions"], "out_of")["A"] == 3


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ([row("C", 10, 11)], "impossible_count"),
        ([row("C", 10, 1, "20-24"), row("C", 10, 1, "25-39")], "age_group_straddles"),
        ([row("C", 10, 1, "20-24"), row("C", 10, 1, "30-34")], "age_range_not_covered"),
        ([row("C", 10, 1, "20-24"), row("C", 10, 1, "20-34")], "age_range_not_covered"),
        ([row("C", 10, 1, "20-29"), row("C", 10, 1, "25-29")], "age_range_not_covered"),
        ([row("C", 10, 1, parent="p")], "unknown_parent"),
    ],
)
def test_an_impossible_area_is_refused_or_skipped(rows, code):
    assert faults([*TWO, *rows]) == [(code, "C")]
    skipped = run([*TWO, *rows], on_invalid="skip")
    assert by_area(skipped["estimates"]) == pytest.approx({"A": 100, "B": 100 / 3, "C": None})


def test_a_parent_given_twice_is_refused():
    assert faults(TWO, [{"area": "P", "imr": 50}, {"area": "P", "imr": 60, "sex": "both"}]) == [("repeated_row", "P")]


def test_a_parents_rate_given_as_a_proportion_is_noticed():
    assert "implausible_parent_rate" in {w["code"] for w in run(TWO, [{"area": "P", "imr": 0.05}])["warnings"]}
    assert run(TWO)["warnings"] == []


@pytest.mark.parametrize(
    ("merge", "code"),
    [
        ({"groups": [["A", "Z"]]}, "unknown_area"),
        ({"groups": [["A", "B"]]}, "ambiguous_area"),
        ({"groups": [["C", "D"]]}, "different_parents"),
        ({"groups": [["A", "C"], ["B", "C"]]}, "repeated_area"),
        ({"borrow": {"A": "C", "C": "B"}}, "chained_borrowing"),
        ({"borrow": {"C": "C"}}, "chained_borrowing"),
        ({"min_deaths": 100}, "invalid_option"),
        ({"neighbours": [], "similarity": "nothing"}, "missing_column"),
    ],
)
def test_impossible_merges_are_refused(merge, code):
    data = [row(name, 900, 50) for name in "ABC"] + [row(name, 900, 50, parent="Q") for name in "ABD"]
    parents = [{"area": name, "imr": 50} for name in "PQ"]
    assert faults(data, parents, merge=merge)[0][0] == code
    assert len(run(data, parents, merge={"groups": [["Q/A", "B"]]})["details"]["merges"]) == 1


def test_automatic_merging_keeps_within_the_district_and_says_why():
    areas = [("A", 20, "x", 50), ("B", 300, "x", 44), ("C", 300, "x", 70), ("D", 300, "y", 50), ("E", 5, "z", 1)]
    data = [row(name, 3000, dead, district=district, index=index) for name, dead, district, index in areas]
    neighbours = [{"area": name, "neighbour": "A"} for name in "BCDE"]
    result = run(data, merge={"neighbours": neighbours, "similarity": "index", "within": "district"})
    (step,) = result["details"]["merges"]
    assert (step["area"], step["joined"], step["how"], step["deaths"]) == ("A", "B", "automatic", 20)
    assert "44 against its own 50" in step["reason"]
    assert [w["area"] for w in result["warnings"] if w["code"] == "could_not_merge"] == ["E"]
    assert result["options"]["merge"]["min_deaths"] == 100

    table = [{"area": name, "index": index} for name, *_, index in areas]
    steps = run(data, merge={"neighbours": neighbours, "similarity": table})["details"]["merges"]
    assert [(step["area"], step["joined"]) for step in steps] == [("E", "A"), ("A", "D")]


def test_nothing_depends_on_row_order():
    generator = random.Random(0)
    data = [row(f"A{at}", 600, generator.choice([20, 40, 90]), parent="PQ"[at % 2], index=at % 3) for at in range(40)]
    neighbours = [{"area": f"A{at}", "neighbour": f"A{(at + step) % 40}"} for at in range(40) for step in (1, 2, 6)]
    results = []
    for _ in range(3):
        merge = {"neighbours": neighbours, "similarity": "index", "borrow": {"A0": "A8"}, "groups": [["A1", "A21"]]}
        results.append(run(data, [{"area": name, "imr": 50} for name in "PQ"], merge=merge))
        generator.shuffle(data)
        generator.shuffle(neighbours)

    def content(result):
        tables = [result["estimates"], result["details"]["areas"], result["details"]["decisions"]]
        return [sorted(map(str, table)) for table in tables], result["details"]["merges"]

    assert content(results[0]) == content(results[1]) == content(results[2])
    assert len(results[0]["details"]["merges"]) > 15


def test_suppression_hides_every_figure_that_gives_a_small_count_away():
    def area(name, young_dead, dead):
        return [row(name, 200, young_dead, "20-24"), row(name, 1000, dead, "25-34")]

    data = [*area("Small", 0, 7), *area("Young", 3, 120), *area("Large", 40, 300), *area("Joined", 1, 4)]
    result = run(data, suppress=True, target=30, merge={"groups": [["Large", "Joined"]]})
    small, young, _, joined = result["details"]["areas"]
    own = ["children_ever_born", "children_dead", "proportion_dead", "margin_of_error", "trend_ratio"]
    assert {small[name] for name in [*own, "scaling_factor"]} == {joined[name] for name in own} == {None}
    assert (young["children_dead"], young["trend_ratio"]) == (123, None)
    assert {result["estimates"][0][name] for name in ("value", "se", "lower", "upper")} == {None}
    assert {result["details"]["decisions"][0][name] for name in ("rank", "probability_above_target")} == {None}
    assert result["details"]["merges"][0]["deaths"] is None
    assert flagged(result, "suppressed") == {"Small"}


def test_the_design_effect_widens_as_a_smaller_sample_would():
    clustered, smaller = run(TWO, design_effect=4), run([row("A", 500, 50), row("B", 1500, 50)])
    for column in ("value", "se", "lower", "upper"):
        assert by_area(clustered["estimates"], column) == pytest.approx(by_area(smaller["estimates"], column))


def census(area, size, level, parent="P"):
    parity, dead = [0.15, 1.1, 2.3, 3.4, 4.3, 4.9, 5.2], [0.07, 0.07, 0.08, 0.09, 0.105, 0.12, 0.135]
    return [
        row(area, round(size * p), round(size * p * d * level), f"{age}-{age + 4}", parent, women=size)
        for age, p, d in zip(range(15, 50, 5), parity, dead, strict=True)
    ]


@pytest.mark.parametrize("options", [{}, {"headline": "trend", "families": ["south_asian"]}, {"conversion": "logit"}])
def test_brass_in_the_same_call_equals_chaining_from_indirect(options):
    data = census("A", 2000, 1.3) + census("C", 900, 0.5, "Q") + census("B", 4000, 0.9) + census("D", 700, 0.8, "Q")
    totals = {}
    for found in data:
        total = totals.setdefault((found["parent"], found["age_group"]), {})
        total.update(area=found["parent"], age_group=found["age_group"])
        total.update(
            {name: total.get(name, 0) + found[name] for name in ("women", "children_ever_born", "children_dead")}
        )
    options = options | {"survey_date": 2014.2}
    parents = underfive.run("indirect", {"data": list(totals.values()), **options})
    chained = underfive.run("sub-area", {"data": data, "parents": {"result": parents["id"]}})
    at_once = underfive.run("sub-area", {"data": data[::-1], **options})

    def figures(result):
        names = ("value", "se", "lower", "upper", "date")
        return {(e["area"], e["indicator"], name): e[name] for e in result["estimates"] for name in names}

    assert figures(at_once) == pytest.approx(figures(chained))
    assert len(at_once["estimates"]) == 12
    assert None not in figures(at_once).values()


def test_without_parents_women_and_all_groups_are_needed():
    with pytest.raises(underfive.InvalidInput, match=r"needs a column women.*table parents"):
        underfive.run("sub-area", {"data": TWO})
    data = census("A", 2000, 1) + census("B", 2000, 1)[:-1]
    with pytest.raises(underfive.InvalidInput, match="area B: There is no row for age_group 45-49"):
        underfive.run("sub-area", {"data": data})


def test_the_check_runs_brass_on_each_area():
    data = census("A", 2000, 1.3) + census("B", 4000, 0.9) + census("C", 3000, 0.6) + census("Tiny", 5, 1)
    details = underfive.run("sub-area", {"data": data, "brass_check": True, "suppress": True})["details"]
    alone = underfive.run("indirect", {"data": census("A", 2000, 1.3)})["estimates"][0]
    first, last = details["brass_check"][0], details["brass_check"][-1]
    assert (first["indicator"], first["brass"]) == ("imr", pytest.approx(alone["value"]))
    assert first["percent_difference"] == pytest.approx(100 * (first["sub_area"] / alone["value"] - 1))
    assert (last["brass"], last["brass_upper"], last["flags"]) == (None, None, ["suppressed"])
    assert (details["brass_agreement"][0]["pairs"], details["brass_agreement"][0]["pearson"] > 0.99) == (3, True)


def test_the_data_checks_come_as_warnings_and_lose_their_figures_under_suppression():
    data = census("A", 2000, 1) + census("B", 2000, 1)
    data[-1]["children_dead"] = 8
    (finding,) = underfive.run("data-quality", {"data": data})["warnings"]
    assert finding in run(data)["warnings"]
    assert flagged(run(data), "data_quality") == {"B"}
    (hidden,) = [warning for warning in run(data, suppress=True)["warnings"] if warning["code"] == finding["code"]]
    assert "0.0008" in finding["message"]
    assert "0.0008" not in hidden["message"]


def test_a_parent_in_which_every_child_died_is_still_ranked():
    result = run([row("A", 1e6, 1e6), row("B", 3, 3)])
    assert by_area(result["details"]["decisions"], "rank") == {"A": 1, "B": 1}
    assert "dead_and_surviving_swapped" in {warning["code"] for warning in result["warnings"]}


def test_brass_options_that_change_nothing_are_named():
    def unused(**options):
        return [found["message"] for found in kachin(**options)["warnings"] if found["code"] == "options_not_used"]

    assert unused() == unused(families=["west"], hiv="warn", design_effect=2) == []
    (message,) = unused(survey_date=2014.2, hiv="ward_zaba", hiv_prevalence=0.1, hiv_prevalence_15_19=0.02)
    assert "survey_date" in message
    assert "hiv" in message


def test_the_townships_that_the_paper_doubts_are_warned_of():
    warned = {
        found["area"]: found["message"] for found in kachin(merge=None)["warnings"] if found["code"] == "trend_unclear"
    }
    assert all("too high" in warned[name] for name in ("Myohla", "Dotphoneyan", "Sumprabum", "Khaunglanphoo"))


def test_differences_from_the_state_match_table_3():
    printed = {"Putao": (68.0, 15.3, 16.6), "Haka": (29.8, -45.8, -48.1), "Labutta": (108.8, 22.6, 37.3)}
    brass = [{"area": name, "imr": figures[0]} for name, figures in printed.items()]
    result = underfive.run("sub-area", METHOD.example() | {"brass_estimates": brass})
    found = {
        row["area"]: (row["brass"], row["brass_less_parent"], row["sub_area_less_parent"])
        for row in result["details"]["brass_check"]
    }
    for name, figures in printed.items():
        assert found[name] == pytest.approx(figures, abs=0.11)
    (agreement,) = result["details"]["parent_agreement"]
    assert (agreement["pairs"], agreement["pearson"]) == (3, pytest.approx(0.991, abs=0.002))
    assert "sources_not_compared" in {warning["code"] for warning in result["warnings"]}


def test_a_plain_census_table_needs_no_options():
    data = [found | {"date": "2014-03"} for found in census("A", 2000, 1.3) + census("B", 4000, 0.9)]
    orphans = [{name: cell for name, cell in found.items() if name != "parent"} for found in data]
    expected = underfive.run(
        "sub-area", {"data": census("A", 2000, 1.3) + census("B", 4000, 0.9), "survey_date": "2014-03"}
    )
    assert underfive.run("sub-area", {"data": data})["estimates"] == expected["estimates"]
    result = underfive.run("sub-area", {"data": orphans, "brass_check": True, "merge": {"borrow": {}}})
    assert result["estimates"] == [found | {"parent": None} for found in expected["estimates"]]
    assert result["details"]["brass_check"][0]["parent_rate"] == result["details"]["parents"][0]["value"]
    assert by_area(run(orphans)["estimates"]) == by_area(run(data)["estimates"])
    assert faults(orphans, [{"area": name, "imr": 50} for name in "PQ"]) == [("missing_column", None)]


def test_the_index_may_be_the_mean_of_several_columns():
    areas = [("A", 20, 10, 50), ("B", 300, 12, 90), ("C", 300, 40, 24)]
    data = [row(name, 3000, dead, power=power, literacy=literacy) for name, dead, power, literacy in areas]
    merge = {"neighbours": [{"area": name, "neighbour": "A"} for name in "BC"]}
    steps = [run(data, merge=merge | {"similarity": s})["details"]["merges"][0] for s in ("power", "power + literacy")]
    assert [step["joined"] for step in steps] == ["B", "C"]
