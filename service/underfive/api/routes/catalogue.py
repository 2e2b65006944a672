"""What the service offers: its methods, their examples and their templates."""

import mimetypes
from typing import Annotated, Literal, get_args

from fastapi import APIRouter, Path, Query, Response

from underfive.analyses.core import Method, Record
from underfive.analyses.core.fields import table_fields
from underfive.analyses.registry import METHODS, find_method
from underfive.api.delivery import attachment
from underfive.api.schema import BINARY, reference
from underfive.errors import NotFound, suggestion
from underfive.exports.formats import FORMATS
from underfive.exports.templates import template
from underfive.resources import EXAMPLES
from underfive.running.examples import example_names
from underfive.vocabulary.messages import joined, msg, translate

router = APIRouter(tags=["Catalogue"])

TemplateFormat = Literal["xlsx", "csv", "json"]


class ColumnInfo(Record):
    """A column that a table takes."""

    name: str
    """Our name for it."""
    description: str
    """What it holds, with its unit."""
    required: bool
    """Whether the table must have it."""


class TableInfo(Record):
    """A table that a method takes."""

    name: str
    """Its field in the request."""
    description: str
    """What it holds."""
    required: bool
    """Whether the request must have it."""
    columns: list[ColumnInfo]
    """Its columns."""


class ExampleInfo(Record):
    """A request that runs as given."""

    name: str
    """Its file's name."""
    summary: str
    """What it is."""
    url: str
    """Its link, to be appended to the service's base URL."""


class MethodInfo(Record):
    """One method."""

    name: str
    """Post to `/v1/` and this."""
    title: str
    """What it does, in a few words."""
    use: str
    """When to use it."""
    assumptions: list[str]
    """What it assumes."""
    references: list[str]
    """Where it was published."""
    request_schema: str
    """Where in /openapi.json its request is described."""
    tables: list[TableInfo]
    """Its tables."""
    examples: list[ExampleInfo]
    """Its examples."""


def _info(method: Method) -> MethodInfo:
    tables = [
        TableInfo(
            name=name,
            description=translate(spec.description),
            required=method.request.model_fields[name].is_required(),
            columns=[
                ColumnInfo(name=c.name, description=translate(c.description), required=c.required) for c in spec.columns
            ],
        )
        for name, spec in table_fields(method.request).items()
    ]
    return MethodInfo(
        name=method.name,
        title=translate(method.title),
        use=translate(method.use),
        assumptions=list(map(translate, method.assumptions)),
        references=list(method.references),
        request_schema=reference(method.request)["$ref"],
        tables=tables,
        examples=[
            ExampleInfo(name=f"{name}.json", summary=translate(line), url=f"/v1/examples/{name}.json")
            for name, line in method.examples.items()
        ],
    )


@router.get("/v1/methods")
def list_methods() -> list[MethodInfo]:
    """Every method, with its tables and examples."""
    return [_info(method) for method in METHODS.values()]


@router.get(
    "/v1/templates/{method:path}",
    response_class=Response,
    responses={200: {"content": {FORMATS[name].media_type.partition(";")[0]: {} for name in get_args(TemplateFormat)}}},
)
def get_template(
    method: Annotated[str, Path(description="The method's name.", examples=["sub-area"])],
    format: Annotated[TemplateFormat, Query(description="A workbook has a sheet for each table.")] = "xlsx",
    table: Annotated[str | None, Query(description="For `csv`, which table; by default `data`.")] = None,
) -> Response:
    """A method's tables, filled with an example, to overwrite and upload."""
    content, kind = template(find_method(method), format, table), FORMATS[format]
    return Response(content, headers=attachment(f"{method}-template", kind.extension), media_type=kind.media_type)


@router.get(
    "/v1/examples/{name}",
    response_class=Response,
    responses={200: {"content": {"application/octet-stream": BINARY, "*/*": {}}}},
)
def get_example(
    name: Annotated[str, Path(description="The file's name.", examples=["sub-area-myanmar.json"])],
) -> Response:
    """One of the example requests or files that ship with the service."""
    if name not in example_names():
        raise NotFound.of(
            "unknown_example", joined([msg("There is no such example."), suggestion(name, example_names())])
        )
    media_type = "application/geo+json" if name.endswith(".geojson") else mimetypes.guess_type(name)[0]
    return Response((EXAMPLES / name).read_bytes(), media_type=media_type or "application/octet-stream")
