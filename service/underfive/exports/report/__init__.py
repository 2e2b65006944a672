"""The brief of a result: two pages for a minister, a profile of each area, and a technical annex."""

import io
from typing import Any, BinaryIO, Literal

from underfive.analyses.core.translation import translated_result
from underfive.exports.report.blocks import Picture
from underfive.exports.report.document import describe


def write_brief(
    result: dict[str, Any],
    format: Literal["html"],
    file: BinaryIO,
    boundaries: dict[str, Any] | None = None,
    area_property: str | None = None,
) -> None:
    """The brief of a stored result, in the current language. It has maps when it is given boundaries."""
    from underfive.exports.figures.drawing import draw  # matplotlib takes half a second to load
    from underfive.exports.report.html import write_html

    def drawn(picture: Picture) -> bytes:
        return draw(result, picture.name, "svg", boundaries=boundaries, area_property=area_property)

    write_html(describe(translated_result(result), with_maps=boundaries is not None), drawn, file)


def to_html(
    result: dict[str, Any], *, boundaries: dict[str, Any] | None = None, area_property: str | None = None
) -> bytes:
    """The brief as HTML."""
    write_brief(result, "html", file := io.BytesIO(), boundaries, area_property)
    return file.getvalue()
