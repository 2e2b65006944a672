"""Figures from children ever born and surviving: Brass's estimates over time, the data's checks, and model families."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from underfive.exports.figures import wording
from underfive.exports.figures.chart import MOST_MARKS, Chart, backdrop, crowd, series_style
from underfive.exports.figures.colours import BLUE, INK, MUTED, ORANGE
from underfive.exports.figures.league import league
from underfive.exports.figures.selection import Selection, by_area, column, grouped, thinned
from underfive.exports.figures.tips import with_unit
from underfive.exports.figures.wording import Row, known, number
from underfive.exports.headings import cell_text
from underfive.methods.stats.arrays import Floats
from underfive.vocabulary.messages import msg, tr, translate

DOUBTFUL = {
    "young_mothers": msg(
        "Hollow points are from the youngest mothers, whose children die more often than other children."
    ),
    "long_recall": msg("Hollow points from the oldest groups rest on births of long ago, which mothers may forget."),
}
"""The flags whose points are drawn hollow, each with its note."""
MOST_POINTS_NAMED = 12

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
    chart = Chart(
        tr("{subject} over time, by model family", subject=wording.indicator_name(indicator)),
        selection.place + tr("Each point comes from one group of mothers. Older groups describe earlier years."),
        height=4.0,
        notes=doubts(rows),
    )
    axes = chart.axes(tr("Year") if time == "date" else tr("Years before the survey"), wording.unit_heading(indicator))
    lower, upper = column(first, f"{indicator}_lower"), column(first, f"{indicator}_upper")
    for position, (family, points) in enumerate(families.items()):
        x, y, style = column(points, time), column(points, indicator), series_style(position)
        tips = [_brass_tip(selection, row, time) for row in points]
        chart.line(axes, x, y, tips, wording.family_name(family), linewidth=1.2 if position else 1.8, **style)
        hollow_out(axes, points, x, y, style)
    if np.isfinite(upper).any():
        label = wording.interval_name(selection.result)
        axes.fill_between(column(first, time), lower, upper, color=BLUE, alpha=0.13, linewidth=0, label=label)
    _name_groups(axes, [row for row in rows if known(row[indicator]) and known(row[time])], time, indicator)
    axes.margins(x=0.05, y=0.12)
    axes.xaxis.set(major_locator=MaxNLocator(integer=True, steps=[1, 2, 5, 10]), inverted=time != "date")
    chart.key(columns=5)
    return chart


def doubts(rows: list[Row]) -> list[str]:
    """The notes that explain the hollow points among these rows."""
    return [translate(note) for flag, note in DOUBTFUL.items() if any(flag in row["flags"] for row in rows)]


def hollow_out(axes: Axes, rows: list[Row], x: Floats, y: Floats, style: Row) -> None:
    """Draw the doubtful points of a Brass series again, hollow."""
    hollow = np.array([not DOUBTFUL.keys().isdisjoint(row["flags"]) for row in rows], bool)
    axes.plot(x[hollow], y[hollow], linestyle="", markerfacecolor="white", markersize=5, **style)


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
    along = _grouping_name(selection.result["options"].get("grouping"), rows[0]["group"])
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


def _grouping_name(grouping: str | None, first_group: str) -> str:
    if grouping == "marriage_duration":
        return tr("Years since first marriage")
    return tr("Years since first birth") if first_group.startswith(("0", "5-", "10")) else tr("Mothers' age")


def _mark_usual_ratio(axes: Axes) -> None:
    axes.axhline(USUAL_SEX_RATIO, color=ORANGE, linewidth=1, linestyle=(0, (4, 2)), label=tr("Usual ratio at birth"))


def age_pattern(selection: Selection) -> Chart:
    """4q1 against 1q0, with each family's curve, as in Guillot and others (2012). An area's times are joined."""
    known_rates = [row for row in selection.table("families") if known(row["imr"]) and known(row["cmr"])]
    rows = selection.one_sex(known_rates)
    rows = [row for row in rows if row["family"] == rows[0]["family"]]
    notes = [tr("A dashed curve lies beyond the published tables."), wording.sample_note(len(rows), MOST_MARKS)]
    subtitle = selection.place + tr("Each curve is a family of model life tables. The nearest one fits best.")
    chart = Chart(tr("Age pattern of child mortality"), subtitle, height=4.8, notes=notes)
    axes = chart.axes(*(tr("{label}, per 1,000", label=wording.indicator_name(name)) for name in ("imr", "cmr")))
    curves = grouped([row for row in selection.table("curves") if row["sex"] == rows[0]["sex"]], "family")
    for position, (family, curve) in enumerate(curves.items()):
        x, y, style = column(curve, "imr"), column(curve, "cmr"), series_style(position)
        style |= {"linewidth": 1.1, "markersize": 3.5, "markevery": (0.05 + 0.02 * position, 0.2)}
        published = np.array([not row["extrapolated"] for row in curve])
        axes.plot(x, y, color=style["color"], linewidth=0.9, linestyle=(0, (3, 2)))
        axes.plot(x, np.where(published, y, np.nan), label=wording.family_name(family), **style)
    rows = [rows[at] for at in thinned(len(rows), MOST_MARKS)]
    areas = by_area(rows)
    for own in areas.values():
        for line in grouped(own, "source").values():
            if len(line := sorted(line, key=lambda row: row.get("date") or 0)) > 1:
                axes.plot(column(line, "imr"), column(line, "cmr"), color=INK, linewidth=0.8)
    names = [
        _case_name(row, name * (len(areas) > 1)) for row, name in zip(rows, wording.area_labels(rows), strict=True)
    ]
    tips = [
        "\n".join(
            [
                name or tr("Known rates"),
                *(wording.labelled(wording.indicator_name(i), number(row[i])) for i in ("imr", "cmr")),
            ]
        )
        for name, row in zip(names, rows, strict=True)
    ]
    style = {"color": INK, "edgecolors": "white", "linewidths": 0.8, "s": 1.8 * crowd(len(rows))["s"]}
    chart.points(axes, column(rows, "imr"), column(rows, "cmr"), tips, label=tr("Known rates"), **style)
    for at in thinned(len(rows), MOST_POINTS_NAMED):
        chart.name(axes, names[at], rows[at]["imr"], rows[at]["cmr"])
    chart.key(columns=5)
    return chart


def _case_name(row: Row, area: str) -> str:
    return ", ".join(filter(None, [area, row.get("period") or cell_text("year", row.get("year"))]))


def families(selection: Selection) -> Chart:
    rows = selection.one_sex(selection.one_area(selection.table("families"), "implied_cmr"))
    rows = selection.one_time(selection.one_source(rows))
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
