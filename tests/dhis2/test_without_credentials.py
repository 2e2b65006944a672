"""An analytics reply as a table, and a result as data values."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import underfive
from tests.dhis2.site import codes, refusal, warned
from tests.reference import shared
from underfive.exports.dhis2 import PARTS, Outputs, plain_decimal, to_data_value_sets
from underfive.tables.sources.dhis2 import AnalyticsSource, read_analytics
from underfive.tables.sources.dhis2.periods import period_of
from underfive.vocabulary.indicators import INDICATORS

A, B, UP = "DistrictAAA", "DistrictBBB", "Province001"
COLUMNS = {"births": "b", "deaths": "d"}
ROWS = [["b", A, "2024", "100"], ["d", A, "2024", "4.0"], ["b", B, "2024", "50"], ["d", B, "2024", "1"]]


def reply(rows=ROWS, headers=("dx", "ou", "pe", "value"), **meta):
    return {"headers": [{"name": name} for name in headers], "rows": rows, "metaData": meta}


def table(analytics, columns=COLUMNS, **options):
    return read_analytics(AnalyticsSource(analytics=analytics, columns=columns, **options), "data")[0]


def direct(analytics, **options):
    return underfive.run("direct", {"data": {"dhis2": {"analytics": analytics, "columns": COLUMNS} | options}})


def in_periods(*periods):
    return [[item, unit, period, value] for item, unit, _, value in ROWS for period in periods]


def test_a_recorded_reply_is_read_by_column_name_with_its_combinations():
    recorded = json.loads(shared("reference/dhis2/recorded/analytics_districts_co_202306.json").read_text())
    frame = table(recorded, {"births": "fbfJHSPpUQD", "deaths": "cYeuwXTCPkU.PT59n8BQbqM"}).set_index("area")
    bo = {(row[0], row[1]): int(row[4]) for row in recorded["rows"] if row[2] == "O6uvpzGd5pu"}
    assert list(frame.index) == recorded["metaData"]["dimensions"]["ou"]
    assert frame.loc["O6uvpzGd5pu", "births"] == bo["fbfJHSPpUQD", "pq2XI5kz2BY"] + bo["fbfJHSPpUQD", "PT59n8BQbqM"]
    assert frame.loc["O6uvpzGd5pu", "deaths"] == bo["cYeuwXTCPkU", "PT59n8BQbqM"]


def test_the_order_of_rows_and_columns_changes_nothing():
    turned = reply([row[::-1] for row in ROWS[::-1]], ("value", "pe", "ou", "dx"))
    assert direct(turned)["id"] == direct(reply())["id"] != direct(reply([*ROWS[:3], ["d", B, "2024", "2"]]))["id"]


def test_a_result_becomes_data_values_for_areas_and_parents():
    result = direct(reply(ouHierarchy={A: f"Country0001/{UP}", B: f"/Country0001/{UP}"}))
    payload, outputs = to_data_value_sets(result), Outputs()
    values = {(value["orgUnit"], value["dataElement"]): value for value in payload["dataValues"]}
    rates = [values[unit, outputs.element("imr", "both", "value")]["value"] for unit in (A, B, UP)]
    assert (payload["dataSet"], len(values), rates) == (outputs.data_set, 9, ["40", "20", "33.3333"])
    first = payload["dataValues"][0]
    assert (first["period"], first["comment"]) == ("2024", "underfive direct; data of 2024; 95% interval; few_deaths")
    assert "orgUnitIdScheme" not in payload
    assert warned(result, "facility_deaths")
    assert not warned(result, "unknown_column")


def test_other_areas_go_as_codes_and_need_a_year():
    data = [{"area": "007", "births": 10, "deaths": 1}, {"area": "008", "births": 0, "deaths": 0}]
    result = underfive.run("direct", {"data": data})
    assert "year=2024" in str(refusal(to_data_value_sets, result))
    payload = to_data_value_sets(result, year=2020)
    assert (payload["orgUnitIdScheme"], {value["orgUnit"] for value in payload["dataValues"]}) == ("code", {"007"})


def test_months_must_be_added_up_before_they_are_published_as_a_year():
    months = reply(in_periods(*(f"2024{month:02}" for month in range(1, 13))))
    assert "combine_periods" in str(refusal(to_data_value_sets, direct(months)))
    assert table(months, combine_periods="years")[["period", "births"]].to_numpy().tolist() == [
        ["2024", 1200],
        ["2024", 600],
    ]


def test_a_period_or_an_org_unit_may_be_a_filter():
    analytics = reply([["b", "9"], ["d", "1"]], ("dx", "value"), dimensions={"pe": ["2022", "2023"], "ou": [A]})
    assert table(analytics)[["area", "period", "births"]].to_numpy().tolist() == [[A, "2022/2023", 9]]


def test_a_population_repeated_in_each_quarter_is_counted_once():
    analytics = reply(in_periods("2024Q1", "2024Q2", "2024Q3", "2024Q4"))
    frame = table(analytics, {"population": {"0": "b"}, "deaths": {"0": "d"}}, combine_periods="years")
    assert frame.loc[1, ["age", "population", "deaths"]].tolist() == ["0", pytest.approx(100), 16]


def test_absent_survivors_and_deaths_without_births_are_left_out_and_never_filled():
    frame = table(reply(ROWS[:3]), {"children_ever_born": {"20-24": "b"}, "children_surviving": {"20-24": "d"}})
    assert frame["area"].tolist() == [A]
    assert B in warned(direct(reply([*ROWS[:2], ["b", B, "2024", ""], ROWS[3]])), "denominator_missing")


def test_where_deaths_are_rare_a_year_may_have_none():
    frame = table(reply([*ROWS, ["b", A, "2025", "90"]]))
    assert frame.loc[frame["period"] == "2025", ["births", "deaths"]].to_numpy().tolist() == [[90, 0]]


def test_the_total_of_all_areas_is_not_sent_as_an_org_unit():
    result = direct(reply(ouHierarchy={A: UP, B: UP}))
    result["details"]["parents"].append(result["details"]["parents"][0] | {"area": "all"})
    payload = to_data_value_sets(result)
    assert ({value["orgUnit"] for value in payload["dataValues"]}, "orgUnitIdScheme" in payload) == ({A, B, UP}, False)


def test_an_org_unit_with_others_of_the_reply_within_it_is_not_counted_twice():
    nested = reply(ouHierarchy={A: UP, B: f"{UP}/{A}"})
    assert table(nested)[["area", "births"]].to_numpy().tolist() == [[B, 50]]
    assert table(nested, level=1)[["area", "births"]].to_numpy().tolist() == [[UP, 100]]


def test_rates_are_read_but_never_added_up():
    assert table(reply(), {"value": "d"})["value"].tolist() == [4, 1]
    assert codes(refusal(table, reply(in_periods("2023", "2024")), {"value": "d"}, combine_periods="all")) == [
        "not_a_count"
    ]


@pytest.mark.parametrize(
    ("analytics", "options", "words"),
    [
        (reply([]), {}, "not the same as no deaths"),
        (reply(ROWS[::2], dimensions={"dx": ["b", "d"]}), {}, "no value at all for deaths"),
        (reply(ROWS[::2]), {}, "no item 'd'"),
        (reply([ROWS[0], ROWS[3]]), {"missing_deaths": "drop"}, "No org unit has a value for every column"),
        (reply([*ROWS, ROWS[0]]), {}, "count it twice"),
        (reply([*ROWS[:3], ["d", B, "2024", "NaN"]]), {}, "row 4"),
        (reply([*ROWS[:3], ["d", B, "2024", "-1"]]), {}, "negative"),
        (reply([*ROWS[:3], ["d", B]]), {}, "list of 4 cells"),
        (reply([row[1:] for row in ROWS], ("ou", "pe", "value")), {}, "dimension=dx"),
        (reply([[*row[:2], row[3]] for row in ROWS], ("dx", "ou", "value")), {}, "names no period"),
        (reply(in_periods("208101")), {"calendar": "gregorian"}, "Nepali"),
        (
            reply(in_periods("201601"), items={"201601": {"name": "Meskerem 2016"}}),
            {"calendar": "gregorian"},
            "Ethiopian",
        ),
        (reply(in_periods("202413")), {}, "not a Gregorian period"),
        (reply(in_periods("2024", "2024Q1")), {"combine_periods": "years"}, "overlap"),
        (reply(in_periods("2025/2020")), {}, "not a Gregorian period"),
        (reply(), {"columns": {"ou": "b"}}, "Leave out ou"),
        (reply(), {"level": 1}, "hierarchyMeta"),
        (reply(), {"columns": {"births": ["b", "b.x"], "deaths": "d"}}, "same counts"),
        ({"status": "ERROR", "message": "No tables"}, {}, "No tables"),
        ("text", {}, "not a reply"),
    ],
)
def test_a_reply_that_could_mislead_is_refused(analytics, options, words):
    assert words in str(refusal(direct, analytics, **options))


cells = st.sampled_from(["b", "d", A, B, "2024", "2024Q1", "1", "", "1e400", "0", None, 3, [], {}, True, "2025/2020"])


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), cells), max_size=3))
def test_a_damaged_reply_is_read_or_refused_but_never_a_crash(damage):
    rows = [list(row) for row in ROWS]
    for row, column, cell in damage:
        rows[row][column] = cell
    try:
        frame = table(reply(rows), combine_periods="years")
    except underfive.InvalidInput:
        return
    assert frame[["births", "deaths"]].ge(0).all().all()


@pytest.mark.parametrize(
    ("label", "start", "end", "year"),
    [
        ("2024", "2024-01-01", "2025-01-01", 2024),
        ("2024S2", "2024-07-01", "2025-01-01", 2024),
        ("2024Q4", "2024-10-01", "2025-01-01", 2024),
        ("202402", "2024-02-01", "2024-03-01", 2024),
        ("2025W1", "2024-12-30", "2025-01-06", 2025),
        ("20240315", "2024-03-15", "2024-03-16", 2024),
        ("2024April", "2024-04-01", "2025-04-01", 2024),
        ("2024July", "2024-07-01", "2025-07-01", 2024),
        ("2023July", "2023-07-01", "2024-07-01", 2023),
        ("2022July", "2022-07-01", "2023-07-01", 2022),
        ("2024Oct", "2024-10-01", "2025-10-01", 2025),
    ],
)
def test_periods(label, start, end, year):
    period = period_of(label)
    assert (str(period.start), str(period.end), period.year) == (start, end, year)


@pytest.mark.parametrize("number", [0.0, -0.0, 1e-5, -1e-9, 0.5, 100.0, 74.25, 1e17])
def test_numbers_are_plain_decimals(number):
    assert re.fullmatch(r"(0|[1-9]\d*)(\.\d+)?", plain_decimal(number))
    assert float(plain_decimal(number)) == pytest.approx(number, abs=5e-5)


def test_ids_are_fixed_and_names_fit():
    assert (Outputs().data_set, Outputs().element("imr", "both", "value")) == ("KfPYIFwqAGs", "dKp1qqpgEIq")
    elements = [e for sex in ("both", "male", "female") for e in Outputs("X" * 25).elements(INDICATORS, sex, 4)]
    for key, most in (("id", 11), ("code", 50), ("shortName", 50), ("name", 230)):
        assert len({element[key] for element in elements}) == 3 * len(INDICATORS) * len(PARTS)
        assert max(len(element[key]) for element in elements) <= most
