"""Areas in order of a value, each with its interval: named when they are few, by rank when they are many."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from underfive.errors import listing
from underfive.exports.figures import wording
from underfive.exports.figures.chart import MOST_MARKS, Chart
from underfive.exports.figures.colours import BLUE, INK, ORANGE, PALE_BLUE
from underfive.exports.figures.selection import thinned
from underfive.methods.stats.arrays import Floats
from underfive.vocabulary.messages import tr

MOST_NAMED = 50


def height_for(names: int) -> float:
    """Inches for a plot with one line for each name."""
    return 0.95 + names * (0.3 if names <= 8 else 0.21 if names <= 25 else 0.15)


def name_lines(axes: Axes, names: Sequence[str]) -> None:
    """One line for each name, from the top down."""
    labels = [wording.shortened(wording.printable(name), 34) for name in names]
    axes.set_yticks(range(len(names)), labels, color=INK, size=9 if len(names) <= 25 else 8)
    axes.set_ylim(len(names) - 0.3, -0.7)
    axes.grid(axis="y", color="#f2f4f6")


def league(
    title: str,
    subtitle: str,
    axis: str,
    names: Sequence[str],
    numbers: tuple[Floats, Floats, Floats],
    tip: Callable[[int], str],
    reference: tuple[float, str] | None = None,
    from_zero: bool = True,
    most_named: int = MOST_NAMED,
) -> Chart:
    """`numbers` are the values, and their lower and upper limits. `reference` is a level to mark, and its label."""
    value, names = numbers[0], wording.without_codes(names)
    order = np.argsort(-value, kind="stable")[: np.isfinite(value).sum()]
    missing = [wording.shortened(names[at], 30) for at in np.flatnonzero(~np.isfinite(value)).tolist()]
    named = len(order) <= most_named
    notes = (
        [] if named else _extremes([wording.shortened(names[at], 30) for at in (*order[:3], *order[-3:])], len(order))
    )
    notes += [tr("No estimate: {names}.", names=listing(missing, 6))] if missing else []
    chart = Chart(title, subtitle, height=height_for(len(order)) if named else 3.7, notes=notes)
    places = np.array(thinned(len(order), MOST_MARKS), int)
    shown = order[places]
    value, lower, upper = (part[shown] for part in numbers)
    tips = [tip(at) for at in shown]
    if named:
        axes = chart.axes(x=axis)
        name_lines(axes, [names[at] for at in shown])
        axes.hlines(places, lower, upper, PALE_BLUE, linewidth=3.2)
        chart.points(axes, value, places, tips, s=30)
    else:
        axes = chart.axes(tr("The {count:,} areas, from highest to lowest", count=len(order)), axis)
        axes.vlines(places + 1, lower, upper, PALE_BLUE, linewidth=np.clip(280 / len(shown), 0.35, 2.4))
        chart.points(axes, places + 1, value, tips, s=np.clip(1_500 / len(shown), 5, 18), color=BLUE)
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
        axes.margins(x=0.01)
        axes.grid(axis="x", visible=False)
    if reference:
        rule = axes.axvline if named else axes.axhline
        rule(reference[0], color=ORANGE, linewidth=1.1, linestyle=(0, (4, 2)), label=reference[1])
        chart.key()
    if from_zero and len(order) and np.nanmin([value, lower]) >= 0:
        (axes.set_xlim if named else axes.set_ylim)(0, None)
    return chart


def _extremes(ends: Sequence[str], count: int) -> list[str]:
    highest, lowest = ", ".join(ends[:3]), ", ".join(ends[:2:-1])
    named = tr("Highest: {highest}. Lowest: {lowest}.", highest=highest, lowest=lowest)
    return [named, wording.sample_note(count, MOST_MARKS)]
