"""Maps of the estimate, its uncertainty, the probability that it is above the target, and a source's completeness.

A map's scale comes from all the years of the result, so that a colour means the same in each of them.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgb

from underfive.errors import listing
from underfive.exports.figures import scales, wording
from underfive.exports.figures.chart import WIDTH, Chart
from underfive.exports.figures.colours import INK, MUTED
from underfive.exports.figures.scales import NO_ESTIMATE, Scale, round_scale
from underfive.exports.figures.selection import PROJECTED, WHOLE, Selection, column
from underfive.exports.figures.shapes import paths
from underfive.exports.figures.tips import estimate_tip, flag_line
from underfive.exports.figures.wording import Row, known, labelled, percent
from underfive.methods.stats.arrays import Floats
from underfive.tables.geography.geometry import Indices, Shapes
from underfive.vocabulary.messages import tr

MOST_WITH_HOVER = 5_000
MOST_NAMED = 80
MOST_NUMBERED = 10
SIZES = {"alone": (5.0, 4.0, 12), "front": (WIDTH, 4.8, 10), "annex": (WIDTH, 3.2, 9)}
"""By where a map is shown: its width and its greatest height in inches, and the size of its key in points.

Five inches are 360 points, so on a phone that is 360 pixels wide the key has letters of 12 pixels."""


def estimate_map(selection: Selection) -> Chart:
    rows = selection.snapshot()
    scale = scales.scale_of_estimates(selection.of_indicator("estimates"))
    in_brief = selection.shown == "front"
    title = tr("{subject}, by area", subject=selection.subject) if in_brief else selection.subject
    heading, tip = (title, wording.unit_heading(selection.indicator)), partial(estimate_tip, selection)
    return _map(
        selection,
        rows,
        column(rows, "value"),
        scale,
        heading,
        tip,
        number_highest=in_brief and selection.indicator != "e0",
    )


def uncertainty_map(selection: Selection) -> Chart:
    def widths(rows: Sequence[Row]) -> Floats:
        return column(rows, "upper") - column(rows, "lower")

    rows = selection.snapshot()
    subtitle = tr(
        "{subject}. Width of the {level:g}% interval, in {unit}.",
        subject=selection.subject,
        level=wording.confidence(selection.result),
        unit=wording.unit(selection.indicator),
    )
    scale = round_scale(widths(selection.of_indicator("estimates")), scales.PURPLES)
    heading = tr("How uncertain each estimate is"), subtitle
    return _map(selection, rows, widths(rows), scale, heading, partial(estimate_tip, selection))


def target_map(selection: Selection) -> Chart:
    decided = [row for row in selection.table("decisions") if known(row["target"])]
    decided = selection.one_sex(selection.one_indicator(decided))
    projected = {row["year"] for row in selection.of_indicator("estimates") if PROJECTED in row["flags"]}
    decided = selection.one_time([{**row, "flags": [PROJECTED] * (row["year"] in projected)} for row in decided])
    rows: list[Row] = [{**own, **row} for own, row in zip(decided, selection.beside(decided, "estimates"), strict=True)]
    selection.note_projection(rows)
    title = tr("Probability of being above the target of {target:g} per 1,000", target=decided[0]["target"])

    def tip(name: str, row: Row) -> str:
        above = row.get("probability_above_target")
        line = "\n" + labelled(tr("Above the target"), wording.probability(above)) if known(above) else ""
        return estimate_tip(selection, name, row) + line

    values = column(rows, "probability_above_target")
    return _map(selection, rows, values, scales.PROBABILITIES, (title, selection.subject), tip)


def completeness_map(selection: Selection) -> Chart:
    rows = selection.one_source(selection.table("completeness"))
    whole = [row["value"] for row in rows if row["area"] == WHOLE and known(row["value"])]
    subtitle = wording.sentences(
        tr("The share of the estimated deaths that {source} records.", source=wording.shortened(rows[0]["source"], 60)),
        tr("In all areas together it is {share}.", share=percent(whole[0])) if whole else "",
    )
    rows = [row for row in rows if row["area"] != WHOLE]

    def tip(name: str, row: Row) -> str:
        if not known(row.get("value")):
            return estimate_tip(selection, name, row)
        limits = tr("{lower} to {upper}", lower=percent(row["lower"]), upper=percent(row["upper"]))
        interval = labelled(wording.interval_name(selection.result), limits)
        return f"{name}\n{percent(row['value'])}\n{interval}{flag_line(row)}"

    heading = tr("Completeness of the record of deaths"), subtitle
    return _map(selection, rows, column(rows, "value"), scales.COMPLETENESS, heading, tip)


def _map(
    selection: Selection,
    rows: Sequence[Row],
    values: Floats,
    scale: Scale,
    heading: tuple[str, str],
    tip: Callable[[str, Row], str],
    number_highest: bool = False,
) -> Chart:
    """Where the areas are too many for names, `number_highest` points out those with the highest values."""
    assert selection.atlas is not None
    features, names = selection.atlas.features, wording.area_labels(rows)
    positions = {wording.area_key(row): at for at, row in enumerate(rows)}
    row_of = np.array([positions.get(area, -1) if area else -1 for area in features.areas])
    labels = [names[at] if at >= 0 else own for at, own in zip(row_of.tolist(), features.names, strict=True)]
    absent = [wording.shortened(names[at], 30) for at in np.setdiff1d(np.arange(len(rows)), row_of).tolist()]
    notes = [tr("Not on the map, because no boundary matches: {names}.", names=listing(absent, 8))] if absent else []
    outlines, value = features.outlines, np.append(values, np.nan)[row_of]
    highest = _highest(value, row_of) if number_highest and len(labels) > MOST_NAMED else []
    if highest:
        short = wording.without_codes([labels[at] for at in highest])
        numbered = ", ".join(f"{place}\xa0{wording.shortened(name, 30)}" for place, name in enumerate(short, 1))
        notes.insert(0, tr("The highest estimates: {names}.", names=numbered))
    if selection.atlas.name:
        notes.append(tr("Boundaries: {name}.", name=wording.shortened(selection.atlas.name, 80)))
    band = np.where(np.isfinite(value), np.searchsorted(scale.breaks, value, side="right"), -1)
    width, tallest, key_size = SIZES[selection.shown]
    inches = min((width - 0.4) / max(outlines.width, 0.1), tallest / max(outlines.height, 0.1))
    chart = Chart(*heading, height=max(inches * outlines.height + 0.25, 1), width=width, notes=notes)
    axes = chart.axes()
    axes.set(aspect="equal", xlim=(-0.015, outlines.width + 0.015), ylim=(-0.015, outlines.height + 0.015))
    axes.set_axis_off()
    _fill(
        chart,
        axes,
        outlines.shapes,
        band,
        scale,
        lambda at: tip(labels[at], rows[row_of[at]] if row_of[at] >= 0 else {}),
    )
    if len(labels) <= MOST_NAMED:
        fills = [[*scale.colours, "white"][at] for at in band]
        _name_areas(axes, outlines.shapes, wording.without_codes(labels), fills, inches, width / WIDTH)
    badge = {"boxstyle": "circle, pad=0.18", "facecolor": "white", "edgecolor": INK, "linewidth": 0.4}
    for place, at in reversed(list(enumerate(highest, 1))):
        point = shapely.make_valid(outlines.shapes[at]).point_on_surface()
        axes.text(point.x, point.y, str(place), size=6, ha="center", va="center_baseline", bbox=badge, zorder=4)
    gaps = bool((band < 0).any())
    chart.strip(scales.key_height(key_size, gaps), lambda strip: scales.draw_key(strip, scale, key_size, gaps))
    return chart


def _highest(value: Floats, row_of: Indices) -> list[int]:
    """One feature for each of the areas with the highest values."""
    _, firsts = np.unique(row_of, return_index=True)
    firsts = firsts[np.isfinite(value[firsts])]
    return [int(at) for at in firsts[np.argsort(-value[firsts], kind="stable")][:MOST_NUMBERED]]


def _fill(chart: Chart, axes: Axes, shapes: Shapes, band: Indices, scale: Scale, tip: Callable[[int], str]) -> None:
    hover = len(shapes) <= MOST_WITH_HOVER
    # Two widths, because with one matplotlib writes a lone area as a marker, which the page can't outline.
    edge: dict[str, Any] = {
        "edgecolor": "white",
        "linewidth": [min(0.6, 6 / np.sqrt(len(shapes))) * hover] * 2,
        "rasterized": not hover,
    }
    polygons = shapely.area(shapes) > 0
    for at, colour in enumerate([None, *scale.colours], -1):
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


def _name_areas(
    axes: Axes, shapes: Shapes, labels: Sequence[str], fills: Sequence[str], inches: float, zoom: float
) -> None:
    """Write each name that fits inside its area. `inches` is the length of the map's longer side."""
    size = zoom * (8.5 if len(shapes) <= 12 else 6.5)  # points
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
