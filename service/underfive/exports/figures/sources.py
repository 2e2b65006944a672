"""Figures that set sources beside each other, or beside the estimates that were made from them."""

import numpy as np

from underfive.exports.figures import wording
from underfive.exports.figures.census import doubts, hollow_out
from underfive.exports.figures.chart import MOST_MARKS, Chart, series_style
from underfive.exports.figures.colours import BAND, BLUE, ORANGE, PALE_BLUE
from underfive.exports.figures.league import MOST_NAMED, height_for, league, name_lines
from underfive.exports.figures.selection import WHOLE, Selection, column, grouped, thinned
from underfive.exports.figures.series import MOST_SOURCES, year_axis
from underfive.exports.figures.tips import estimate_tip
from underfive.exports.figures.wording import Row, known, labelled
from underfive.exports.headings import cell_text
from underfive.vocabulary.messages import tr


def bias(selection: Selection) -> Chart:
    rows = [row for row in selection.table("sources") if known(row["bias"])]
    value, lower, upper = (100 * column(rows, name) for name in ("bias", "bias_lower", "bias_upper"))

    def tip(at: int) -> str:
        size = labelled(tr("Bias"), tr("{percent}%", percent=wording.signed(value[at], 0)))
        limits = wording.from_to(lower[at], upper[at], 0)
        interval = limits and labelled(wording.interval_name(selection.result), limits)
        return "\n".join(
            filter(None, [rows[at]["source"], cell_text("source_type", rows[at]["source_type"]), size, interval])
        )

    subtitle = tr(
        "How far each source lies above or below the estimates, with {level:g}% intervals.",
        level=wording.confidence(selection.result),
    )
    names, axis = [row["source"] for row in rows], tr("Difference from the estimates, in per cent")
    return league(
        tr("Bias of each source"), subtitle, axis, names, (value, lower, upper), tip, (0, tr("No bias")), False
    )


def regions(selection: Selection) -> Chart:
    """Each region's aggregate of the model beside the survey's direct estimate, which uses no model."""
    rows = selection.one_time(selection.one_indicator(selection.table("regions")))
    rows = sorted(rows, key=lambda row: (row["area"] != WHOLE, -(row["value"] or 0)))
    notes = [wording.sample_note(len(rows), MOST_NAMED)]
    rows = [rows[at] for at in thinned(len(rows), MOST_NAMED)]
    names, lines = [cell_text("area", row["area"]) for row in rows], np.arange(len(rows))
    subtitle = tr(
        "{subject}, with {level:g}% intervals. The two should agree within their intervals.",
        subject=selection.subject,
        level=wording.confidence(selection.result),
    )
    height = min(1.35 * height_for(len(rows)), 8)
    chart = Chart(tr("Regions and their direct estimates"), subtitle, height=height, notes=notes)
    axes = chart.axes(x=wording.unit_heading(selection.indicator))
    name_lines(axes, names)
    for columns, label, shift, style, pale in (
        (("value", "lower", "upper"), tr("The region's areas together"), -0.17, {"color": BLUE}, PALE_BLUE),
        (
            ("direct", "direct_lower", "direct_upper"),
            tr("Direct estimate"),
            0.17,
            {"color": ORANGE, "marker": "s"},
            "#f0c9a8",
        ),
    ):
        own = [
            dict(zip(("value", "lower", "upper"), map(row.get, columns), strict=True), flags=row["flags"])
            for row in rows
        ]
        axes.hlines(lines + shift, column(own, "lower"), column(own, "upper"), pale, linewidth=2.8)
        tips = [estimate_tip(selection, f"{name}, {label}", row) for name, row in zip(names, own, strict=True)]
        chart.points(axes, column(own, "value"), lines + shift, tips, label=label, **style)
    axes.set_xlim(0, None)
    chart.key()
    return chart


def all_sources(selection: Selection) -> Chart:
    """The Brass series of the first family, with the other sources for the same area."""
    others = selection.one_indicator(selection.one_sex(selection.one_area(selection.table("other_sources"), "value")))
    indicator, place = selection.indicator, (wording.area_key(others[0]), others[0]["sex"])
    series = [row for row in selection.table("series") if (wording.area_key(row), row["sex"]) == place]
    brass: list[Row] = [
        {**row, "value": row[indicator], "lower": row.get(f"{indicator}_lower"), "upper": row.get(f"{indicator}_upper")}
        for row in series
        if row["family"] == series[0]["family"] and known(row["date"])
    ]
    subtitle = selection.place + tr("Sources that describe the same years should agree.")
    title = tr("{subject} from every source", subject=wording.indicator_name(indicator))
    chart = Chart(title, subtitle, height=4.0, notes=doubts(brass))
    axes = chart.axes(tr("Year"), wording.unit_heading(indicator))
    sources = list(grouped(others[:MOST_MARKS], "source").items())
    if brass:
        axes.fill_between(
            column(brass, "date"), column(brass, "lower"), column(brass, "upper"), color=BAND, linewidth=0
        )
        sources.insert(0, (tr("Brass estimate, {family}", family=wording.family_name(brass[0]["family"])), brass))
    for position, (name, rows) in enumerate(sources):
        rows, style = sorted(rows, key=lambda row: row["date"]), series_style(position)
        x, label = column(rows, "date"), f" {name}" if position <= MOST_SOURCES else ""
        tips = [estimate_tip(selection, f"{name}, {wording.decimal_year(row['date'])}", row) for row in rows]
        chart.line(axes, x, column(rows, "value"), tips, label, linewidth=1.2 if position else 2, **style)
        if position:
            axes.vlines(x, column(rows, "lower"), column(rows, "upper"), style["color"], linewidth=0.8, alpha=0.6)
    hollow_out(axes, brass, column(brass, "date"), column(brass, "value"), series_style(0))
    axes.set_ylim(0, None)
    year_axis(axes)
    chart.key()
    return chart
