"""Figures, drawn from a stored result when they are asked for."""

from typing import Literal

from fastapi import APIRouter, Path, Request, Response

from underfive.analyses.core.parsing import parse
from underfive.api import delivery
from underfive.api.context import library_of
from underfive.api.routes.results import ResultId
from underfive.api.schema import BINARY
from underfive.api.work import computed
from underfive.running import deliveries

router = APIRouter(tags=["Results"])

_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}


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
    responses={200: {"description": "The figure.", "content": dict.fromkeys(_MEDIA_TYPES.values(), BINARY)}},
    openapi_extra={"parameters": delivery.parameters(FigureOptions)},
)
async def get_figure(
    request: Request,
    id: ResultId,
    name: str = Path(description="A name from the result's `figures`."),
) -> Response:
    """One of the figures that a result lists. A map needs `boundaries`."""
    options = parse(FigureOptions, dict(request.query_params))
    if await (results := library_of(request).results).peek(id) is None:
        raise results.missing(id)
    image = await computed(request, deliveries.drawn, id, name, options.model_dump(), heavy=True)
    return Response(image, headers=delivery.NO_SCRIPT, media_type=_MEDIA_TYPES[options.format])
