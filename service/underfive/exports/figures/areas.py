"""Figures that compare areas: their ranks, raw against smoothed rates, and one source against another."""

import numpy as np
from matplotlib.axes import Axes

from underfive.exports.figures import wording
from underfive.exports.figures.catalogue import RAW_TABLES
from underfive.exports.figures.chart import MOST_MARKS, MUTED, RULE, Chart, crowd, series_style
from underfive.exports.figures.league import height_for, league, name_lines
from underfive.exports.figures.selection import Selection, column, thinned
from underfive.exports.figures.tips import estimate_tip
from underfive.exports.figures.wording import Row, known, number
from underfive.methods.stats.arrays import Floats

MOST_IN_LINES = 25
NAMES_TRIED = 6


def ranks(selection: Selection) -> Chart:
    rows = selection.snapshot()
    names, decisions = wording.area_labels(rows), selection.beside(rows, "decisions")
    target = next((row["target"] for row in decisions if known(row.get("target"))), None)

    def tip(at: int) -> str:
        row = decisions[at]
        rank = "\nRank {rank} of {out_of}, plausibly {rank_lower} to {rank_upper}"
        return estimate_tip(selection, names[at], rows[at]) + (rank.format_map(row) if row.get("rank_upper") else "")

    intervals = (
        f"Estimates with {wording.level(selection.result)} intervals. Where these overlap, the order is uncertain."
    )
    return league(
        f"{selection.subject}, by area",
        intervals if any(known(row["lower"]) for row in rows) else "These estimates have no intervals.",
        wording.capital(wording.unit(selection.indicator)),
        names,
        (column(rows, "value"), column(rows, "lower"), column(rows, "upper")),
        tip,
        (target, f"Target: {target:g} per 1,000") if target else None,
        from_zero=selection.indicator != "e0",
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
    tips = [f"{estimate_tip(selection, names[at], rows[at])}\nRaw rate: {number(raw[at])}" for at in shown]
    notes = [f"Left out, for want of one of the two rates: {wording.counted(len(rows) - len(both), 'area')}."]
    notes = [*notes[: len(rows) > len(both)], wording.sample_note(len(both), MOST_MARKS)]
    raw, smooth, names, unit = raw[shown], smooth[shown], [names[at] for at in shown], wording.unit(selection.indicator)
    few = len(shown) <= MOST_IN_LINES
    subtitle = f"{selection.subject}. An area's rate moves most where it rests on few births."
    chart = Chart(
        "Raw against smoothed rates", subtitle, height=height_for(len(shown)) + 0.2 if few else 4.2, notes=notes
    )
    if few:
        axes, lines = chart.axes(x=wording.capital(unit)), np.arange(len(shown))
        name_lines(axes, names)
        axes.hlines(lines, raw, smooth, RULE, linewidth=1.4)
        chart.points(axes, raw, lines, tips, color="white", edgecolors=MUTED, linewidths=1.1, label="Raw rate")
        chart.points(axes, smooth, lines, tips, s=30, label="Smoothed estimate")
        axes.set_xlim(0, None)
    else:
        axes = chart.axes("Raw rate, per 1,000", "Smoothed estimate, per 1,000")
        chart.points(axes, raw, smooth, tips, **crowd(len(shown)))
        _diagonal(chart, axes, raw, smooth, names, "No change")
    chart.key()
    return chart


def comparison(selection: Selection) -> Chart:
    rows = selection.one_sex(selection.one_indicator(selection.table("differences")))
    notes = [wording.sample_note(len(rows), MOST_MARKS)]
    rows = [rows[at] for at in thinned(len(rows), MOST_MARKS)]
    names, unit = wording.area_labels(rows), wording.short_unit(selection.indicator)
    pairs = list(dict.fromkeys(map(_pair, rows)))
    source, reference = (
        (wording.shortened(name, 40) for name in pairs[0]) if len(pairs) == 1 else ("Source", "Reference")
    )
    chart = Chart("One source against another", selection.subject, height=4.2, notes=notes)
    axes = chart.axes(wording.printable(f"{reference}, {unit}"), wording.printable(f"{source}, {unit}"))
    x, y = column(rows, "reference_value"), column(rows, "value")
    for position, pair in enumerate(pairs[:9]):
        own = [at for at, row in enumerate(rows) if _pair(row) == pair]
        tips = [f"{names[at]}\n{pair[0]}: {number(y[at])}\n{pair[1]}: {number(x[at])}" for at in own]
        style = crowd(len(rows)) | series_style(position)
        chart.points(axes, x[own], y[own], tips, label=f" {pair[0]} against {pair[1]}", **style)
    _diagonal(chart, axes, x, y, names, "Agreement")
    chart.key()
    return chart


def _pair(row: Row) -> tuple[str, str]:
    return row["source"], row["reference"]


def _diagonal(chart: Chart, axes: Axes, x: Floats, y: Floats, names: list[str], label: str) -> None:
    """The line on which the two are equal, and the names of the areas furthest from it."""
    axes.axline((0, 0), slope=1, color=MUTED, linewidth=0.9, linestyle=(0, (4, 3)), label=label)
    axes.set(xlim=(0, 1.05 * x.max() or 1), ylim=(0, 1.12 * y.max() or 1))
    for at in np.argsort(-np.abs(x - y))[:NAMES_TRIED]:
        chart.name(axes, names[at], x[at], y[at])
