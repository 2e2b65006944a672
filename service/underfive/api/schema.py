"""The OpenAPI document. Methods' routes read their own bodies, for speed, so their models are added here."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel, Field, create_model
from pydantic.json_schema import models_json_schema

from underfive.analyses.core import Method, Record
from underfive.analyses.core.results import Result
from underfive.api.problems import Problem

_PREFIX = "#/components/schemas/"
_SECURITY = {
    "bearer": {
        "type": "http",
        "scheme": "bearer",
        "description": "A key from `underfive keys create`, once any exists.",
    },
    "api_key": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": "The same key."},
}

_referenced: dict[type[BaseModel], None] = {Problem: None}


def reference(model: type[BaseModel]) -> dict[str, str]:
    """A link to a model's schema, which the document will then hold."""
    _referenced[model] = None
    return {"$ref": _PREFIX + model.__name__}


def result_model(method: Method) -> type[Result]:
    """The result form with this method's details."""
    name = "".join(filter(str.isalpha, method.name.title()))
    details = (method.details, Field(description="The tables and values of this method."))
    return create_model(
        f"{name}Result",
        __base__=Result,
        __doc__=f"The result of `{method.name}`.",
        __cls_kwargs__={"use_attribute_docstrings": False},  # it has no source, and the search for one is slow
        details=details,
    )


def document(app: FastAPI) -> dict[str, Any]:
    """The whole schema."""
    schema = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    _, ours = models_json_schema(
        [(model, "serialization" if issubclass(model, Record) else "validation") for model in _referenced],
        ref_template=_PREFIX + "{model}",
    )
    for model in ours["$defs"].values():
        for field in model.get("properties", {}).values():
            if described := [form for form in field.get("anyOf", ()) if "description" in form]:
                field.setdefault("description", described[0]["description"])  # an optional table's lies a level down
    components = schema.setdefault("components", {})
    components["schemas"] = dict(sorted((components.get("schemas", {}) | ours["$defs"]).items()))
    components["securitySchemes"] = _SECURITY
    for path, operations in schema["paths"].items():
        for operation in operations.values():
            if path.startswith("/v1/"):
                operation["security"] = [*({name: []} for name in _SECURITY), {}]
    return schema
