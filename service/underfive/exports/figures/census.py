"""Figures from children ever born and surviving: Brass's estimates over time, the data's checks, and model families."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from underfive.exports.figures import wording
from underfive.exports.figures.chart import Chart, backdrop, series_style
from underfive.exports.figures.colours import BLUE, MUTED, ORANGE
from underfive.exports.figures.league import league
from underfive.exports.figures.selection import Selection, by_area, column, grouped
from underfive.exports.figures.tips import with_unit
from underfive.exports.figures.wording import Row, known, number
from underfive.vocabulary.messages import msg, tr, translate

YOUNG_MOTHERS = "young_mothers"

# Each check's heading, unit, and the columns that it draws with their labels and scale.
CHECKS = (
    (msg("Children ever born"), msg("Per woman"), {"mean_parity": ""}, 1),
    (msg("Children dead"), msg("Per woman"), {"mean_children_dead": ""}, 1),
    (msg("Proportion dead"), msg("Per cent of children"), {"proportion_dead": ""}, 100),
    (
        msg("Sex ratios"),
        msg("Boys per 100 girls"),
        {"sex_ratio_born": msg("Children ever born"), "sex_ratio_dead": msg("Children dead")},
        100,
    ),
    (msg("Childless women"), msg("Per cent of women"), {"proportion_childless": ""}, 100),
    (msg("Number of children not stated"), msg("Per cent of women"), {"proportion_not_stated": ""}, 100),
)
USUAL_SEX_RATIO = 105


def brass(selection: Selection) -> Chart:
    rows = selection.one_sex(selection.one_area(selection.table("series"), "qx"))
    indicator = selection.one_column(rows)
    time = "date" if any(known(row["date"]) for row in rows) else "years_before"
    families = grouped(rows, "family")
    first = next(iter(families.values()))
    hollow = any(YOUNG_MOTHERS in row["flags"] for row in rows)
    note = tr("Hollow points are from the youngest mothers, whose children die more often than other children.")
    chart = Chart(
        tr("{subject} over time, by model family", subject=wording.indicator_name(indicator)),
        selection.place + tr("Each point comes from one group of mothers. Older groups describe earlier years."),
        height=4.0,
        notes=[note] if hollow else [],
    )
    axes = chart.axes(tr("Year") if time == "date" else tr("Years before the survey"), wording.unit_heading(indicator))
    lower, upper = column(first, f"{indicator}_lower"), column(first, f"{indicator}_upper")
    for position, (family, points) in enumerate(families.items()):
        x, y, style = column(points, time), column(points, indicator), series_style(position)
        tips = [_brass_tip(selection, row, time) for row in points]
        chart.line(axes, x, y, tips, wording.family_name(family), linewidth=1.2 if position else 1.8, **style)
        young = np.array([YOUNG_MOTHERS in row["flags"] for row in points])
        axes.plot(x[young], y[young], linestyle="", markerfacecolor="white", markersize=5, **style)
    if np.isfinite(upper).any():
        label = wording.interval_name(selection.result)
        axes.fill_between(column(first, time), lower, upper, color=BLUE, alpha=0.13, linewidth=0, label=label)
    _name_groups(axes, [row for row in rows if known(row[indicator]) and known(row[time])], time, indicator)
    axes.margins(x=0.05, y=0.12)
    axes.xaxis.set(major_locator=MaxNLocator(integer=True, steps=[1, 2, 5, 10]), inverted=time != "date")
    chart.key(columns=5)
    return chart


def _name_groups(axes: Axes, rows: list[Row], time: str, indicator: str) -> None:
    """Above each group's points, or below them where the lines dip."""
    groups = grouped(rows, "group")
    levels = [column(points, indicator).mean() for points in groups.values()]
    for at, (group, points) in enumerate(groups.items()):
        dip = 0 < at < len(levels) - 1 and levels[at] < (levels[at - 1] + levels[at + 1]) / 2
        place = (column(points, time).mean(), (min if dip else max)(column(points, indicator)))
        axes.annotate(
            group, place, (0, -14 if dip else 8), textcoords="offset points", size=7.5, color=MUTED, ha="center"
        )


def _brass_tip(selection: Selection, row: Row, time: str) -> str:
    heading = tr("{family}, group {group}", family=wording.family_name(row["family"]), group=row["group"])
    value = with_unit(selection, row[selection.indicator])
    if time == "date":
        return heading + "\n" + tr("{value}, in {date:.1f}", value=value, date=row[time] or 0)
    return heading + "\n" + tr("{value}, {years} years before the survey", value=value, years=number(row[time]))


def data_quality(selection: Selection) -> Chart:
    """The plots of the UN Statistics Division's workshop slides, for one area against the others."""
    everything = selection.table("groups") or next(iter(grouped(selection.table("series"), "family").values()))
    rows = selection.one_sex(selection.one_area(everything, "proportion_dead"))
    others = by_area([row for row in everything if row["sex"] == rows[0]["sex"]])
    others = {label: own for label, own in others.items() if wording.area_key(own[0]) != wording.area_key(rows[0])}
    checks = [check for check in CHECKS if any(known(row.get(name)) for row in rows for name in check[2])] or [
        CHECKS[2]
    ]
    chart = Chart(
        tr("Checks on children born and dead"),
        selection.place + tr("The numbers of children born and dead should rise from each group to the next."),
        height=2.3 * -(-len(checks) // 2) + 0.25,
    )
    groups = {row["group"]: at for at, row in enumerate(rows)}
    along = tr("Years since first birth") if rows[0]["group"].startswith(("0", "5-", "10")) else tr("Mothers' age")
    for axes, (title, unit, columns, scale) in zip(chart.panels(len(checks)), checks, strict=True):
        axes.set(title=translate(title), ylabel=translate(unit), xlabel=along)
        axes.set_xticks(range(len(groups)), list(groups), size=7.5)
        axes.grid(axis="x", visible=False)
        for position, (name, label) in enumerate(columns.items()):
            values = scale * column(rows, name)
            tips = [
                f"{translate(label or title)}, {group}\n{wording.labelled(translate(unit), number(values[at], 2))}"
                for group, at in groups.items()
            ]
            chart.line(axes, range(len(rows)), values, tips, translate(label), **series_style(position))
        if len(columns) > 1:
            _mark_usual_ratio(axes)
        else:
            lines = [
                ([groups.get(row["group"], np.nan) for row in own], scale * column(own, name))
                for own in others.values()
            ]
            backdrop(axes, lines, tr("Other areas"))
            axes.set_ylim(0, None)
    chart.key()
    return chart


def _mark_usual_ratio(axes: Axes) -> None:
    axes.axhline(USUAL_SEX_RATIO, color=ORANGE, linewidth=1, linestyle=(0, (4, 2)), label=tr("Usual ratio at birth"))


def families(selection: Selection) -> Chart:
    rows = selection.one_sex(selection.one_area(selection.table("families"), "implied_cmr"))
    names, implied = [wording.family_name(row["family"]) for row in rows], column(rows, "implied_cmr")
    none = np.full(len(rows), np.nan)
    subtitle = tr(
        "The mortality at ages 1–4 that each family gives for an infant mortality of {rate}. "
        "The family nearest to the known rate fits best.",
        rate=number(rows[0]["imr"]),
    )

    def tip(at: int) -> str:
        rank = wording.labelled(tr("Rank"), number(rows[at]["rank"], 0))
        return f"{names[at]}\n{number(implied[at])} {wording.short_unit('cmr')}\n{rank}"

    return league(
        tr("Which family fits"),
        selection.place + subtitle,
        f"{wording.indicator_name('cmr')}, {wording.unit('cmr')}",
        names,
        (implied, none, none),
        tip,
        (rows[0]["cmr"], tr("Known rate: {rate}", rate=number(rows[0]["cmr"]))) if known(rows[0]["cmr"]) else None,
    )
