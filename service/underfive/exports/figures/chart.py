"""The frame that every figure shares: its size, type, colours, heading, key, note and hover texts."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, ScalarFormatter
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from underfive.exports.figures.colours import BLUE, GRID, INK, MUTED, RULE
from underfive.exports.figures.fonts import USUAL, fonts_for
from underfive.exports.figures.selection import thinned
from underfive.exports.figures.svg import TIP
from underfive.exports.figures.wording import exact, printable, sentences, shortened
from underfive.vocabulary.languages import local_digits
from underfive.vocabulary.messages import tr

# Okabe and Ito's colours, which stay distinct with colour blindness. Each has its own marker for print.
COLOURS = (BLUE, "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", INK, "#8c8c8c", "#7a5c00")
MARKERS = "os^Dv<>PX"

WIDTH = 7.0  # inches
MARGIN = 0.14
MOST_MARKS = 2_000
MOST_FAINT_LINES = 100

STYLE: dict[Any, Any] = {
    "font.family": [USUAL],
    "font.size": 9,
    "text.color": INK,
    "text.hinting": "none",  # or else small text is measured as narrower than a browser draws it
    "text.parse_math": False,
    "text.usetex": False,
    "axes.axisbelow": True,
    "axes.edgecolor": RULE,
    "axes.grid": True,
    "axes.labelcolor": MUTED,
    "axes.labelpad": 6,
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.formatter.limits": (-9, 9),
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "hatch.color": "#8b97a3",
    "hatch.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.major.size": 0,
    "xtick.minor.size": 0,
    "xtick.major.pad": 5,
    "ytick.major.size": 0,
    "ytick.major.pad": 6,
    "ytick.minor.size": 0,
    "svg.fonttype": "none",
    "svg.hashsalt": "underfive",
}

PLAIN_NUMBERS = FuncFormatter(lambda value, _: exact(value))


class _LocalTicks(ScalarFormatter):
    """The usual ticks with the language's decimal mark. They have no thousands separator, since they may be years."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return local_digits(super().__call__(x, pos))


def series_style(position: int) -> dict[str, Any]:
    """The colour and marker of one of several series."""
    return {"color": COLOURS[position % len(COLOURS)], "marker": MARKERS[position % len(MARKERS)]}


def crowd(marks: int) -> dict[str, Any]:
    """The size and opacity that suit a scatter of so many marks."""
    return {"s": np.clip(3_000 / max(marks, 1), 8, 28), "alpha": 0.85 if marks < 200 else 0.5}


def backdrop(axes: Axes, lines: Sequence[tuple[ArrayLike, ArrayLike]], label: str) -> None:
    """Faint lines, against which to judge the one in front."""
    if lines:
        segments = [np.asarray(lines[at], float).T for at in thinned(len(lines), MOST_FAINT_LINES)]
        axes.add_collection(LineCollection(segments, color="#ccd4db", linewidth=0.7, zorder=1, label=label))


class Chart:
    """A figure under construction. `height` is that of the plot in inches; heading and note come on top of it."""

    def __init__(
        self, title: str, subtitle: str = "", *, height: float = 3.7, width: float = WIDTH, notes: Iterable[str] = ()
    ) -> None:
        self.title = ". ".join(filter(None, [title, subtitle]))
        self.tips: list[str] = []
        self.width, self._height, self._words = width, height, [title, subtitle, *notes]
        self.figure = Figure(figsize=(width, height))
        self._series: dict[str, int] = {}
        self._names: list[tuple[Axes, str, float, float]] = []
        self._key: tuple[dict[str, Artist], int] | None = None
        self._strip: tuple[Axes, float, Callable[[Axes], None]] | None = None

    def axes(self, x: str = "", y: str = "") -> Axes:
        """The one plot, with its axes' labels."""
        return self.figure.add_subplot(xlabel=x, ylabel=y)

    def panels(self, count: int) -> list[Axes]:
        """Several plots, two to a row. An odd one at the end takes the whole row."""
        grid = self.figure.add_gridspec(-(-count // 2), 2)
        cells = [grid[at // 2, at % 2] if at < count - count % 2 else grid[-1, :] for at in range(count)]
        return [self.figure.add_subplot(cell) for cell in cells]

    def key(self, handles: Sequence[Artist] = (), columns: int = 4) -> None:
        """A key under the plots, of these marks or else of all that have a label.

        A label that starts with an underscore counts as none, so put a space before a user's text.
        """
        handles = handles or [h for axes in self.figure.axes for h in axes.get_legend_handles_labels()[0]]
        labelled = {shortened(printable(str(handle.get_label()).strip()), 60): handle for handle in handles}
        if labelled:
            self._key = labelled, max(1, min(columns, 100 // (max(map(len, labelled)) + 5)))

    def strip(self, inches: float, draw: Callable[[Axes], None]) -> None:
        """A strip of this height between the heading and the plot. It is drawn once its size is known."""
        self._strip = self.figure.add_axes((0, 0, 1, 1), in_layout=False), inches, draw

    def style_of(self, series: str) -> dict[str, Any]:
        """The same colour and marker for a series in every plot."""
        return series_style(self._series.setdefault(series, len(self._series)))

    def hover(self, texts: Iterable[str]) -> list[str]:
        """URLs for the marks of a collection, which become their hover texts in SVG."""
        first = len(self.tips)
        self.tips += texts
        return [f"{TIP}{position}" for position in range(first, len(self.tips))]

    def points(self, axes: Axes, x: ArrayLike, y: ArrayLike, tips: Sequence[str], **style: Any) -> Artist:
        """Marks with hover texts. Those that lack a coordinate are left out."""
        xs, ys = np.asarray(x, float), np.asarray(y, float)
        shown = np.flatnonzero(np.isfinite(xs + ys))
        usual: dict[str, Any] = {"s": 26, "color": BLUE, "linewidths": 0, "zorder": 3, "clip_on": False}
        marks = axes.scatter(xs[shown], ys[shown], **usual | style)
        marks.set_urls(self.hover(tips[at] for at in shown.tolist()))
        marks.set_in_layout(False)
        return marks

    def line(self, axes: Axes, x: ArrayLike, y: ArrayLike, tips: Sequence[str], label: str, **style: Any) -> None:
        """A line through marks with hover texts."""
        axes.plot(x, y, label=label, **style, markeredgewidth=0)
        self.points(axes, x, y, tips, s=60, color=style["color"], alpha=0)

    def name(self, axes: Axes, text: str, x: float, y: float) -> None:
        """Write a name beside a point, if there turns out to be room. Earlier names have the first claim."""
        self._names.append((axes, shortened(printable(text), 24), x, y))

    def settle(self, viewer_has_fonts: bool) -> None:
        """Write the heading and the note, fix the layout, and place the names that fit."""
        lacking = self._choose_fonts() and not viewer_has_fonts
        note = tr("Some letters show as boxes, because the server has no font for them. Install the Noto fonts there.")
        floor, ceiling = self._frame(note if lacking else "")
        for axis in (axis for axes in self.figure.axes for axis in (axes.xaxis, axes.yaxis)):
            if isinstance(axis.get_major_formatter(), ScalarFormatter):
                axis.set_major_formatter(_LocalTicks())
        side = MARGIN / self.width
        layout = ConstrainedLayoutEngine(
            rect=(side * 0.8, floor, 1 - side * 1.6, ceiling - floor), wspace=0.06, hspace=0.08
        )
        layout.execute(self.figure)
        if sum(map(_wrap_labels, self.figure.axes)):
            layout.execute(self.figure)
        taken: list[Bbox] = []
        for axes, text, x, y in self._names:
            _place_name(axes, text, (x, y), taken)

    def _choose_fonts(self) -> bool:
        """Give every text the fonts that its letters need. True if there are letters that no font has."""
        texts = self.figure.findobj(Text)
        words = [*self._words, *(self._key[0] if self._key else ()), *(name[1] for name in self._names)]
        families, missing = fonts_for([*words, *(text.get_text() for text in texts)])
        matplotlib.rcParams["font.family"] = families
        for text in texts:
            text.set_fontfamily(families)
        return bool(missing)

    def _frame(self, last_note: str) -> tuple[float, float]:
        """Add what stands above and below the plots, and give the shares of the height between which they lie."""
        title, subtitle, *notes = self._words
        heading = [(line, 12, "bold", INK) for line in self._lines(title, 12, "bold", 3)]
        heading += [(line, 9, "normal", MUTED) for line in self._lines(subtitle, 9, "normal", 5)]
        footing = [(line, 7.5, "normal", MUTED) for line in self._lines(sentences(last_note, *notes), 7.5, "normal", 8)]
        top, bottom = (MARGIN + sum(size / 48 for _, size, _, _ in lines) for lines in (heading, footing))
        strip = self._strip[1] if self._strip else 0
        total = self._height + top + strip + bottom
        self.figure.set_figheight(total)
        self._write(heading, total - MARGIN / 2)
        self._write(footing, bottom - MARGIN / 4)
        if self._strip:
            axes, side = self._strip[0], MARGIN / self.width
            axes.set_position((side, (bottom + self._height) / total, 1 - 2 * side, strip / total))
            self._strip[2](axes)
        floor = bottom
        if self._key:
            marks, columns = self._key
            place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, bottom / total), "borderaxespad": 0}
            self.figure.legend(marks.values(), marks, ncols=columns, handletextpad=0.5, **place).set_in_layout(False)
            floor += 0.1 + 0.19 * -(-len(marks) // columns)
        return floor / total, (bottom + self._height - 0.06) / total

    def _lines(self, text: str, size: float, weight: str, most: int) -> list[str]:
        probe = Text(size=size, weight=weight, figure=self.figure)
        return _wrapped(probe, printable(text), (self.width - 3 * MARGIN) * self.figure.dpi, most)

    def _write(self, lines: Sequence[tuple[str, float, str, str]], y: float) -> None:
        for text, size, weight, colour in lines:
            y -= size / 48
            place = self.figure.dpi_scale_trans
            self.figure.text(MARGIN, y + size / 200, text, size=size, weight=weight, color=colour, transform=place)


def _wrapped(probe: Text, text: str, pixels: float, most: int) -> list[str]:
    """The text in lines that are measured to fit, since words are longer in some languages and letters wider."""

    def length(line: str) -> float:
        probe.set_text(line)
        return float(max(probe.get_window_extent().size))

    if not text or (whole := length(text)) <= pixels:
        return [text] if text else []
    letters = int(len(text) * pixels / whole)
    while True:
        lines = textwrap.wrap(text, max(letters, 8), max_lines=most, placeholder=" …", break_on_hyphens=False)
        if letters <= 8 or max(map(length, lines)) <= pixels:
            return lines
        letters -= 2


def _wrap_labels(axes: Axes) -> int:
    """Break the labels and the title that are longer than their plot, and say how many there were."""
    width, height = axes.bbox.size
    title = [
        text for text in axes.get_children() if isinstance(text, Text) and text.get_text() == axes.get_title("left")
    ]
    wrapped = 0
    for label, room in (
        (axes.xaxis.label, width),
        (axes.yaxis.label, 1.1 * height),
        *((text, width) for text in title),
    ):
        lines = _wrapped(label, label.get_text(), room, 3)
        label.set_text("\n".join(lines))
        wrapped += len(lines) > 1
    return wrapped


def _place_name(axes: Axes, text: str, point: tuple[float, float], taken: list[Bbox]) -> None:
    """At the first corner of the point where the name covers no other name and no mark, and stays inside the plot."""
    dots = [marks.get_offsets() for marks in axes.collections if isinstance(marks, PathCollection)]
    marks = axes.transData.transform(np.concatenate(dots))
    for across, up in ((4, 4), (-4, 4), (4, -10), (-4, -10)):
        align = "left" if across > 0 else "right"
        label = axes.annotate(text, point, (across, up), textcoords="offset points", size=7.5, ha=align)
        box = label.get_window_extent()
        inside = axes.bbox.count_contains(box.corners()) == 4
        if inside and not box.count_overlaps(taken) and not box.padded(2).count_contains(marks):
            taken.append(box)
            return
        label.remove()
