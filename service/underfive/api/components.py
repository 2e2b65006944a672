"""Gives a name to whatever an OpenAPI document repeats, so that it is short and clients can be generated from it."""

from collections import Counter
from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

import orjson

SCHEMAS = "#/components/schemas/"

Json = dict[str, Any]

_WORTH_A_NAME = 800
"""The bytes that a field's repeats take up."""


def name_components(document: Json) -> None:
    """Move rows, fields, replies and parameters to `components`, and drop what says nothing."""
    components = document["components"]
    schemas = components["schemas"]
    for name, model in list(schemas.items()):
        for field, schema in model.get("properties", {}).items():
            _name_forms(schema, name.removesuffix("Request") + _camel(field), schemas)
    operations = [operation for verbs in document["paths"].values() for operation in verbs.values()]
    for schema in [*schemas.values(), *_schemas_in(operations)]:
        _trim(schema)
    components["schemas"] = dict(sorted((schemas | _shared_fields(list(schemas.values()))).items()))
    components["responses"] = _shared_replies(operations)
    components["parameters"] = _shared_parameters(operations)


def _camel(words: str) -> str:
    return "".join(word[0].upper() + word[1:] for word in words.replace("_", " ").split())


def _inner(schema: Json) -> Iterator[Json]:
    """The schemas directly within one."""
    parts = [*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())]
    parts += [*schema.get("properties", {}).values(), schema.get("items"), schema.get("additionalProperties")]
    return (part for part in parts if isinstance(part, dict))


def _name_forms(schema: Json, name: str, schemas: Json) -> None:
    """Name a field's inline objects: a generator skips every operation whose inline schemas share a title."""
    for part in list(_inner(schema)):
        if "properties" not in part:
            _name_forms(part, name, schemas)
            continue
        own, model = _camel(part.get("title") or f"{name}Row"), dict(part)
        if schemas.setdefault(own, model) != model:
            raise ValueError(f"Two schemas are called {own}.")
        part.clear()
        part["$ref"] = SCHEMAS + own


def _trim(schema: Json) -> None:
    """Drop titles, which only repeat a name, and defaults of null."""
    schema.pop("title", None)
    if schema.get("default", "") is None:
        del schema["default"]
    for part in _inner(schema):
        _trim(part)


def _schemas_in(operations: list[Json]) -> Iterator[Json]:
    for operation in operations:
        for parameter in operation.get("parameters", ()):
            parameter["schema"].pop("description", None)
            yield parameter["schema"]
        for message in (operation.get("requestBody", {}), *operation["responses"].values()):
            yield from (media["schema"] for media in message.get("content", {}).values() if "schema" in media)


def _text(value: Json) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SORT_KEYS)


def _shared_fields(models: list[Json]) -> Json:
    """The fields that many models have alike, such as `seed`. Of several with one name, the commonest is taken."""
    owners = [model["properties"] for model in models if "properties" in model]
    uses = Counter((name, _text(field)) for fields in owners for name, field in fields.items())
    chosen: dict[str, bytes] = {}
    for (name, text), count in uses.most_common():
        if (count - 1) * len(text) > _WORTH_A_NAME and b"$ref" not in text:
            chosen.setdefault(name, text)
    for fields in owners:
        for name in fields.keys() & chosen.keys():
            if _text(fields[name]) == chosen[name]:
                fields[name] = {"$ref": f"{SCHEMAS}{_camel(name)}Field"}
    return {f"{_camel(name)}Field": orjson.loads(text) for name, text in chosen.items()}


def _shared_replies(operations: list[Json]) -> Json:
    uses = Counter(_text(reply) for operation in operations for reply in operation["responses"].values())
    shared: Json = {}
    for operation in operations:
        for status, reply in operation["responses"].items():
            name = f"Status{status}"
            if int(status) > HTTPStatus.CREATED and uses[_text(reply)] > 1 and shared.setdefault(name, reply) == reply:
                operation["responses"][status] = {"$ref": f"#/components/responses/{name}"}
    return dict(sorted(shared.items()))


def _shared_parameters(operations: list[Json]) -> Json:
    uses = Counter(_text(parameter) for operation in operations for parameter in operation.get("parameters", ()))
    shared: Json = {}
    for operation in operations:
        for position, parameter in enumerate(operation.get("parameters", ())):
            name = parameter["name"]
            if (
                parameter["in"] != "path"
                and uses[_text(parameter)] > 1
                and shared.setdefault(name, parameter) == parameter
            ):
                operation["parameters"][position] = {"$ref": f"#/components/parameters/{name}"}
    return shared
