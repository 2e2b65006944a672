"""The brief of a result: two pages for a minister, a profile of each area, and a technical annex."""

import io
from functools import partial
from typing import Any, BinaryIO, Literal

from underfive.analyses.core.translation import translated_result
from underfive.exports.figures.selection import Selection
from underfive.exports.report.blocks import Picture
from underfive.exports.report.document import describe


def write_brief(
    result: dict[str, Any],
    format: Literal["html", "docx"],
    file: BinaryIO,
    boundaries: dict[str, Any] | None = None,
    area_property: str | None = None,
) -> None:
    """The brief of a stored result, in the current language. It has maps when it is given boundaries."""
    # matplotlib, Jinja and python-docx are slow to load.
    from underfive.exports.figures.atlas import Atlas
    from underfive.exports.figures.drawing import drawn

    result = translated_result(result)
    document = describe(result, with_maps=boundaries is not None)
    atlas = Atlas(result, boundaries, area_property)

    def picture(format: Literal["svg", "png"], block: Picture) -> bytes:
        return drawn(Selection(result, atlas=atlas, shown="front" if block.front_page else "annex"), block.name, format)

    if format == "html":
        from underfive.exports.report.html import write_html

        write_html(document, partial(picture, "svg"), file)
    else:
        from underfive.exports.report.word import write_word

        write_word(document, partial(picture, "png"), file)


def to_html(
    result: dict[str, Any], *, boundaries: dict[str, Any] | None = None, area_property: str | None = None
) -> bytes:
    """The brief as HTML."""
    write_brief(result, "html", file := io.BytesIO(), boundaries, area_property)
    return file.getvalue()
