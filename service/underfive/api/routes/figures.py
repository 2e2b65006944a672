"""Figures, drawn from a stored result when they are asked for."""

from typing import Literal

from fastapi import APIRouter, Path, Request, Response

from underfive.analyses.core.parsing import parse
from underfive.api import delivery
from underfive.api.context import OwnLibrary
from underfive.api.routes.results import ResultId
from underfive.api.schema import BINARY

router = APIRouter(tags=["Results"])


class FigureOptions(delivery.MapOptions):
    """What to draw. A figure ignores the choices that it has no use for."""

    format: Literal["svg", "png"] = "svg"
    """The kind of image."""
    indicator: str | None = None
    """Which indicator, where the result has several."""
    sex: str | None = None
    """Which sex, where it has several."""
    year: int | None = None
    """Which year, where it has several."""
    period: str | None = None
    """Which period, where it has several."""
    area: str | None = None
    """Which area, for a figure that shows one or a few."""


@router.get(
    "/v1/results/{id}/figures/{name}",
    response_class=Response,
    responses={200: {"description": "The figure.", "content": {"image/svg+xml": BINARY, "image/png": BINARY}}},
    openapi_extra={"parameters": delivery.parameters(FigureOptions)},
)
def get_figure(
    request: Request,
    library: OwnLibrary,
    id: ResultId,
    name: str = Path(description="A name from the result's `figures`."),
) -> Response:
    """One of the figures that a result lists. A map needs `boundaries`."""
    from underfive.exports.figures.drawing import MEDIA_TYPES, draw  # matplotlib is slow to load

    options, result = parse(FigureOptions, dict(request.query_params)), library.result(id)
    boundaries, area_property = delivery.shapes_for(library, id, options)
    choices = options.model_dump(exclude={"boundaries", "area_property"})
    image = draw(result, name, boundaries=boundaries, area_property=area_property, **choices)
    return Response(image, headers=delivery.NO_SCRIPT, media_type=MEDIA_TYPES[options.format])
