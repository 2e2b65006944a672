"""How well methods did where the truth is known: on simulated counts, and on subsamples of a survey."""

from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from underfive.exports.figures import wording
from underfive.exports.figures.chart import MUTED, Chart
from underfive.exports.figures.selection import Selection, column, grouped, thinned
from underfive.exports.figures.wording import Row, number

MOST_TICKS = 7


def performance(selection: Selection) -> Chart:
    rows = selection.table("performance")
    rows = [row for row in rows if row["size_class"] != "all"] or rows
    ordered = sorted(rows, key=lambda row: row["fewest_births"] or 0)
    level = wording.level(selection.result)
    chart = Chart(
        "How each method does on these areas", "From simulated counts whose true rates are known.", height=5.0
    )
    panels = (
        ("Error beside the direct rate's", "Ratio; lower is better", "error_ratio", 1, 1),
        (f"Coverage of {level} intervals", "Per cent", "coverage", 100, float(level[:-1])),
        ("Root mean square error", "Per 1,000", "rmse", 1, 0),
        ("Bias", "Per 1,000", "bias", 1, 0),
    )
    for axes, (title, unit, name, scale, ideal) in zip(chart.panels(len(panels)), panels, strict=True):
        axes.set(title=title, ylabel=unit, xlabel="Births in the area")
        _by_method(chart, axes, rows, _classes(axes, ordered, "size_class"), ("size_class", name, scale))
        axes.axhline(ideal, color=MUTED, linewidth=0.8, linestyle=(0, (4, 3)), zorder=1)
    chart.key()
    return chart


def subsamples(selection: Selection) -> Chart:
    rows = selection.table("errors")
    sizes = sorted({row["women"] for row in rows})
    middle = sizes[len(sizes) // 2]
    subtitle = "Errors in under-five mortality from subsamples of women, in per cent of the full sample's rate."
    chart = Chart("How small a sample will do", subtitle, height=5.2)
    error, bias, by_level, by_time = chart.panels(4)
    for axes, title, name in ((error, "Error", "mean_absolute_relative_error"), (bias, "Bias", "mean_relative_error")):
        axes.set(title=f"{title} by sample size", ylabel="Per cent", xlabel="Women (log scale)", xscale="log")
        _by_method(chart, axes, rows, lambda row: row["women"], ("women", name, 100))
        axes.set_xticks(ticks := [sizes[at] for at in thinned(len(sizes), MOST_TICKS)], [f"{size:,}" for size in ticks])
        axes.xaxis.set_minor_locator(NullLocator())
    bias.axhline(0, color=MUTED, linewidth=0.8, zorder=1)
    for axes, table, name, label in (
        (by_level, "by_level", "level", "Under-five mortality, per 1,000"),
        (by_time, "by_years_before", "years_before", "Years before the survey"),
    ):
        own = [row for row in selection.table(table) if row["women"] == middle]
        axes.set(title=f"Error with {middle:,} women", ylabel="Per cent", xlabel=label)
        place = _classes(axes, sorted(own, key=lambda row: wording.natural_order(row[name])[::-1]), name)
        _by_method(chart, axes, own, place, (name, "mean_absolute_relative_error", 100))
    for axes in (error, by_level, by_time):
        axes.set_ylim(0, None)
    chart.key()
    return chart


def _classes(axes: Axes, ordered: Sequence[Row], name: str) -> Callable[[Row], float]:
    """Put a column's classes along the axis, and give the place of a row."""
    classes = list(grouped(ordered, name))
    ticks = range(0, len(classes), len(classes) // MOST_TICKS + 1)
    crowded = sum(len(classes[at]) + 2 for at in ticks) > 36
    labels = [classes[at].replace("-", "–\n").replace(" ", "\n") if crowded else classes[at] for at in ticks]
    axes.set_xticks(ticks, labels, size=8)
    axes.set_xlim(-0.4, max(len(classes), 1) - 0.6)
    return lambda row: classes.index(row[name])


def _by_method(
    chart: Chart, axes: Axes, rows: Sequence[Row], place: Callable[[Row], float], columns: tuple[str, str, float]
) -> None:
    """A line for each method. `columns` name what is along the axis and what is measured, with its scale."""
    along, name, scale = columns
    for method, own in grouped(rows, "method").items():
        own.sort(key=place)
        values, label = scale * column(own, name), wording.words(method)
        title, unit = axes.get_title("left"), "%" * (scale > 1)
        tips = [
            f"{label}\n{wording.words(along)}: {row[along]}\n{title}: {number(value, 2)}{unit}"
            for row, value in zip(own, values, strict=True)
        ]
        chart.line(axes, [place(row) for row in own], values, tips, label, linewidth=1.3, **chart.style_of(method))
