"""Maps of the estimate, of its uncertainty, and of the probability that it is above the target."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import LinearSegmentedColormap, to_hex, to_rgb
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from underfive.errors import InvalidInput, listing
from underfive.exports.figures import wording
from underfive.exports.figures.chart import WIDTH, Chart
from underfive.exports.figures.colours import INK, MUTED
from underfive.exports.figures.selection import Selection, column
from underfive.exports.figures.shapes import flattened, paths
from underfive.exports.figures.tips import estimate_tip
from underfive.exports.figures.wording import Row
from underfive.methods.stats.arrays import Floats
from underfive.tables.geography.geometry import Indices, Shapes, match_features, read_boundaries
from underfive.vocabulary.messages import msg, tr, translate

MOST_WITH_HOVER = 5_000
MOST_NAMED = 80
KEY_WIDTH = 1.35  # inches
# Each darkens steadily, so its order survives colour blindness and a monochrome printer.
REDS = ("#fae9cf", "#f2c592", "#e49a66", "#cc6a4a", "#a24340", "#6b2737")
PURPLES = ("#e9e6f3", "#c7c2e2", "#a09acb", "#7a70b0", "#4b3d84")
BLUES = ("#dfedf3", "#a9cfe0", "#6aa9c9", "#327fab", "#124e76")
NO_ESTIMATE: dict[str, Any] = {"facecolor": "#dde2e7", "hatch": "//////", "hatchcolor": "#8b97a3"}


@dataclass(frozen=True)
class Classes:
    """The bands of a map's key, from low to high. A value on a break belongs to the band above it."""

    breaks: Sequence[float]
    labels: Sequence[str]
    colours: Sequence[str]


PROBABILITIES = Classes(
    (0.05, 0.2, 0.8, 0.95),
    (msg("Under 5%"), "5–20%", "20–80%", "80–95%", msg("95% or more")),
    ("#327fab", "#a9cfe0", "#ece8df", "#edb27d", "#a24340"),
)


def estimate_map(selection: Selection) -> Chart:
    rows = selection.snapshot()
    values, unit = column(rows, "value"), wording.unit(selection.indicator)
    classes = round_classes(values, BLUES if selection.indicator == "e0" else REDS)
    return _map(selection, rows, values, classes, selection.subject, wording.capital(unit))


def uncertainty_map(selection: Selection) -> Chart:
    rows = selection.snapshot()
    widths = column(rows, "upper") - column(rows, "lower")
    level, unit = wording.confidence(selection.result), wording.unit(selection.indicator)
    subtitle = tr(
        "{subject}. Width of the {level:g}% interval, in {unit}.", subject=selection.subject, level=level, unit=unit
    )
    return _map(selection, rows, widths, round_classes(widths, PURPLES), tr("How uncertain each estimate is"), subtitle)


def target_map(selection: Selection) -> Chart:
    decided = [row for row in selection.table("decisions") if wording.known(row["target"])]
    decided = selection.one_time(selection.one_sex(selection.one_indicator(decided)))
    rows = selection.beside(decided, "estimates")
    selection.note_projection(rows)
    target, probabilities = decided[0]["target"], column(decided, "probability_above_target")
    title = tr("Probability of being above the target of {target:g} per 1,000", target=target)

    def more(at: int) -> str:
        if not np.isfinite(probabilities[at]):
            return ""
        return "\n" + wording.labelled(tr("Above the target"), wording.probability(probabilities[at]))

    return _map(selection, rows, probabilities, PROBABILITIES, title, selection.subject, more)


def round_classes(values: Floats, palette: Sequence[str]) -> Classes:
    """Up to seven bands with round limits. The outer ones are open, so that an outlier doesn't flatten the rest."""
    values = values[np.isfinite(values)]
    if not len(values):
        return Classes((), (), ())
    low, high = np.quantile(values, [0.03, 0.97], method="nearest")
    low, high = (low, high) if high > low else (values.min(), values.max())
    ticks = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high) if high - low > 0.01 else []
    breaks = [round(float(tick), 8) for tick in ticks if low < tick < high]
    limits = [wording.exact(limit) for limit in breaks]
    labels = [wording.number(low)]
    if limits:
        inner = [f"{start}–{end}" for start, end in pairwise(limits)]
        labels = [tr("Under {limit}", limit=limits[0]), *inner, tr("{limit} or more", limit=limits[-1])]
    scale = LinearSegmentedColormap.from_list("", palette)
    return Classes(breaks, labels, [to_hex(scale(at)) for at in (np.linspace(0, 1, len(labels)) if breaks else [0.3])])


def _map(
    selection: Selection,
    rows: list[Row],
    values: Floats,
    classes: Classes,
    title: str,
    subtitle: str,
    more: Callable[[int], str] = lambda _: "",
) -> Chart:
    geometries, row_of, labels, notes = _matched(selection, rows)
    outlines = flattened(geometries)
    shapes, value = outlines.shapes, np.append(values, np.nan)[row_of]
    band = np.where(np.isfinite(value), np.searchsorted(classes.breaks, value, side="right"), -1)
    inches = min((WIDTH - KEY_WIDTH - 0.4) / max(outlines.width, 0.1), 4.8 / max(outlines.height, 0.1))
    chart = Chart(title, subtitle, height=max(inches * outlines.height + 0.3, 2.2), notes=notes)
    axes = chart.axes()
    axes.set(aspect="equal", xlim=(-0.015, outlines.width + 0.015), ylim=(-0.015, outlines.height + 0.015))
    axes.set_axis_off()

    def tip(feature: int) -> str:
        at = row_of[feature]
        return estimate_tip(selection, labels[feature], rows[at] if at >= 0 else {}) + (more(at) if at >= 0 else "")

    _fill(chart, axes, shapes, band, classes, tip)
    if len(shapes) <= MOST_NAMED:
        _name_areas(axes, shapes, labels, [[*classes.colours, "white"][at] for at in band], inches)
    bands = zip(classes.labels, classes.colours, strict=True)
    key = [Patch(facecolor=colour, label=translate(label)) for label, colour in bands][::-1]
    key += [Patch(label=tr("No estimate"), linewidth=0, **NO_ESTIMATE)] if (band < 0).any() else []
    chart.figure.legend(handles=key, loc="outside right center", handlelength=1.5, handleheight=1.5, labelspacing=0.35)
    return chart


def _matched(selection: Selection, rows: list[Row]) -> tuple[Shapes, Indices, list[str], list[str]]:
    """Each feature's geometry, its position among the rows or -1, and its name; and a note on areas left out."""
    if selection.boundaries is None:
        message = msg(
            "A map needs boundaries. Add a map file of the areas. "
            "In the API, upload it as a data set and give its id as `boundaries`."
        )
        raise InvalidInput.of("missing_boundaries", message, field="boundaries")
    boundaries = read_boundaries(selection.boundaries)
    keys = list(dict.fromkeys(map(wording.area_key, selection.result["estimates"])))
    match = match_features(boundaries, keys, selection.area_property)
    positions = {wording.area_key(row): at for at, row in enumerate(rows)}
    row_of = np.array([*(positions.get(key, -1) for key in keys), -1])[match.area_of_feature]
    names = wording.area_labels(rows)
    labels = [
        names[at] if at >= 0 else str(properties.get(match.area_property, tr("Unnamed")))
        for at, properties in zip(row_of, boundaries.properties, strict=True)
    ]
    drawn = np.flatnonzero(~shapely.is_missing(boundaries.geometries))
    absent = [wording.shortened(names[at], 30) for at in np.setdiff1d(np.arange(len(rows)), row_of[drawn])]
    notes = [tr("Not on the map, because no boundary matches: {names}.", names=listing(absent, 8))] if absent else []
    if isinstance(name := selection.boundaries.get("name"), str):
        notes.append(tr("Boundaries: {name}.", name=wording.shortened(name, 80)))
    return boundaries.geometries[drawn], row_of[drawn], [labels[at] for at in drawn], notes


def _fill(chart: Chart, axes: Axes, shapes: Shapes, band: Indices, classes: Classes, tip: Callable[[int], str]) -> None:
    hover = len(shapes) <= MOST_WITH_HOVER
    # Two widths, because with one matplotlib writes a lone area as a marker, which the page can't outline.
    edge: dict[str, Any] = {
        "edgecolor": "white",
        "linewidth": [min(0.6, 6 / np.sqrt(len(shapes))) * hover] * 2,
        "rasterized": not hover,
    }
    polygons = shapely.area(shapes) > 0
    for at, colour in enumerate([None, *classes.colours], -1):
        style: dict[str, Any] = {"facecolor": colour} if colour else NO_ESTIMATE
        if len(members := np.flatnonzero((band == at) & polygons)):
            # Without hover texts, a band is one path: far quicker to draw.
            group = np.arange(len(members)) * hover
            marks = PathCollection(paths(shapes[members], group, group[-1] + 1), **style, **edge)
            marks.set_urls(chart.hover(map(tip, members.tolist())) if hover else [None])
            axes.add_collection(marks, autolim=False)
        if len(members := np.flatnonzero((band == at) & ~polygons)):
            x, y = shapely.get_coordinates(shapely.centroid(shapes[members])).T
            size = np.clip(6_000 / len(shapes), 3, 70)
            dots = axes.scatter(x, y, size, linewidths=0.4 * hover, edgecolors=MUTED, zorder=3, clip_on=False, **style)
            dots.set(urls=chart.hover(map(tip, members.tolist())) if hover else [None], rasterized=not hover)


def _name_areas(axes: Axes, shapes: Shapes, labels: Sequence[str], fills: Sequence[str], inches: float) -> None:
    """Write each name that fits inside its area. `inches` is the length of the map's longer side."""
    size = 8.5 if len(shapes) <= 12 else 6.5  # points
    em = size / 72 / inches
    for shape, label, fill in zip(shapely.make_valid(shapes), labels, fills, strict=True):
        if not shape.area:
            continue
        names = [wording.shortened(wording.printable(label), most) for most in (30, 20)]
        for name, centre in product(names, (shape.centroid, shape.point_on_surface())):
            half = 0.28 * em * len(name)
            room = shapely.box(centre.x - half, centre.y - em / 2, centre.x + half, centre.y + em / 2)
            if shape.intersection(room).area > 0.985 * room.area:
                colour = INK if np.dot(to_rgb(fill), (0.3, 0.59, 0.11)) > 0.5 else "white"
                axes.text(centre.x, centre.y, name, size=size, color=colour, ha="center", va="center")
                break
