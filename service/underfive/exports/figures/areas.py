"""Figures that compare areas: their ranks, raw against smoothed rates, and one source against another."""

import numpy as np
from matplotlib.axes import Axes

from underfive.exports.figures import wording
from underfive.exports.figures.catalogue import RAW_TABLES
from underfive.exports.figures.chart import MOST_MARKS, Chart, crowd, series_style
from underfive.exports.figures.colours import MUTED, RULE
from underfive.exports.figures.league import MOST_NAMED, height_for, league, name_lines
from underfive.exports.figures.selection import Selection, column, thinned
from underfive.exports.figures.tips import estimate_tip, rank_line
from underfive.exports.figures.wording import Row, known, labelled, number
from underfive.methods.stats.arrays import Floats
from underfive.vocabulary.messages import tr

MOST_IN_LINES = 25
MOST_ON_THE_FIRST_PAGE = 30
NAMES_TRIED = 6


def ranks(selection: Selection) -> Chart:
    rows = selection.snapshot()
    names, decisions = wording.area_labels(rows), selection.beside(rows, "decisions")
    target = next((row["target"] for row in decisions if known(row.get("target"))), None)

    def tip(at: int) -> str:
        return "\n".join(filter(None, [estimate_tip(selection, names[at], rows[at]), rank_line(decisions[at])]))

    intervals = tr(
        "Estimates with {level:g}% intervals. Where the intervals overlap, the order is uncertain.",
        level=wording.confidence(selection.result),
    )
    return league(
        tr("{subject}, by area", subject=selection.subject),
        intervals if any(known(row["lower"]) for row in rows) else tr("These estimates have no intervals."),
        wording.unit_heading(selection.indicator),
        names,
        (column(rows, "value"), column(rows, "lower"), column(rows, "upper")),
        tip,
        (target, tr("Target: {target:g} per 1,000", target=target)) if target else None,
        from_zero=selection.indicator != "e0",
        most_named=MOST_ON_THE_FIRST_PAGE if selection.shown == "front" else MOST_NAMED,
    )


def smoothing(selection: Selection) -> Chart:
    """A line for each area where they are few, and otherwise a scatter."""
    rows = selection.snapshot()
    table = next(name for name in RAW_TABLES if selection.table(name))
    raw, smooth, names = (
        column(selection.beside(rows, table), "direct"),
        column(rows, "value"),
        wording.area_labels(rows),
    )
    both = np.flatnonzero(np.isfinite(raw + smooth))
    shown = both[np.argsort(-smooth[both], kind="stable")][thinned(len(both), MOST_MARKS)].tolist()
    tips = [
        estimate_tip(selection, names[at], rows[at]) + "\n" + labelled(tr("Raw rate"), number(raw[at])) for at in shown
    ]
    notes = [tr("Areas that lack one of the two rates and are left out: {count:,}.", count=len(rows) - len(both))]
    notes = [*notes[: len(rows) > len(both)], wording.sample_note(len(both), MOST_MARKS)]
    raw, smooth, names = raw[shown], smooth[shown], [names[at] for at in shown]
    few = len(shown) <= MOST_IN_LINES
    subtitle = tr("{subject}. Smoothing changes a rate most where there are few births.", subject=selection.subject)
    height = height_for(len(shown)) + 0.2 if few else 4.2
    chart = Chart(tr("Raw and smoothed rates"), subtitle, height=height, notes=notes)
    if few:
        axes, lines = chart.axes(x=wording.unit_heading(selection.indicator)), np.arange(len(shown))
        name_lines(axes, wording.without_codes(names))
        axes.hlines(lines, raw, smooth, RULE, linewidth=1.4)
        chart.points(axes, raw, lines, tips, color="white", edgecolors=MUTED, linewidths=1.1, label=tr("Raw rate"))
        chart.points(axes, smooth, lines, tips, s=30, label=tr("Smoothed estimate"))
        axes.set_xlim(0, None)
    else:
        axes = chart.axes(tr("Raw rate, per 1,000"), tr("Smoothed estimate, per 1,000"))
        chart.points(axes, raw, smooth, tips, **crowd(len(shown)))
        _diagonal(chart, axes, raw, smooth, names, tr("No change"))
    chart.key()
    return chart


def comparison(selection: Selection) -> Chart:
    rows = selection.one_sex(selection.one_indicator(selection.table("differences")))
    notes = [wording.sample_note(len(rows), MOST_MARKS)]
    rows = [rows[at] for at in thinned(len(rows), MOST_MARKS)]
    names, unit = wording.area_labels(rows), wording.short_unit(selection.indicator)
    pairs = list(dict.fromkeys(map(_pair, rows)))
    source, reference = (
        (wording.shortened(name, 40) for name in pairs[0]) if len(pairs) == 1 else (tr("Source"), tr("Reference"))
    )
    chart = Chart(tr("One source against another"), selection.subject, height=4.2, notes=notes)
    axes = chart.axes(wording.printable(f"{reference}, {unit}"), wording.printable(f"{source}, {unit}"))
    x, y = column(rows, "reference_value"), column(rows, "value")
    for position, pair in enumerate(pairs[:9]):
        own = [at for at, row in enumerate(rows) if _pair(row) == pair]
        tips = [f"{names[at]}\n{labelled(pair[0], number(y[at]))}\n{labelled(pair[1], number(x[at]))}" for at in own]
        style = crowd(len(rows)) | series_style(position)
        label = tr("{source} against {reference}", source=pair[0], reference=pair[1])
        chart.points(axes, x[own], y[own], tips, label=f" {label}", **style)
    _diagonal(chart, axes, x, y, names, tr("Equal rates"))
    chart.key()
    return chart


def brass_check(selection: Selection) -> Chart:
    """Figure 2 of Neupert and others (2019): each area's difference from its region, by the two methods."""
    rows = selection.one_sex(selection.one_indicator(selection.table("brass_check")))
    rows = [row for row in rows if known(row["sub_area_less_parent"]) and known(row["brass_less_parent"])]
    notes = [wording.sample_note(len(rows), MOST_MARKS)]
    rows = [rows[at] for at in thinned(len(rows), MOST_MARKS)]
    x, y, names = column(rows, "brass_less_parent"), column(rows, "sub_area_less_parent"), wording.area_labels(rows)
    subtitle = tr("{subject}. Each area's rate less that of its region, per 1,000.", subject=selection.subject)
    chart = Chart(tr("The sub-area method against Brass's method"), subtitle, height=4.2, notes=notes)
    brass, sub_area = tr("Brass's method"), tr("Sub-area method")
    axes = chart.axes(brass, sub_area)
    tips = [
        f"{name}\n{labelled(sub_area, wording.signed(up))}\n{labelled(brass, wording.signed(across))}"
        for name, across, up in zip(names, x, y, strict=True)
    ]
    chart.points(axes, x, y, tips, **crowd(len(rows)))
    _diagonal(chart, axes, x, y, names, tr("Equal differences"), from_zero=False)
    chart.key()
    return chart


def _pair(row: Row) -> tuple[str, str]:
    return row["source"], row["reference"]


def _diagonal(
    chart: Chart, axes: Axes, x: Floats, y: Floats, names: list[str], label: str, from_zero: bool = True
) -> None:
    """The line on which the two are equal, and the names of the areas furthest from it."""
    axes.axline((0, 0), slope=1, color=MUTED, linewidth=0.9, linestyle=(0, (4, 3)), label=label)
    if from_zero:
        axes.set(xlim=(0, 1.05 * x.max() or 1), ylim=(0, 1.12 * y.max() or 1))
    names = wording.without_codes(names)
    for at in np.argsort(-np.abs(x - y))[:NAMES_TRIED]:
        chart.name(axes, names[at], x[at], y[at])
