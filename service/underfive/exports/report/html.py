"""The brief as one HTML file that stands alone and prints well."""

import base64
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import jinja2
from markupsafe import Markup

from underfive.exports.report.blocks import Document, Picture, spans
from underfive.exports.report.sketch import as_svg
from underfive.vocabulary.languages import current_language

HERE = Path(__file__).parent
_FLUSH_LEFT = '<svg preserveAspectRatio="xMinYMin" '  # a figure that shrinks to fit the page keeps to the text's edge


def write_html(document: Document, draw: Callable[[Picture], bytes], file: BinaryIO) -> None:
    """`draw` gives a figure as SVG. The template holds no words of its own."""
    style = (HERE / "report.css").read_text(encoding="utf-8")
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    templates.filters |= {
        "kind": lambda block: type(block).__name__,
        "prose": _prose,
        "drawn": lambda picture: Markup(draw(picture).decode().replace("<svg ", _FLUSH_LEFT, 1)),
        "sketched": lambda sketch: Markup(as_svg(sketch)),
    }
    pieces = templates.get_template("report.html").generate(
        document=document,
        language=current_language(),
        style=Markup(style),
        style_hash=base64.b64encode(hashlib.sha256(style.encode()).digest()).decode(),
    )
    file.writelines(piece.encode() for piece in pieces)


def _prose(text: str) -> Markup:
    return Markup().join(Markup("<code>{}</code>").format(piece) if code else piece for piece, code in spans(text))
