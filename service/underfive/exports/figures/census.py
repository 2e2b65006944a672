"""Figures from children ever born and surviving: Brass's estimates over time, the data's checks, and model families."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from underfive.exports.figures import wording
from underfive.exports.figures.chart import BLUE, MUTED, ORANGE, Chart, backdrop, series_style
from underfive.exports.figures.league import league
from underfive.exports.figures.selection import Selection, by_area, column, grouped
from underfive.exports.figures.wording import Row, known, number

YOUNG_MOTHERS = "young_mothers"

# Each check's heading, unit, and the columns that it draws with their labels and scale.
CHECKS = (
    ("Children ever born", "Per woman", {"mean_parity": ""}, 1),
    ("Children dead", "Per woman", {"mean_children_dead": ""}, 1),
    ("Proportion dead", "Per cent of children", {"proportion_dead": ""}, 100),
    ("Sex ratios", "Boys per 100 girls", {"sex_ratio_born": "Born", "sex_ratio_dead": "Dead"}, 100),
    ("Childless", "Per cent of women", {"proportion_childless": ""}, 100),
    ("Parity not stated", "Per cent of women", {"proportion_not_stated": ""}, 100),
)
USUAL_SEX_RATIO = 105


def brass(selection: Selection) -> Chart:
    rows = selection.one_sex(selection.one_area(selection.table("series"), "qx"))
    indicator = selection.one_column(rows)
    time = "date" if any(known(row["date"]) for row in rows) else "years_before"
    families = grouped(rows, "family")
    first = next(iter(families.values()))
    hollow = any(YOUNG_MOTHERS in row["flags"] for row in rows)
    chart = Chart(
        f"{wording.indicator_name(indicator)} over time, by model family",
        f"{selection.place}Each point comes from one group of mothers; older groups speak of earlier years.",
        height=4.0,
        notes=["Hollow points are from the youngest mothers, whose children die more often than others do." * hollow],
    )
    axes = chart.axes("Year" if time == "date" else "Years before the survey", wording.capital(wording.unit(indicator)))
    lower, upper = column(first, f"{indicator}_lower"), column(first, f"{indicator}_upper")
    for position, (family, points) in enumerate(families.items()):
        x, y, style = column(points, time), column(points, indicator), series_style(position)
        tips = [_brass_tip(selection, row, time) for row in points]
        chart.line(axes, x, y, tips, wording.family_name(family), linewidth=1.2 if position else 1.8, **style)
        young = np.array([YOUNG_MOTHERS in row["flags"] for row in points])
        axes.plot(x[young], y[young], linestyle="", markerfacecolor="white", markersize=5, **style)
    if np.isfinite(upper).any():
        label = f"{wording.level(selection.result)} interval"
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
    when = f"in {row[time] or 0:.1f}" if time == "date" else f"{number(row[time])} years before"
    value = f"{number(row[selection.indicator])} {wording.short_unit(selection.indicator)}"
    return f"{wording.family_name(row['family'])}, group {row['group']}\n{value}, {when}"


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
        "Checks on children born and dead",
        f"{selection.place}Children born and dead should rise from each group to the next.",
        height=2.3 * -(-len(checks) // 2) + 0.25,
    )
    groups = {row["group"]: at for at, row in enumerate(rows)}
    since_birth = rows[0]["group"].startswith(("0", "5-", "10"))
    for axes, (title, unit, columns, scale) in zip(chart.panels(len(checks)), checks, strict=True):
        axes.set(title=title, ylabel=unit, xlabel="Years since first birth" if since_birth else "Mothers' age")
        axes.set_xticks(range(len(groups)), list(groups), size=7.5)
        axes.grid(axis="x", visible=False)
        for position, (name, label) in enumerate(columns.items()):
            values = scale * column(rows, name)
            what = f"{title}, {label.lower()}" if label else title
            tips = [f"{what}, {group}\n{number(values[at], 2)} {unit.lower()}" for group, at in groups.items()]
            chart.line(axes, range(len(rows)), values, tips, label, **series_style(position))
        if len(columns) > 1:
            _mark_usual_ratio(axes)
        else:
            lines = [
                ([groups.get(row["group"], np.nan) for row in own], scale * column(own, name))
                for own in others.values()
            ]
            backdrop(axes, lines)
            axes.set_ylim(0, None)
    chart.key()
    return chart


def _mark_usual_ratio(axes: Axes) -> None:
    axes.axhline(USUAL_SEX_RATIO, color=ORANGE, linewidth=1, linestyle=(0, (4, 2)), label="Usual ratio at birth")


def families(selection: Selection) -> Chart:
    rows = selection.one_sex(selection.one_area(selection.table("families"), "implied_cmr"))
    names, implied = [wording.family_name(row["family"]) for row in rows], column(rows, "implied_cmr")
    none = np.full(len(rows), np.nan)
    return league(
        "Which model family fits",
        f"{selection.place}Child mortality that each family gives for an infant mortality of {number(rows[0]['imr'])}. "
        "The nearest to the known rate fits best.",
        f"Child mortality at ages 1–4, {wording.unit('cmr')}",
        names,
        (implied, none, none),
        lambda at: f"{names[at]}\n{number(implied[at])} per 1,000\nRank {rows[at]['rank']}",
        (rows[0]["cmr"], f"Known rate: {number(rows[0]['cmr'])}") if known(rows[0]["cmr"]) else None,
    )
