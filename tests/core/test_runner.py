from dataclasses import replace

import pandas as pd
import pytest

import underfive
from tests.core.toy import TOY, ToyRequest, ask
from underfive import InvalidInput

ROWS = [
    {"area": "007", "births": 200, "deaths": 10},
    {"area": 12, "births": 50, "deaths": 0},
    {"area": "Empty", "births": 0, "deaths": 0},
]


def faults(request):
    with pytest.raises(InvalidInput) as caught:
        ask(request)
    return caught.value.faults


def test_result_has_the_one_form():
    result = ask({"data": ROWS, "date": "2008-06"})
    assert result["estimates"][0] == {
        **{"area": "007", "parent": None, "sex": "both", "indicator": "imr", "value": 50.0},
        **{"se": None, "lower": None, "upper": None, "date": 2008 + 5.5 / 12, "year": 2008, "period": None},
        "flags": [],
    }
    assert result["details"]["counts"][1] == {"area": "12", "parent": None, "deaths": 0}
    assert result["options"]["confidence"] == 0.95
    assert "data" not in result["options"]


def test_a_missing_value_is_null_with_an_explained_flag():
    result = ask({"data": ROWS})
    assert (result["estimates"][2]["value"], result["estimates"][2]["flags"]) == (None, ["no_estimate"])
    assert set(result["flags"]) == {"no_deaths", "no_estimate"}


def test_the_id_ignores_how_the_same_request_is_spelt():
    renamed = [{"deaths": float(r["deaths"]), "district": str(r["area"]), "births": r["births"]} for r in ROWS]
    spellings = [
        {"data": ROWS},
        {"confidence": 0.95, "data": {"rows": renamed, "columns": {"area": "district"}}},
        {"data": pd.DataFrame(ROWS)},
    ]
    assert len({ask(request)["id"] for request in spellings}) == 1


def test_the_id_follows_the_data_the_options_the_owner_and_the_revision():
    results = [
        ask({"data": ROWS}),
        ask({"data": ROWS[::-1]}),
        ask({"data": [ROWS[0] | {"deaths": 11}, *ROWS[1:]]}),
        ask({"data": ROWS, "rounding": "whole"}),
        ask({"data": ROWS, "known": {"rates": [{"area": "A", "imr": 1}]}}),
        ask({"data": ROWS, "known": {"rates": [{"area": "A", "imr": 2}]}}),
        ask({"data": ROWS}, owner="other"),
        ask({"data": ROWS}, replace(TOY, revision=2)),
    ]
    assert len({result["id"] for result in results}) == len(results)


def test_every_fault_is_listed_with_its_field_row_and_area():
    rows = [
        {"area": "A", "births": 3, "deaths": 70},
        {"area": "B", "births": "many", "deaths": -1},
        {"area": "A", "births": 5, "deaths": True},
    ]
    assert [(f.code, f.field, f.row, f.area) for f in faults({"data": rows})] == [
        ("impossible_count", "data.deaths", 1, "A"),
        ("invalid_value", "data.births", 2, "B"),
        ("out_of_range", "data.deaths", 2, "B"),
        ("invalid_value", "data.deaths", 3, "A"),
        ("repeated_row", "data", 3, "A"),
    ]


def test_faults_stop_at_a_hundred():
    with pytest.raises(InvalidInput, match="And 150 more") as caught:
        ask({"data": [{"area": n, "births": 1, "deaths": 2} for n in range(250)]})
    assert len(caught.value.faults) == 100


@pytest.mark.parametrize(
    ("options", "field", "words"),
    [
        ({"rouding": "whole"}, "rouding", "Did you mean 'rounding'?"),
        ({"rounding": "hole"}, "rounding", "Did you mean 'whole'?"),
        ({"known": {"rates": [{"area": "A", "imr": 1}], "rate": 1}}, "known.rate", "Did you mean 'rates'?"),
        ({"data": {"rows": ROWS, "colums": {}}}, "data.colums", "Did you mean 'columns'?"),
        ({"confidence": 95}, "confidence", "confidence is 95"),
        ({"date": "2008-13"}, "date", "2008-06-18"),
        ({"data": "counts"}, "data", "data"),
        ({"data": []}, "data", "no rows"),
        ({"data": [[1, 2]]}, "data", "Row 1"),
        ({"data": [{"area": "A", "births": 1}]}, "data.deaths", "needs a column deaths"),
        ({"data": {"result": "nothing"}}, "data.result", "no result"),
    ],
)
def test_a_bad_option_is_named_with_what_to_try(options, field, words):
    (fault,) = faults({"data": ROWS} | options)
    assert fault.field == field
    assert words in fault.message


def test_an_unknown_column_is_left_out_and_named():
    (warning,) = ask({"data": [ROWS[0] | {"altitude": 3}]})["warnings"]
    assert warning["code"] == "unknown_column"
    assert "altitude" in warning["message"]


def test_skip_flags_an_impossible_area_in_its_place():
    result = ask({"data": [ROWS[0], {"area": "Bad", "births": 1, "deaths": 2}, ROWS[1]], "on_invalid": "skip"})
    assert [(row["area"], row["value"], row["flags"]) for row in result["estimates"]] == [
        ("007", 50, []),
        ("Bad", None, ["invalid_input"]),
        ("12", 0, ["no_deaths"]),
    ]
    assert "Row 2, area Bad" in result["warnings"][0]["message"]


def test_skip_still_refuses_when_no_area_is_left():
    assert faults({"data": [{"area": "Bad", "births": 1, "deaths": 2}], "on_invalid": "skip"})[0].area == "Bad"


def test_a_result_chains_with_one_column_for_each_indicator():
    earlier = {"result": ask({"data": ROWS})["id"], "where": {"area": ["007", 12]}}
    result = ask({"data": ROWS, "known": {"rates": earlier}})
    assert result["details"]["known_imr"] == [50, 0]
    assert result["warnings"] == []


def test_the_schema_describes_the_columns():
    rows = ToyRequest.model_json_schema()["properties"]["data"]["anyOf"][0]["items"]
    assert rows["required"] == ["area", "births", "deaths"]
    assert rows["properties"]["deaths"]["minimum"] == 0


def test_faults_past_those_shown_are_counted():
    with pytest.raises(InvalidInput) as caught:
        ask({"data": ROWS} | {f"option{number}": 1 for number in range(1500)})
    assert (len(caught.value.faults), caught.value.count) == (100, 1500)


def test_an_integer_too_large_for_json_is_refused():
    with pytest.raises(InvalidInput, match="64-bit"):
        underfive.run("validation", {"data": ROWS, "replicates": 10**30})
