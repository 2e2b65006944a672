"""The funnel plot: each area's raw rate against its size, between the limits that chance alone would give."""

from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter
from scipy.stats import binom

from underfive.exports.figures import wording
from underfive.exports.figures.catalogue import RAW_TABLES
from underfive.exports.figures.chart import MOST_MARKS, PLAIN_NUMBERS, Chart, crowd
from underfive.exports.figures.colours import BLUE, MUTED, ORANGE
from underfive.exports.figures.selection import Selection, column, thinned
from underfive.exports.figures.tips import with_unit
from underfive.exports.figures.wording import Row, labelled, number
from underfive.methods.stats.arrays import Floats
from underfive.vocabulary.messages import tr

BANDS = ((0.001, "#edf3f7"), (0.025, "#d5e5ef"))
NAMES_TRIED = 16


@dataclass(frozen=True)
class Raw:
    """Rates per 1,000 and the independent births behind them, with what to call each."""

    rate: Floats
    size: Floats
    size_name: str
    of_children_ever_born: bool = False

    @property
    def rate_name(self) -> str:
        return tr("Children dead") if self.of_children_ever_born else tr("Raw rate")


def control_limit(probability: float, size: Floats, rate: float) -> Floats:
    """A quantile of the binomial rate, per 1,000, interpolated between whole counts (Spiegelhalter 2005)."""
    n, p = np.maximum(np.round(size), 1), np.clip(rate / 1000, 1e-12, 1 - 1e-12)
    count = binom.ppf(probability, n, p)
    excess = (binom.cdf(count, n, p) - probability) / binom.pmf(count, n, p)
    limit: Floats = 1000 * np.maximum(count - excess, 0) / n
    return limit


def _raw(selection: Selection, rows: list[Row]) -> Raw:
    parts = selection.beside(rows, next(name for name in RAW_TABLES if selection.table(name)))
    fields = set().union(*parts[:1_000])
    if "children_ever_born" in fields:
        dead = 1000 * column(parts, "proportion_dead")
        return Raw(dead, column(parts, "children_ever_born"), tr("Children ever born"), of_children_ever_born=True)
    if "effective_births" in fields:
        effective, births = column(parts, "effective_births"), column(parts, "births")
        counts = np.allclose(effective[effective > 0], births[effective > 0])
        return Raw(column(rows, "value"), effective, tr("Births") if counts else tr("Effective births"))
    effect = selection.result["details"].get("design_effect") or 1
    name = tr("Births") if effect == 1 else tr("Effective births")
    return Raw(column(parts, "direct"), column(parts, "births") / effect, name)


def funnel(selection: Selection) -> Chart:
    rows = selection.snapshot()
    raw, names = _raw(selection, rows), wording.area_labels(rows)
    short_names = wording.without_codes(names)
    usable = np.flatnonzero(np.isfinite(raw.rate) & (raw.size > 0))
    subject = selection.subject
    if raw.of_children_ever_born:  # a census's proportion dead is the same for every indicator
        subject = ", ".join([raw.rate_name, *selection.sex])
        del selection.choices["indicator"]
    notes = [tr("Areas that have no counts and are left out: {count:,}.", count=len(rows) - len(usable))]
    chart = Chart(
        tr("Which areas differ by more than chance"),
        tr("{subject}. If all true rates were equal, 19 areas in 20 would lie in the darker band.", subject=subject),
        height=4.2,
        notes=[*notes[: len(rows) > len(usable)], wording.sample_note(len(usable), MOST_MARKS)],
    )
    axes = chart.axes(tr("{label} (log scale)", label=raw.size_name), tr("{label}, per 1,000", label=raw.rate_name))
    if not len(usable):
        return chart
    mean = float(np.average(raw.rate[usable], weights=raw.size[usable]))
    shown = usable[np.argsort(raw.size[usable], kind="stable")][thinned(len(usable), MOST_MARKS)]
    size, rate = raw.size[shown], raw.rate[shown]
    sizes = np.geomspace(size.min() / 1.15, size.max() * 1.15, 120)
    for tail, colour in BANDS:
        label = tr("{level:g}% limits", level=100 - 200 * tail)
        limits = control_limit(tail, sizes, mean), control_limit(1 - tail, sizes, mean)
        axes.fill_between(sizes, *limits, color=colour, linewidth=0, label=label, zorder=0)
    axes.axhline(mean, color=MUTED, linewidth=0.9, label=tr("Their mean: {rate}", rate=number(mean)))
    outside = (rate < control_limit(BANDS[0][0], size, mean)) | (rate > control_limit(1 - BANDS[0][0], size, mean))
    for part, colour, marker in ((~outside, BLUE, "o"), (outside, ORANGE, "D")):
        tips = [
            f"{names[at]}\n{labelled(raw.rate_name, with_unit(selection, raw.rate[at]))}\n"
            + labelled(raw.size_name, number(raw.size[at], 0))
            for at in shown[part]
        ]
        label = tr("Outside both limits") if marker == "D" and part.any() else ""
        chart.points(axes, size[part], rate[part], tips, color=colour, marker=marker, label=label, **crowd(len(shown)))
    for at in np.argsort(-np.abs(rate - mean) * np.sqrt(size))[:NAMES_TRIED]:
        if outside[at] or len(shown) <= NAMES_TRIED:
            chart.name(axes, short_names[shown[at]], size[at], rate[at])
    axes.set(xscale="log", xlim=(sizes[0], sizes[-1]), ylim=(0, max(1.12 * rate.max(), 1.8 * mean) or 1))
    spread = sizes[-1] / sizes[0]
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if spread > 1_000 else (1, 2, 5) if spread > 8 else "all"))
    axes.xaxis.set(major_formatter=PLAIN_NUMBERS, minor_formatter=NullFormatter())
    chart.key()
    return chart
