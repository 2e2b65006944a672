"""How well methods did where the truth is known: on simulated counts, and on subsamples of a survey."""

from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from underfive.exports.figures import wording
from underfive.exports.figures.chart import Chart
from underfive.exports.figures.colours import MUTED
from underfive.exports.figures.selection import Selection, column, grouped, thinned
from underfive.exports.figures.wording import Row, labelled, number
from underfive.exports.headings import cell_text, heading
from underfive.vocabulary.messages import tr

MOST_TICKS = 7


def performance(selection: Selection) -> Chart:
    rows = selection.table("performance")
    rows = [row for row in rows if row["size_class"] != "all"] or rows
    ordered = sorted(rows, key=lambda row: row["fewest_births"] or 0)
    level = wording.confidence(selection.result)
    subtitle = tr("From simulated counts whose true rates are known.")
    chart = Chart(tr("How well each method does"), subtitle, height=5.0)
    panels = (
        (tr("Error relative to the direct rate"), tr("Ratio (lower is better)"), "error_ratio", 1, 1),
        (tr("Coverage of {level:g}% intervals", level=level), tr("Per cent"), "coverage", 100, level),
        (tr("Root mean square error"), tr("Per 1,000"), "rmse", 1, 0),
        (tr("Bias"), tr("Per 1,000"), "bias", 1, 0),
    )
    for axes, (title, unit, name, scale, ideal) in zip(chart.panels(len(panels)), panels, strict=True):
        axes.set(title=title, ylabel=unit, xlabel=tr("Births in the area"))
        _by_method(chart, axes, rows, _classes(axes, ordered, "size_class"), ("size_class", name, scale))
        axes.axhline(ideal, color=MUTED, linewidth=0.8, linestyle=(0, (4, 3)), zorder=1)
    chart.key()
    return chart


def subsamples(selection: Selection) -> Chart:
    rows = selection.table("errors")
    sizes = sorted({row["women"] for row in rows})
    middle = sizes[len(sizes) // 2]
    subtitle = tr("Errors in under-five mortality from subsamples of women, in per cent of the full sample's rate.")
    chart = Chart(tr("How small a sample can be"), subtitle, height=5.2)
    error, bias, by_level, by_time = chart.panels(4)
    for axes, title, name in (
        (error, tr("Errors by sample size"), "mean_absolute_relative_error"),
        (bias, tr("Bias by sample size"), "mean_relative_error"),
    ):
        along = tr("{label} (log scale)", label=tr("Women"))
        axes.set(title=title, ylabel=tr("Per cent"), xlabel=along, xscale="log")
        _by_method(chart, axes, rows, lambda row: row["women"], ("women", name, 100))
        axes.set_xticks(
            ticks := [sizes[at] for at in thinned(len(sizes), MOST_TICKS)], [wording.exact(size) for size in ticks]
        )
        axes.xaxis.set_minor_locator(NullLocator())
    bias.axhline(0, color=MUTED, linewidth=0.8, zorder=1)
    for axes, table, name, label in (
        (by_level, "by_level", "level", tr("{label}, per 1,000", label=wording.indicator_name("u5mr"))),
        (by_time, "by_years_before", "years_before", tr("Years before the survey")),
    ):
        own = [row for row in selection.table(table) if row["women"] == middle]
        axes.set(title=tr("Error with {count:,} women", count=middle), ylabel=tr("Per cent"), xlabel=label)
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
    labels = [cell_text(name, classes[at]) for at in ticks]
    if sum(len(label) + 2 for label in labels) > 36:
        labels = [label.replace("-", "–\n").replace(" ", "\n") for label in labels]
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
        values, label = scale * column(own, name), cell_text("method", method)
        title, unit = axes.get_title("left"), "%" * (scale > 1)
        tips = [
            f"{label}\n{labelled(heading(along), cell_text(along, row[along]))}\n"
            + labelled(title, number(value, 2) + unit)
            for row, value in zip(own, values, strict=True)
        ]
        chart.line(axes, [place(row) for row in own], values, tips, label, linewidth=1.3, **chart.style_of(method))
