"""Draws a figure of the catalogue as SVG or PNG."""

import io
import threading
import warnings
from collections.abc import Callable
from typing import Any, Literal

import matplotlib
import orjson

from underfive.errors import InvalidInput, NotFound, suggestion
from underfive.exports.figures import areas, census, funnel, life_tables, maps, series, sources, svg, validation
from underfive.exports.figures.atlas import Atlas
from underfive.exports.figures.catalogue import available
from underfive.exports.figures.chart import STYLE, Chart
from underfive.exports.figures.selection import Selection
from underfive.vocabulary.messages import joined, msg

MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}
PIXELS_ACROSS = 1_400
MOST_CHOICES_LISTED = 5_000

DRAWINGS: dict[str, Callable[[Selection], Chart]] = {
    "map": maps.estimate_map,
    "map-uncertainty": maps.uncertainty_map,
    "map-target": maps.target_map,
    "map-completeness": maps.completeness_map,
    "progress": series.whole_series,
    "bias": sources.bias,
    "regions": sources.regions,
    "all-sources": sources.all_sources,
    "age-pattern": census.age_pattern,
    "brass-check": areas.brass_check,
    "ranks": areas.ranks,
    "smoothing": areas.smoothing,
    "funnel": funnel.funnel,
    "comparison": areas.comparison,
    "brass": census.brass,
    "data-quality": census.data_quality,
    "families": census.families,
    "life-table": life_tables.curves,
    "series": series.one_series,
    "series-all": series.all_series,
    "declines": series.declines,
    "validation": validation.performance,
    "subsamples": validation.subsamples,
}

# matplotlib keeps its settings in one place for the whole process.
_one_at_a_time = threading.Lock()


def draw(
    result: dict[str, Any],
    name: str,
    format: Literal["svg", "png"] = "svg",
    *,
    boundaries: dict[str, Any] | None = None,
    area_property: str | None = None,
    indicator: str | None = None,
    sex: str | None = None,
    year: int | None = None,
    period: str | None = None,
    area: str | None = None,
    source: str | None = None,
) -> bytes:
    """One figure of a result, in the current language.

    The last six arguments choose among its rows. A figure ignores those that it has no use for.
    An SVG says what it shows in `data-chosen`, and what else it could show in `data-choices`.
    """
    figures = available(result)
    if name not in figures:
        message = joined([msg("This result has no figure {name!r}.", name=name), suggestion(name, figures)])
        raise NotFound.of("unknown_figure", message)
    if format not in MEDIA_TYPES:
        message = msg("A figure is svg or png, not {format!r}.", format=format)
        raise InvalidInput.of("invalid_option", message, field="format")
    asked = {"indicator": indicator, "sex": sex, "year": year, "period": period, "area": area, "source": source}
    asked = {key: value for key, value in asked.items() if value is not None}
    return drawn(Selection(result, asked, Atlas(result, boundaries, area_property)), name, format)


def drawn(selection: Selection, name: str, format: Literal["svg", "png"]) -> bytes:
    """A figure that the result is known to have."""
    file = io.BytesIO()
    with _one_at_a_time, matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")  # a PNG says so itself
        chart = DRAWINGS[name](selection)
        chart.settle(viewer_has_fonts=format == "svg")
        metadata = {"Date": None} if format == "svg" else {"Software": None}
        chart.figure.savefig(file, format=format, dpi=PIXELS_ACROSS / chart.width, metadata=metadata, facecolor="white")
    if format == "png":
        return file.getvalue()
    choices = {key: values[:MOST_CHOICES_LISTED] for key, values in selection.choices.items()}
    data = {"figure": name, "chosen": _json(selection.chosen), "choices": _json(choices)}
    return svg.finished(file.getvalue(), name, chart.title, chart.tips, data)


def _json(value: object) -> str:
    """JSON that XML can hold: its two forbidden characters that JSON allows are escaped."""
    return orjson.dumps(value).decode().replace("\ufffe", r"\ufffe").replace("\uffff", r"\uffff")
