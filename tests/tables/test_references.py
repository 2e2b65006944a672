import gzip
import json
from dataclasses import replace

import pytest

import underfive
from tests.core.toy import TOY, ToyRequest, ask
from tests.tables.reading import COUNTS, Uploads, cells, load, stored
from tests.tables.ways import xlsx, zipped
from underfive import InvalidInput
from underfive.analyses.core.runner import prepare
from underfive.settings import Settings
from underfive.tables.files import describe
from underfive.tables.files.json_text import parse_json
from underfive.tables.geography.boundaries import read_geojson

TEXT = "area;births;deaths\nA;1,234;1\n"


@pytest.mark.parametrize("form", [str, lambda path: {"file": str(path)}])
@pytest.mark.parametrize(("method", "field"), [("direct", "data"), ("space-time", "boundaries")])
def test_a_request_over_http_cannot_name_a_file(client, tmp_path, form, method, field):
    (path := tmp_path / "private.csv").write_text("area,births,deaths\nsecret,9,1\n")
    request = {"data": [{"area": "A", "year": 2000, "value": 50}], field: form(path)}
    reply = client.post(f"/v1/{method}", json=request)
    assert reply.status_code == 422
    assert [(error["code"], error["field"]) for error in reply.json()["errors"]] == [("invalid_table", field)]


def test_paths_are_no_part_of_the_schema():
    assert "PathReference" not in json.dumps(ToyRequest.model_json_schema())


def test_a_missing_path_is_named(tmp_path):
    with pytest.raises(InvalidInput, match="does not exist"):
        ask({"data": tmp_path / "absent.csv"})


def test_options_in_the_request_override_those_of_the_upload():
    store = Uploads(id=stored(TEXT, decimal="."))
    assert cells(load({"dataset": "id"}, COUNTS, store))["births"] == [1234]
    assert cells(load({"dataset": "id", "decimal": ","}, COUNTS, store))["births"] == [1.234]


def test_the_id_follows_content_and_options_without_opening_the_file():
    files = {
        "a": stored(TEXT),
        "copy": stored(TEXT),
        "other": stored(TEXT + "B;1;0"),
        "said": stored(TEXT, decimal=","),
    }
    store = Uploads(**{name: replace(file, open=None) for name, file in files.items()})
    ids = {name: prepare(TOY, {"data": {"dataset": name}}, store, "me").id for name in files}
    picked = prepare(TOY, {"data": {"dataset": "a", "where": {"area": "A"}}}, store, "me").id
    assert ids["a"] == ids["copy"]
    assert len({*ids.values(), picked}) == 4


def test_a_result_object_is_a_table_without_any_store():
    result = underfive.Result(ask({"data": [{"area": "A", "births": 100, "deaths": 5}]}) | {"id": "forgotten"})
    for rates in (result, {"result": result, "where": {"area": "A"}}):
        later = ask({"data": [{"area": "B", "births": 1, "deaths": 0}], "known": {"rates": rates}})
        assert later["details"]["known_imr"] == [50]


def test_describe_says_what_it_found_and_assumed():
    content = "Tableau 1\nRégion;District;Décès\nNord;007;1,5\n".encode("cp1252")
    summary = describe(stored(gzip.compress(content)))
    assert (summary.format, summary.packing, summary.row_count) == ("csv", "gzip", 1)
    assert summary.recognised == {"Région": ["parent"], "District": ["area"], "Décès": ["children_dead", "deaths"]}
    assert summary.preview == [{"Région": "Nord", "District": "007", "Décès": "1,5"}]
    assert summary.assumed.said() == {"encoding": "cp1252", "separator": ";", "decimal": ",", "header_row": 2}


def test_describe_warns_of_doubt_and_lists_sheets():
    assert [warning.code for warning in describe(stored(TEXT)).warnings] == ["ambiguous_number"]
    assert describe(stored(xlsx({"a": [["x", "y"], [1, 2]], "b": []}))).sheets == ["a", "b"]


def test_boundaries_are_read_from_a_packed_file():
    collection = {"type": "FeatureCollection", "features": [{"properties": {"name": "Évora"}}]}
    content = json.dumps(collection, ensure_ascii=False).encode("utf-8-sig")
    assert read_geojson(stored(zipped({"map.geojson": content}))) == collection
    with pytest.raises(InvalidInput, match="not a GeoJSON"):
        read_geojson(stored(TEXT))


@pytest.mark.parametrize("value", [[[[1]]], {"a": ['"[[[[', "\\", "[[[[{{"]}, [[], [[]], [[]]]])
def test_nesting_counts_brackets_outside_text_only(value):
    with Settings(max_nesting=3).applied():
        assert parse_json(json.dumps(value).encode()) == value
        with pytest.raises(InvalidInput, match="UNDERFIVE_MAX_NESTING"):
            parse_json(json.dumps([[value]]).encode())


@pytest.mark.parametrize(
    ("data", "words"), [(b"", "empty"), (b'{"a": NaN}', "null"), (b'{\n"a",', "line 2"), (b'"\xe9"', "UTF-8")]
)
def test_bad_json_says_why(data, words):
    with pytest.raises(InvalidInput, match=words):
        parse_json(data)
