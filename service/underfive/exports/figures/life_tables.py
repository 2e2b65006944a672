"""The curves of a life table."""

import numpy as np
from matplotlib.ticker import NullFormatter

from underfive.exports.figures import wording
from underfive.exports.figures.chart import PLAIN_NUMBERS, Chart, series_style
from underfive.exports.figures.selection import Selection, column
from underfive.exports.figures.wording import Row, labelled, number
from underfive.methods.stats.arrays import Floats
from underfive.vocabulary.messages import msg, tr, translate

PANELS = (
    (msg("Death rate, m(x)"), msg("Per 1,000 a year (log scale)")),
    (msg("Survivors, l(x)"), msg("Per 1,000 born")),
    (msg("Deaths, d(x)"), msg("Per 1,000 born, by year of age")),
    (msg("Life expectancy, e(x)"), msg("Years")),
)


def curves(selection: Selection) -> Chart:
    """One area's tables: a line for each sex and time, and for each family of model tables."""
    tables: dict[str, list[Row]] = {}
    for row in selection.one_area(selection.table("tables"), "lx"):
        date = row.get("date") or 0
        time = row.get("period") or (wording.decimal_year(date // 1 if date % 1 == 0.5 else date, 2) if date else "")
        parts = [wording.family_name(row.get("family") or ""), wording.sex_name(row["sex"]), time]
        tables.setdefault(", ".join(filter(None, parts)), []).append(row)
    subtitle = selection.place + tr("The death rate should fall through childhood and then rise smoothly.")
    chart = Chart(tr("Life table"), subtitle, height=5.0)
    panels = chart.panels(len(PANELS))
    for position, (label, rows) in enumerate(tables.items()):
        for axes, (title, unit), (x, y) in zip(panels, PANELS, _curves(rows), strict=True):
            axes.set(title=translate(title), xlabel=tr("Age in years"), ylabel=translate(unit))
            tips = [
                tr("{label}, age {age:g}", label=label, age=row["age"])
                + f"\n{labelled(translate(title), number(value, 2))}"
                for row, value in zip(rows, y, strict=True)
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
