"""A stored result's findings and the makings of its map, for a page that draws it."""

from fastapi import APIRouter, Request, Response

from underfive.analyses.core import AreaRow, Record
from underfive.analyses.core.parsing import parse
from underfive.api import delivery
from underfive.api.context import library_of
from underfive.api.routes.results import ResultId
from underfive.api.work import computed
from underfive.running import deliveries

router = APIRouter(tags=["Results"])


class OverviewOptions(delivery.MapOptions):
    """The query of an overview."""

    beside: str | None = None
    """The id of another result. The colours then cover the estimates of both."""


class KeyFigure(Record):
    """A figure that the brief opens with, as text."""

    label: str
    """What it is."""
    value: str
    """The figure."""
    unit: str
    """What it counts."""
    detail: str
    """Its interval or another remark, if any."""


class NamedArea(AreaRow):
    """One area of the estimates."""

    label: str
    """What tells it from the others, as a figure's `area` takes it."""
    name: str
    """The same for a reader: without its code, if it has one."""


class ColourScale(Record):
    """Bands of colour from low to high. A value on a break belongs to the band above it."""

    breaks: list[float]
    """The limits between the bands."""
    colours: list[str]
    """One for each band, as `#rrggbb`."""


class MappedMeasure(Record):
    """An indicator and sex that the result has estimates for."""

    indicator: str
    """The indicator's code."""
    sex: str
    """`male`, `female` or `both`."""
    scale: ColourScale
    """For its estimates in all years."""
    uncertainty_scale: ColourScale
    """For the widths of their intervals."""


class Outline(Record):
    """One feature of the boundaries."""

    area: str | None
    """Its area in the result, or null if it has none."""
    parent: str | None
    """The larger area that it belongs to."""
    name: str
    """The name to write on it."""
    path: str
    """Its shape, as an SVG path."""
    dot: bool
    """Whether it is only a point."""
    x: int
    """The centre of its name, from the left."""
    y: int
    """The centre of its name, from the top."""
    room: int
    """The width that its name may take."""


class Outlines(Record):
    """The boundaries, projected, simplified and matched to the areas."""

    width: int
    """The map's width, in the units of its paths."""
    height: int
    """Its height."""
    features: list[Outline]
    """What to draw."""


class Overview(Record):
    """What a page needs, besides the result, to show it. Its words are in the caller's language."""

    title: str
    """Its latest title, or else that of its method."""
    subtitle: str
    """The main indicator, its time and the number of areas."""
    key_figures: list[KeyFigure]
    """The brief's key figures."""
    findings: list[str]
    """The brief's findings."""
    areas: list[NamedArea]
    """Each area once."""
    measures: list[MappedMeasure]
    """What can be mapped, the main indicator first."""
    probability_scale: ColourScale
    """For the probability of being above the target."""
    completeness_scale: ColourScale
    """For the completeness of a register."""
    table_names: dict[str, str]
    """Plain names for the tables of `details`."""
    column_names: dict[str, str]
    """Plain names for their columns."""
    outlines: Outlines | None
    """Null without boundaries that can be drawn."""
    map_note: str | None
    """Why the map is missing, or which areas it lacks."""


@router.get(
    "/v1/results/{id}/overview",
    response_model=Overview,
    openapi_extra={"parameters": delivery.parameters(OverviewOptions)},
)
async def get_overview(request: Request, id: ResultId) -> Response:
    """A result's findings in words, one scale of colours for all its years, and the outlines of its areas."""
    options = parse(OverviewOptions, dict(request.query_params))
    if await (results := library_of(request).results).peek(id) is None:
        raise results.missing(id)
    order = id, options.beside, options.boundaries, options.area_property
    return Response(await computed(request, deliveries.overview_of, *order, heavy=True), media_type="application/json")
