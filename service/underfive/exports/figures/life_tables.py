"""The curves of a life table."""

import numpy as np
from matplotlib.ticker import NullFormatter

from underfive.exports.figures import wording
from underfive.exports.figures.chart import PLAIN_NUMBERS, Chart, series_style
from underfive.exports.figures.selection import Selection, column
from underfive.exports.figures.wording import SEXES, Row, number
from underfive.methods.stats.arrays import Floats

PANELS = (
    ("Death rate, m(x)", "Per 1,000 a year (log scale)"),
    ("Survivors, l(x)", "Per 1,000 born"),
    ("Deaths, d(x)", "Per 1,000 born, by year of age"),
    ("Life expectancy, e(x)", "Years"),
)


def curves(selection: Selection) -> Chart:
    """One area's tables: a line for each sex and time, and for each family of model tables."""
    tables: dict[str, list[Row]] = {}
    for row in selection.one_area(selection.table("tables"), "lx"):
        time = row.get("period") or (f"{row['date']:.6g}".removesuffix(".5") if row.get("date") else "")
        label = ", ".join(filter(None, [wording.family_name(row.get("family") or ""), SEXES[row["sex"]], time]))
        tables.setdefault(label, []).append(row)
    subtitle = f"{selection.place}The death rate should fall through childhood and then rise smoothly."
    chart = Chart("Life table", subtitle, height=5.0)
    panels = chart.panels(len(PANELS))
    for position, (label, rows) in enumerate(tables.items()):
        for axes, (title, unit), (x, y) in zip(panels, PANELS, _curves(rows), strict=True):
            axes.set(title=title, xlabel="Age in years", ylabel=unit)
            tips = [
                f"{label}, age {row['age']:g}\n{title}: {number(value, 2)}" for row, value in zip(rows, y, strict=True)
            ]
            chart.line(axes, x, y, tips, label, markersize=3, linewidth=1.3, **series_style(position))
    if any(np.isfinite(_curves(rows)[0][1]).any() for rows in tables.values()):
        panels[0].set_yscale("log")
        panels[0].yaxis.set(major_formatter=PLAIN_NUMBERS, minor_formatter=NullFormatter())
    for axes in panels[1:]:
        axes.set_ylim(0, None)
        axes.yaxis.set_major_formatter(PLAIN_NUMBERS)
    chart.key()
    return chart


def _curves(rows: list[Row]) -> list[tuple[Floats, Floats]]:
    """Rates and deaths stand at the middle of their age group; the open group has no width to spread deaths over."""
    age, width, rate = column(rows, "age"), column(rows, "width"), column(rows, "mx")
    middle = age + np.where(np.isnan(width), 2.5, width / 2)
    return [
        (middle, 1000 * np.where(rate > 0, rate, np.nan)),
        (age, column(rows, "lx") / 100),
        (middle, column(rows, "dx") / 100 / width),
        (age, column(rows, "ex")),
    ]
