"""The bands of colour of a map, and the key that explains them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.patches import Polygon, Rectangle
from matplotlib.ticker import MaxNLocator

from underfive.exports.figures import wording
from underfive.exports.figures.colours import INK
from underfive.exports.figures.selection import column
from underfive.exports.figures.svg import KEY
from underfive.methods.stats.arrays import Floats
from underfive.vocabulary.messages import tr

MOST_BANDS = 9
WIDE_RANGE = 4
"""Past this ratio of the highest value to the lowest, the bands widen as they rise."""
ROUND_STEPS = (
    (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8),
    (1, 1.5, 2, 3, 4, 5, 7),
    (1, 1.5, 2, 3, 5, 7),
    (1, 2, 3, 5),
    (1, 2, 5),
    (1,),
)
# Each darkens steadily, so its order survives colour blindness and a monochrome printer.
REDS = ("#fdf3dc", "#f6d09b", "#e9a066", "#d06c47", "#a13f3d", "#5a1f33")
PURPLES = ("#efedf7", "#c7c2e2", "#a09acb", "#7468ac", "#3d2f73")
BLUES = ("#e6f1f6", "#a9cfe0", "#6aa9c9", "#2f7aa7", "#0e4165")
NO_ESTIMATE: dict[str, str] = {"facecolor": "#dde2e7", "hatch": "//////", "hatchcolor": "#8b97a3"}


@dataclass(frozen=True)
class Scale:
    """Bands from low to high, of which the outer two are open. A value on a break belongs to the band above it."""

    breaks: Sequence[float]
    colours: Sequence[str]
    written: Callable[[float], str] = wording.exact
    only_value: float | None = None
    """What the one band stands for, where all values are the same."""


PROBABILITIES = Scale((0.05, 0.2, 0.8, 0.95), ("#327fab", "#a9cfe0", "#ece8df", "#edb27d", "#a24340"), wording.percent)
COMPLETENESS = Scale(
    (0.25, 0.5, 0.7, 0.8, 0.9, 1.1),
    ("#5a1f33", "#a13f3d", "#d67a50", "#efb87f", "#fae9cf", "#a9cfe0", "#7468ac"),
    wording.percent,
)


def scale_of_estimates(rows: Sequence[wording.Row]) -> Scale:
    """It spans at least the width of a typical interval, so that differences well within the error look small."""
    widths = column(rows, "upper") - column(rows, "lower")
    typical = float(np.nanmedian(widths)) if np.isfinite(widths).any() else 0
    return round_scale(column(rows, "value"), BLUES if rows[0]["indicator"] == "e0" else REDS, typical)


def round_scale(values: Floats, palette: Sequence[str], least_span: float = 0) -> Scale:
    """Bands with round limits. The outer ones are open, so that an outlier does not flatten the rest."""
    values = values[np.isfinite(values)]
    if not len(values):
        return Scale((), ())
    low, high = np.quantile(values, [0.02, 0.98], method="nearest")
    low, high = (low, high) if high > low else (values.min(), values.max())
    if 0.01 < high - low < least_span:
        middle = (low + high) / 2
        half = min(least_span / 2, max(middle / 2, high - middle))
        low, high = middle - half, middle + half
    breaks = _round_breaks(low, high) if high - low > 0.01 else []
    shades = LinearSegmentedColormap.from_list("", palette)
    colours = [to_hex(shades(at)) for at in (np.linspace(0, 1, len(breaks) + 1) if breaks else [0.3])]
    return Scale(breaks, colours, only_value=None if breaks else float(low))


def _round_breaks(low: float, high: float) -> list[float]:
    """Widening bands keep areas apart in the later years of a long fall, when all rates are low."""
    choices = [MaxNLocator(MOST_BANDS - 1, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)]
    if low > 0 and high / low > WIDE_RANGE:
        choices[:0] = [[step * 10.0**power for power, step in product(range(-2, 4), steps)] for steps in ROUND_STEPS]
    within = ([round(float(tick), 8) for tick in ticks if low < tick < high] for ticks in choices)
    return next(breaks for breaks in within if len(breaks) < MOST_BANDS)


def key_height(size: float, with_no_estimate: bool) -> float:
    """In inches, for letters of so many points."""
    return size / 72 * (3.0 + 1.7 * with_no_estimate)


def draw_key(axes: Axes, scale: Scale, size: float, with_no_estimate: bool) -> None:
    """A bar across the axes, with each limit under the join of two bands. The unit of the axes is the letters' size."""
    width, height = (pixels / axes.figure.dpi * 72 / size for pixels in axes.bbox.size)
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    style = {"size": size, "color": INK, "gid": KEY}
    step, last = min(width / max(len(scale.colours), 1), 7), len(scale.colours) - 1
    for at, colour in enumerate(scale.colours):
        left, right = at * step, (at + 1) * step
        tips = 0.55 * (at == 0 < last), 0.55 * (at == last > 0)  # an open band ends in a point
        corners = [(left + tips[0], 0.1), (right - tips[1], 0.1), (right, 0.65), (right - tips[1], 1.2)]
        axes.add_patch(Polygon([*corners, (left + tips[0], 1.2), (left, 0.65)], facecolor=colour, edgecolor="white"))
    for at, limit in enumerate(scale.breaks, 1):
        axes.text(at * step, 2.5, scale.written(limit), style, ha="center")
    if scale.only_value is not None:
        axes.text(step / 2, 2.5, wording.number(scale.only_value), style, ha="center")
    if with_no_estimate:
        axes.add_patch(Rectangle((0, 3.2), 1.8, 1.1, linewidth=0, **NO_ESTIMATE))  # type: ignore[arg-type]
        axes.text(2.3, 4.1, tr("No estimate"), style)
