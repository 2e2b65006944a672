"""Estimates over time: one area with its sources, all areas side by side, and their declines."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MaxNLocator

from underfive.exports.figures import wording
from underfive.exports.figures.chart import MOST_FAINT_LINES, MOST_MARKS, Chart, backdrop, series_style
from underfive.exports.figures.colours import BAND, BLUE, GRID, MUTED, ORANGE
from underfive.exports.figures.league import league
from underfive.exports.figures.selection import PROJECTED, WHOLE, Selection, by_area, column, grouped, thinned
from underfive.exports.figures.tips import estimate_tip, flag_line
from underfive.exports.figures.wording import Row, known, labelled, number
from underfive.exports.headings import cell_text
from underfive.methods.stats.arrays import Floats
from underfive.vocabulary.messages import tr

MOST_PANELS = 60
MOST_SOURCES = 8
MOST_TIMES = 400
PANEL = (0.9, 0.72)
"""The share of its cell that a small plot takes, across and up."""


class Times:
    """Where rows stand along the time axis: at their date, or in order of their period where some have no date."""

    def __init__(self, rows: Sequence[Row]) -> None:
        dated = all(known(row["date"]) or not known(row["value"]) for row in rows)
        periods = [] if dated else sorted({row["period"] or "" for row in rows}, key=wording.natural_order)
        self.periods = {period: at for at, period in enumerate(periods)}

    def of(self, rows: Sequence[Row]) -> Floats:
        return (
            np.array([self.periods[row["period"] or ""] for row in rows], float)
            if self.periods
            else column(rows, "date")
        )

    def ordered(self, rows: Sequence[Row]) -> list[Row]:
        order = np.argsort(self.of(rows), kind="stable").tolist()
        return [rows[order[at]] for at in thinned(len(rows), MOST_TIMES)]

    def label(self, axes: Axes) -> None:
        axes.set_xlabel(tr("Period") if self.periods else tr("Year"))
        year_axis(axes)
        if names := [wording.shortened(wording.printable(period), 14) for period in self.periods]:
            axes.set_xticks(ticks := thinned(len(names), 6), [names[at] for at in ticks])


def _when(row: Row) -> str:
    return str(row["period"] or row["year"])


def _timed(selection: Selection) -> list[Row]:
    """The estimates of one indicator and sex, less those of skipped areas, which have no time."""
    timed = [row for row in selection.table("estimates") if known(row["date"]) or row["period"]]
    return selection.one_sex(selection.one_indicator(timed))


def one_series(selection: Selection) -> Chart:
    rows = selection.one_area(_timed(selection), "value")
    seen = _points_behind(selection, rows[0])
    subtitle = tr("The line is the estimate, and the points are the figures from each source.") if seen else ""
    title = tr("{subject} over time", subject=wording.indicator_name(selection.indicator))
    return _trend(selection, Chart(title, selection.place + subtitle, height=4.0), rows, seen)


def whole_series(selection: Selection) -> Chart:
    """All areas together. On the brief's second page it is low, and the text above it is its heading."""
    rows = selection.one_sex(
        selection.one_indicator([row for row in selection.table("parents") if row["area"] == WHOLE])
    )
    seen = [row for row in selection.of_indicator("parent_observations") if row["area"] == WHOLE]
    subtitle = tr("{subject}, in all areas together.", subject=selection.subject)
    if selection.shown == "front":
        return _trend(selection, Chart("", subtitle, height=1.6), rows, [], low=True)
    return _trend(selection, Chart(tr("All areas together over time"), subtitle, height=3.7), rows, seen)


def year_axis(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def _trend(selection: Selection, chart: Chart, rows: list[Row], seen: list[Row], low: bool = False) -> Chart:
    times = Times(rows)
    rows = times.ordered(rows)
    axes = chart.axes(y=tr("Per 1,000") if low else wording.unit_heading(selection.indicator))
    x, y = times.of(rows), column(rows, "value")
    sparse = bool(len(rows) < 12 or np.isnan(y).any())  # a value between two gaps has no line
    projected = np.array([PROJECTED in row["flags"] for row in rows])
    axes.plot(x, np.where(projected, np.nan, y), color=BLUE, linewidth=2, marker="o" * sparse, label=tr("Estimate"))
    if projected.any():
        joined = np.convolve(projected, [1, 1, 1])[1:-1] > 0
        axes.plot(x, np.where(joined, y, np.nan), color=BLUE, linestyle=(0, (3, 2)), label=tr("Projection"))
    if np.isfinite(upper := column(rows, "upper")).any():
        label = wording.interval_name(selection.result)
        axes.fill_between(x, column(rows, "lower"), upper, color=BAND, linewidth=0, label=label, zorder=0)
    chart.points(axes, x, y, [estimate_tip(selection, _when(row), row) for row in rows], alpha=0)
    _sources(chart, axes, [seen[at] for at in thinned(len(seen), MOST_MARKS)], selection.table("sources"))
    if target := selection.target():
        label = tr("Target: {target:g} per 1,000", target=target)
        axes.axhline(target, color=ORANGE, linewidth=1.1, linestyle=(0, (4, 2)), label=label)
    axes.set_ylim(0, None)
    times.label(axes)
    if low:
        axes.set_xlabel("")
    chart.key()
    return chart


def _points_behind(selection: Selection, estimate: Row) -> list[Row]:
    """The sources' figures for one area; for summary birth histories, those of the two methods that are combined."""

    def own(table: str) -> list[Row]:
        return [row for row in selection.table(table) if wording.area_key(row) == wording.area_key(estimate)]

    methods = (("cohorts", "u5mr", tr("Cohort method")), ("periods", "map_u5mr", tr("Period method")))
    return own("observations") or [
        {"source": source, "date": row["date"], "value": row[name]}
        for table, name, source in methods
        for row in own(table)
        if known(row["date"])
    ]


def _sources(chart: Chart, axes: Axes, seen: list[Row], sources: Sequence[Row]) -> None:
    """A source keeps its colour from area to area. Where they are too many to tell apart, their types are shown."""
    by = "source" if len(sources) <= MOST_SOURCES else "source_type"
    order = list(dict.fromkeys(row[by] for row in [*sources, *seen]))
    unit = tr("per 1,000")
    for name, rows in grouped(seen, by).items():
        tips = [
            f"{row['source']}, {wording.decimal_year(row['date'])}\n{number(row['value'])} {unit}{flag_line(row)}"
            for row in rows
        ]
        style = series_style(1 + order.index(name) % MOST_SOURCES)
        chart.points(
            axes, column(rows, "date"), column(rows, "value"), tips, s=22, label=f" {cell_text(by, name)}", **style
        )


def all_series(selection: Selection) -> Chart:
    rows = _timed(selection)
    times, areas = Times(rows), by_area(rows)
    title = tr("{subject} over time, by area", subject=selection.subject)
    if len(areas) <= MOST_PANELS:
        return _panels(selection, title, times, {name: times.ordered(own) for name, own in areas.items()})
    chart = Chart(
        title, tr("Each faint line is one area."), height=4.0, notes=[wording.sample_note(len(areas), MOST_FAINT_LINES)]
    )
    axes, everyone = chart.axes(y=wording.unit_heading(selection.indicator)), list(areas.values())
    drawn = [times.ordered(everyone[at]) for at in thinned(len(everyone), MOST_FAINT_LINES)]
    backdrop(axes, [(times.of(own), column(own, "value")) for own in drawn], tr("Areas"))
    at_time = grouped([row for row in rows if known(row["value"])], "period" if times.periods else "year")
    middles = times.ordered([{**own[0], "value": np.median(column(own, "value"))} for own in at_time.values()])
    label = tr("Median area")
    tips = [f"{_when(row)}\n{labelled(label, number(row['value']))}" for row in middles]
    chart.line(axes, times.of(middles), column(middles, "value"), tips, label, color=BLUE, linewidth=2.2)
    axes.set_ylim(0, None)
    times.label(axes)
    chart.key()
    return chart


def _panels(selection: Selection, title: str, times: Times, areas: dict[str, list[Row]]) -> Chart:
    """Small plots on one scale. They share one set of axes, which is many times quicker than one each."""
    across = min(len(areas), 3 if len(areas) <= 9 else 4 if len(areas) <= 20 else 6)
    down = -(-len(areas) // across)
    rows = [row for own in areas.values() for row in own]
    seen = grouped([{**row, "key": wording.area_key(row)} for row in selection.table("observations")], "key")
    x, heights = times.of(rows), np.nan_to_num([column(rows, "value"), column(rows, "upper")])
    first, span = np.nanmin(x), np.nanmax(x) - np.nanmin(x) or 1
    levels = MaxNLocator(3, steps=[1, 2, 2.5, 4, 5, 10]).tick_values(
        0, max(heights[0].max(), np.quantile(heights[1], 0.95), 1)
    )
    unit, level = wording.unit_heading(selection.indicator), wording.confidence(selection.result)
    subtitle = wording.sentences(
        tr("{unit}, with {level:g}% intervals.", unit=unit, level=level),
        tr("Dots are the figures from each source.") if seen else "",
    )
    observed = [row["year"] for row in rows if PROJECTED not in row["flags"]]
    beyond = []
    if 0 < len(observed) < len(rows):
        beyond = [tr("Years outside {first}–{last} are projections.", first=min(observed), last=max(observed))]
    chart = Chart(title, subtitle, height=0.3 + down * 4.8 / max(across, 3), notes=beyond)
    axes = chart.axes()

    def placed(at: int, x: Floats, y: Floats) -> Floats:
        up = np.minimum(y / levels[-1], 1) * PANEL[1] - at // across
        return np.column_stack([at % across + (x - first) / span * PANEL[0], up])

    rules, bands, lines, dots, tips = [], [], [], [np.empty((0, 2))], []
    for at, (name, own) in enumerate(areas.items()):
        label = wording.shortened(wording.printable(name), 96 // across)
        axes.text(at % across, PANEL[1] + 0.05 - at // across, label, size=7.5)
        rules += [placed(at, np.array([first, first + span]), np.full(2, level)) for level in levels]
        edge = np.concatenate(
            [placed(at, times.of(own), column(own, "lower")), placed(at, times.of(own), column(own, "upper"))[::-1]]
        )
        bands.append(edge[np.isfinite(edge).all(axis=1)])
        lines.append(placed(at, times.of(own), column(own, "value")))
        ends = [row for row in own if known(row["value"])]
        tips.append(
            "\n".join([name, *(labelled(_when(row), number(row["value"])) for row in ends[:1] + ends[1:][-1:])])
        )
        points = [row for row in seen.get(wording.area_key(own[0]), [])[:100] if row["value"] <= levels[-1]]
        dots.append(placed(at, column(points, "date").clip(first, first + span), column(points, "value")))
    axes.add_collection(LineCollection(rules, color=GRID, linewidth=0.6, zorder=1))
    axes.add_collection(PolyCollection(bands, color=BAND, linewidth=0))
    axes.plot(
        *np.concatenate(dots).T,
        linestyle="",
        marker="o",
        markersize=min(11 / across, 3.5),
        markeredgewidth=0,
        color=MUTED,
    )
    axes.add_collection(LineCollection(lines, color=BLUE, linewidth=1.3, zorder=3, urls=chart.hover(tips)))
    _label_panels(axes, across, down, levels, times.ordered([rows[np.nanargmin(x)], rows[np.nanargmax(x)]]))
    return chart


def _label_panels(axes: Axes, across: int, down: int, levels: Sequence[float], ends: list[Row]) -> None:
    axes.set(xlim=(-0.02, across - 0.08), ylim=(0.98 - down, 0.95), frame_on=False)
    axes.grid(visible=False)
    axes.set(xticks=[], yticks=[])
    style = {"size": 7, "color": MUTED}
    for line in range(down):
        for level in levels:
            axes.text(-0.04, level / levels[-1] * PANEL[1] - line, wording.exact(level), style, ha="right", va="center")
    for at in range(across):
        for shift, align, row in zip((0, PANEL[0]), ("left", "right"), ends, strict=True):
            when = wording.shortened(wording.printable(str(row["year"] or row["period"])), 48 // across)
            axes.text(at + shift, 0.94 - down, when, style, ha=align, va="top")


def declines(selection: Selection) -> Chart:
    spans: list[Row] = [
        {**row, "period": f"{row['first']}-{row['last']}"}
        for row in selection.one_indicator(selection.table("declines"))
    ]
    rows = selection.one_period(spans)
    names, percent = wording.area_labels(rows), column(rows, "percent")
    level, target = wording.confidence(selection.result), selection.result["options"].get("target_decline")
    projected = any(PROJECTED in row["flags"] for row in rows)

    def tip(at: int) -> str:
        row = rows[at]
        fall = tr(
            "Fell by {percent}%, or {annual}% a year", percent=number(row["percent"]), annual=number(row["annual"])
        )
        limits = wording.from_to(row["percent_lower"], row["percent_upper"])
        return f"{names[at]}\n{fall}\n{labelled(wording.interval_name(selection.result), limits)}"

    subject = wording.indicator_name(selection.indicator)
    return league(
        tr("{subject}: the fall from {first} to {last}", subject=subject, first=rows[0]["first"], last=rows[0]["last"]),
        wording.sentences(
            tr("Estimates with {level:g}% intervals. A rise is negative.", level=level),
            tr("Some of these years are projections.") if projected else "",
        ),
        tr("Fall, in per cent of the earlier rate"),
        names,
        (percent, column(rows, "percent_lower"), column(rows, "percent_upper")),
        tip,
        (target, tr("Target: a fall of {percent:.3g}%", percent=target)) if target else None,
    )
