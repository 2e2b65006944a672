"""The first page's heading and key figures."""

import numpy as np

from underfive.exports.figures import wording
from underfive.exports.figures.selection import PROJECTED, WHOLE, column
from underfive.exports.figures.wording import Row, known, number
from underfive.exports.report.blocks import KeyFigure
from underfive.exports.report.summary import LIKELY, Area, Summary
from underfive.exports.rows import own_title, title_of
from underfive.vocabulary.messages import tr

MOST_KEY_FIGURES = 4
MOST_SOURCES_NAMED = 6
PEERS = ("parent", "area", "sex", "period", "date")


def title(summary: Summary) -> str:
    """The user's title. Failing that, a minister is better served by the subject than by the method's name."""
    if summary.several and not own_title(summary.result):
        return summary.selection.subject
    return title_of(summary.result)


def extent(summary: Summary) -> str:
    return tr("Estimates for {count:,} areas", count=len(summary.rows))


def subtitle(summary: Summary) -> str:
    """What the brief is about: the indicator, its time, and the areas."""
    if not len(summary.order):
        return ""
    place = tr("{count:,} areas", count=len(summary.rows)) if len(summary.rows) > 1 else summary.names[0]
    return " · ".join([summary.selection.subject, *([] if place == WHOLE else [wording.shortened(place, 80)])])


def basis(summary: Summary) -> str:
    """What the estimates were made from, and why the deaths may be missing."""
    names = [wording.shortened(name, 40) for name in summary.sources]
    no_births = summary.result["details"].get("deaths") == []
    return wording.sentences(
        tr("Based on {names}.", names=wording.some(names, MOST_SOURCES_NAMED)) if names else "",
        tr("The number of deaths cannot be given without the births of each area and year.") if no_births else "",
    )


def key_figures(summary: Summary) -> list[KeyFigure]:
    """The level, the deaths, the change and the target, and then whatever else there is room for."""
    if not len(summary.order):
        return []
    whole = summary.whole
    figures = [_level(summary), *((_deaths(summary, whole), _change(summary, whole)) if whole else ())]
    figures += [_above_target(summary), _range(summary)] if summary.several else _other_indicators(summary)
    return [figure for figure in figures if figure][:MOST_KEY_FIGURES]


def _level(summary: Summary) -> KeyFigure:
    if not summary.whole:
        return KeyFigure(tr("Median area"), number(summary.reference), wording.unit(summary.selection.indicator))
    return _rate(summary, summary.whole.estimate, tr("All areas together") if summary.several else "")


def _rate(summary: Summary, row: Row, label: str = "") -> KeyFigure:
    indicator = row.get("indicator", summary.selection.indicator)
    interval = _interval(summary, row["lower"], row["upper"], 1)
    return KeyFigure(
        label or wording.indicator_name(indicator), number(row["value"]), wording.unit(indicator), interval
    )


def _interval(summary: Summary, lower: float | None, upper: float | None, decimals: int) -> str:
    limits = wording.from_to(lower, upper, decimals)
    return limits and _labelled_limits(summary, limits)


def _labelled_limits(summary: Summary, limits: str) -> str:
    """A line may break before the limits, but not between them."""
    return wording.labelled(wording.interval_name(summary.result), limits.replace(" ", "\N{NO-BREAK SPACE}"))


def _deaths(summary: Summary, whole: Area) -> KeyFigure | None:
    counts = whole.counts
    births = tr("among {count:,.0f} births", count=counts["births"]) if "births" in counts else ""
    if "estimated_deaths" in counts:
        interval = _interval(summary, counts.get("estimated_deaths_lower"), counts.get("estimated_deaths_upper"), 0)
        if known(whole.estimate.get("year")):
            births = tr("a year, among {count:,.0f} births", count=counts["births"])
        return KeyFigure(tr("Estimated deaths"), number(counts["estimated_deaths"], 0), births, interval)
    if "deaths" in counts and summary.plain_counts:
        return KeyFigure(tr("Deaths in the data"), number(counts["deaths"], 0), births)
    return None


def _change(summary: Summary, whole: Area) -> KeyFigure | None:
    fall = whole.decline
    if not known(fall.get("percent")):
        return None
    years = tr("from {first} to {last}", first=fall["first"], last=fall["last"])
    detail = ""
    if known(fall["percent_upper"]):
        limits = tr("{lower} to {upper}", lower=change(fall["percent_upper"]), upper=change(fall["percent_lower"]))
        detail = _labelled_limits(summary, limits)
    label = tr("Projected change") if PROJECTED in fall["flags"] else tr("Change")
    return KeyFigure(label, change(fall["percent"]), years, detail)


def change(fall: float) -> str:
    """A fall in per cent, written as a change with its sign."""
    return tr("{percent}%", percent=wording.signed(-fall, 0))


def _above_target(summary: Summary) -> KeyFigure | None:
    if summary.target is None or not (judged := int(np.isfinite(summary.above_target).sum())):
        return None
    if not (np.abs(summary.above_target - 0.5) >= LIKELY - 0.5).any():
        return None  # "0 clearly above" would read as good news, where the data cannot tell
    return KeyFigure(
        tr("Clearly above the target"),
        number((summary.above_target >= LIKELY).sum(), 0),
        tr("of {count:,} areas", count=judged),
        tr("Target: {target:g} per 1,000", target=summary.target),
    )


def _range(summary: Summary) -> KeyFigure:
    values = column(summary.rows, "value")[summary.order]
    decimals = int(values[0] < 20)
    span = f"{number(values[-1], decimals)}–{number(values[0], decimals)}"
    return KeyFigure(tr("Lowest to highest area"), span, wording.unit(summary.selection.indicator))


def _other_indicators(summary: Summary) -> list[KeyFigure]:
    headline = summary.rows[summary.order[0]]
    peers = (row for row in summary.result["estimates"] if all(row[key] == headline[key] for key in PEERS))
    others = {
        row["indicator"]: row for row in peers if row["indicator"] != headline["indicator"] and known(row["value"])
    }
    return [_rate(summary, others[name]) for name in dict.fromkeys(summary.selection.headlines) if name in others]
