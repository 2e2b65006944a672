"""What the schema promises, for every method in the registry."""

import json
from pathlib import Path

import jsonschema
import pytest

import underfive
from underfive.analyses.registry import METHODS

ROOT = Path(__file__).parents[2]
EXAMPLES = [(method, name) for method in METHODS.values() for name in method.examples]


@pytest.fixture(scope="module")
def schema(client):
    return client.get("/openapi.json").json()


def check(value, part, schema):
    jsonschema.Draft202012Validator(part | {"components": schema["components"]}).validate(value)


def test_the_committed_schema_is_current(schema):
    assert json.loads((ROOT / "openapi" / "openapi.json").read_bytes()) == schema, "run `make openapi`"


def test_the_schema_is_short(client):
    assert len(client.get("/openapi.json").content) < 450_000


def test_no_two_models_share_a_name(schema):
    assert [name for name in schema["components"]["schemas"] if "__" in name] == []


def test_every_field_and_route_is_described(schema):
    models = schema["components"]["schemas"]
    shared = {f"#/components/schemas/{name}": model for name, model in models.items() if name.endswith("Field")}
    bare = [
        f"{model}.{name}"
        for model, definition in models.items()
        for name, field in definition.get("properties", {}).items()
        if not shared.get(field.get("$ref"), field).get("description")
    ]
    bare += [
        path for path, verbs in schema["paths"].items() for route in verbs.values() if not route.get("description")
    ]
    assert bare == []


@pytest.mark.parametrize("method", METHODS.values(), ids=list(METHODS))
def test_every_method_has_an_example_assumptions_and_a_page(method):
    assert method.examples
    assert method.assumptions
    page = "choosing.md" if method.name == "estimate" else f"methods/{method.name.replace('/', '-')}.md"
    assert (ROOT / "docs" / page).is_file()


@pytest.mark.parametrize(("method", "name"), EXAMPLES, ids=[name for _, name in EXAMPLES])
def test_every_example_runs_as_given_and_fits_the_schema(client, schema, method, name):
    route = schema["paths"][f"/v1/{method.name}"]["post"]
    body = route["requestBody"]["content"]["application/json"]
    request = body["examples"][name]["value"]
    assert len(json.dumps(request)) < 5000
    result = client.post(f"/v1/{method.name}", json=request).raise_for_status().json()
    check(result, route["responses"]["200"]["content"]["application/json"]["schema"]["anyOf"][0], schema)
    assert set(result["flags"]) <= {*method.flags, "suppressed", "implausible_rate", "outlier"}
    whole = underfive.run(method.name, method.example(name))
    same = result.keys() - {"created_at"} if request == method.example(name) else ["estimates", "flags"]
    assert {part: whole[part] for part in same} == {part: result[part] for part in same}
    for format in ("csv", "xlsx"):
        assert client.get(f"/v1/results/{result['id']}?format={format}").status_code == 200
