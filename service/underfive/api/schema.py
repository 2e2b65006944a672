"""The OpenAPI document. Methods' routes read their own bodies, for speed, so their models are added here."""

from typing import Any

import orjson
from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from underfive.analyses.core import Method, Record
from underfive.analyses.core.results import Result
from underfive.api import language
from underfive.api.components import SCHEMAS, name_components
from underfive.api.problems import Problem

_SECURITY = {
    "bearer": {
        "type": "http",
        "scheme": "bearer",
        "description": "A key from `underfive keys create`, once any exists.",
    },
    "api_key": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": "The same key."},
}
BINARY = {"schema": {"type": "string", "format": "binary"}}
HEADERS = {
    "ETag": "Changes whenever the reply would. For English it is the result's id, in quotes.",
    "Cache-Status": "`underfive; hit` if nothing was computed.",
}

_referenced: dict[type[BaseModel], None] = {Problem: None}
_results: dict[str, Any] = {}


def reference(model: type[BaseModel]) -> dict[str, str]:
    """A link to a model's schema, which the document will then hold."""
    _referenced[model] = None
    return {"$ref": SCHEMAS + model.__name__}


def result_reference(method: Method) -> dict[str, str]:
    """A link to the result form with this method's details."""
    name = "".join(filter(str.isalpha, method.name.title())) + "Result"
    details = reference(method.details) | {"description": "The tables and values of this method."}
    own = {"type": "object", "properties": {"details": details}, "required": ["details"]}
    _results[name] = {"description": f"The result of `{method.name}`.", "allOf": [reference(Result), own]}
    return {"$ref": SCHEMAS + name}


def document(app: FastAPI) -> dict[str, Any]:
    """The whole schema."""
    schema = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    _, ours = models_json_schema(
        [(model, "serialization" if issubclass(model, Record) else "validation") for model in _referenced],
        ref_template=SCHEMAS + "{model}",
    )
    for model in ours["$defs"].values():
        for field in model.get("properties", {}).values():
            if described := [form for form in field.get("anyOf", ()) if "description" in form]:
                field.setdefault("description", described[0]["description"])  # an optional table's lies a level down
    components = schema.setdefault("components", {})
    components["schemas"] = components.get("schemas", {}) | ours["$defs"] | _results
    components["headers"] = {name: {"description": why, "schema": {"type": "string"}} for name, why in HEADERS.items()}
    components["securitySchemes"] = _SECURITY
    for path, operations in schema["paths"].items():
        for operation in operations.values():
            if path.startswith("/v1/"):
                operation["security"] = [*({name: []} for name in _SECURITY), {}]
                operation["parameters"] = [*operation.get("parameters", ()), language.PARAMETER]
    unshared: dict[str, Any] = orjson.loads(orjson.dumps(schema))  # routes share parts, which are changed in place
    name_components(unshared)
    return unshared
