"""The frame that every figure shares: its size, type, colours, heading, key, note and hover texts."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, ScalarFormatter
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from underfive.exports.figures.colours import BLUE, GRID, INK, MUTED, RULE
from underfive.exports.figures.selection import thinned
from underfive.exports.figures.svg import TIP
from underfive.exports.figures.wording import exact, printable, shortened
from underfive.vocabulary.languages import local_digits

# Okabe and Ito's colours, which stay distinct with colour blindness. Each has its own marker for print.
COLOURS = (BLUE, "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", INK, "#8c8c8c", "#7a5c00")
MARKERS = "os^Dv<>PX"

WIDTH = 7.0  # inches
MARGIN = 0.14
MOST_MARKS = 2_000
MOST_FAINT_LINES = 100

# DejaVu Sans comes with matplotlib, and has Latin, Greek, Cyrillic and Arabic. A PNG takes other scripts from these.
OTHER_SCRIPTS = ("Bengali", "CJK JP", "Devanagari", "Ethiopic", "Khmer", "Myanmar", "Sinhala", "Tamil", "Thai")
OTHER_FONTS = {f"Noto Sans {script}" for script in OTHER_SCRIPTS}

STYLE: dict[Any, Any] = {
    "font.family": ["DejaVu Sans", *sorted(OTHER_FONTS & set(fontManager.get_font_names()))],
    "font.size": 9,
    "text.color": INK,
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

    def __init__(self, title: str, subtitle: str = "", *, height: float = 3.7, notes: Iterable[str] = ()) -> None:
        self.title = f"{title}. {subtitle}".strip()
        self.tips: list[str] = []
        heading = [(line, 12, "bold", INK) for line in _lines(title, 62, 2)]
        heading += [(line, 9, "normal", MUTED) for line in _lines(subtitle, 100, 3)]
        footing = [(line, 7.5, "normal", MUTED) for line in _lines(" ".join(filter(None, notes)), 122, 5)]
        top, bottom = (MARGIN + sum(size / 48 for _, size, _, _ in lines) for lines in (heading, footing))
        total = height + top + bottom
        self.figure = Figure(figsize=(WIDTH, total), layout=ConstrainedLayoutEngine())
        self._floor, self._ceiling = bottom / total, (bottom + height - 0.06) / total
        self._series: dict[str, int] = {}
        self._write(heading, total - MARGIN / 2)
        self._write(footing, bottom - MARGIN / 4)
        self._names: list[tuple[Axes, str, float, float]] = []

    def _write(self, lines: Sequence[tuple[str, float, str, str]], y: float) -> None:
        for text, size, weight, colour in lines:
            y -= size / 48
            place = self.figure.dpi_scale_trans
            self.figure.text(MARGIN, y + size / 200, text, size=size, weight=weight, color=colour, transform=place)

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
        labelled = {shortened(printable(str(handle.get_label()).strip()), 40): handle for handle in handles}
        if labelled:
            columns = max(1, min(columns, 100 // (max(map(len, labelled)) + 5)))
            marks, place = list(labelled.values()), (0.5, self._floor)
            key = self.figure.legend(
                marks,
                list(labelled),
                loc="lower center",
                bbox_to_anchor=place,
                ncols=columns,
                handletextpad=0.5,
                borderaxespad=0,
            )
            key.set_in_layout(False)
            self._floor += (0.1 + 0.19 * -(-len(marks) // columns)) / self.figure.get_figheight()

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

    def settle(self) -> None:
        """Fix the layout, and place the names that fit."""
        for axis in (axis for axes in self.figure.axes for axis in (axes.xaxis, axes.yaxis)):
            if isinstance(axis.get_major_formatter(), ScalarFormatter):
                axis.set_major_formatter(_LocalTicks())
        plot = (MARGIN / WIDTH / 2, self._floor, 1 - MARGIN / WIDTH, self._ceiling - self._floor)
        ConstrainedLayoutEngine(rect=plot, wspace=0.06, hspace=0.08).execute(self.figure)
        self.figure.set_layout_engine("none")
        taken: list[Bbox] = []
        for axes, text, x, y in self._names:
            _place_name(axes, text, (x, y), taken)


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


def _lines(text: str, width: int, most: int) -> list[str]:
    return textwrap.wrap(printable(text), width, max_lines=most, placeholder=" …", break_on_hyphens=False)
