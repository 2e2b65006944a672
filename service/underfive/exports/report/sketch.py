"""A tiny chart, described once as shapes. Hundreds of them stand in one brief, so they bypass matplotlib's axes."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal
from xml.sax.saxutils import escape, quoteattr

from underfive.exports.figures.colours import MUTED
from underfive.exports.figures.wording import printable

WIDTH = 150.0
"""In points, as printed."""
TEXT_SIZE = 6.5
PIXELS_PER_POINT = 3

Point = tuple[float, float]
"""Across and down, from the top left corner."""


@dataclass(frozen=True)
class Shape:
    """A line, a filled polygon, or a dot at each point. `size` is the line's width or the dots' diameter."""

    kind: Literal["line", "dashes", "polygon", "dots"]
    points: Sequence[Point]
    colour: str
    size: float = 1.0


@dataclass(frozen=True)
class Label:
    text: str
    point: Point
    anchor: Literal["start", "middle", "end"] = "start"


@dataclass(frozen=True)
class Sketch:
    description: str
    height: float
    shapes: list[Shape] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)


def as_svg(sketch: Sketch) -> str:
    """With attributes for styles, as the brief's content security policy demands."""
    labels = (
        f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{label.anchor}">{escape(printable(label.text))}</text>'
        for label in sketch.labels
        for x, y in [label.point]
    )
    description = quoteattr(printable(sketch.description))
    return (
        f'<svg viewBox="0 0 {WIDTH:g} {sketch.height:g}" role="img" aria-label={description} '
        f'font-size="{TEXT_SIZE}" fill="{MUTED}">'
        f"{''.join(_svg_path(shape) for shape in sketch.shapes if shape.points)}{''.join(labels)}</svg>"
    )


def _svg_path(shape: Shape) -> str:
    points = [f"{x:.1f} {y:.1f}" for x, y in shape.points]
    path = "".join(f"M{point}h0" for point in points) if shape.kind == "dots" else f"M{' '.join(points)}"
    if shape.kind == "polygon":
        return f'<path d="{path}z" fill="{shape.colour}"/>'
    style = {"dots": ' stroke-linecap="round"', "dashes": ' stroke-dasharray="3 2"'}.get(shape.kind, "")
    return f'<path d="{path}" fill="none" stroke="{shape.colour}" stroke-width="{shape.size:g}"{style}/>'


def as_png(sketch: Sketch) -> bytes:
    """The same picture, for Word."""
    from matplotlib.backends.backend_agg import RendererAgg
    from matplotlib.colors import to_rgba
    from matplotlib.font_manager import FontProperties
    from matplotlib.image import imsave
    from matplotlib.path import Path
    from matplotlib.transforms import Affine2D

    scale = PIXELS_PER_POINT
    canvas: Any = RendererAgg(int(WIDTH * scale), int(sketch.height * scale), 72 * scale)  # type: ignore[no-untyped-call]
    to_pixels = Affine2D().scale(scale, -scale).translate(0, sketch.height * scale)
    for shape in filter(lambda shape: shape.points, sketch.shapes):
        pen, filled = canvas.new_gc(), shape.kind in ("polygon", "dots")
        pen.set_foreground(shape.colour)
        pen.set_linewidth(0 if filled else shape.size)
        pen.set_dashes(0, [3, 2] if shape.kind == "dashes" else None)
        paths = (
            [Path.circle(at, shape.size / 2) for at in shape.points] if shape.kind == "dots" else [Path(shape.points)]
        )
        canvas.draw_path(pen, Path.make_compound_path(*paths), to_pixels, to_rgba(shape.colour) if filled else None)
    pen, font = canvas.new_gc(), FontProperties(family=["DejaVu Sans"], size=TEXT_SIZE - 0.5)
    pen.set_foreground(MUTED)
    for label in sketch.labels:
        text, (x, y) = printable(label.text), label.point
        width = canvas.get_text_width_height_descent(text, font, False)[0]
        shift = {"start": 0, "middle": width / 2, "end": width}[label.anchor]
        canvas.draw_text(pen, x * scale - shift, y * scale, text, font, 0)
    file = io.BytesIO()
    imsave(file, canvas.buffer_rgba(), format="png", pil_kwargs={"compress_level": 3})
    return file.getvalue()
