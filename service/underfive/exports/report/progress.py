"""Progress: how the rate has changed, and how far it is from the target."""

from math import log

import numpy as np

from underfive.analyses.shared.decisions import SDG_TARGETS
from underfive.exports.figures import wording
from underfive.exports.figures.selection import PROJECTED, column
from underfive.exports.figures.wording import Row, known, number
from underfive.exports.report.blocks import Block, Heading, Paragraph, Picture
from underfive.exports.report.front import change
from underfive.exports.report.summary import LIKELY, Summary
from underfive.vocabulary.messages import tr

SDG_YEAR = 2030
"""The year by which Sustainable Development Goal 3.2 is to be met."""
MOST_YEARS_TO_GO = 15
"""The goal was set in 2015. The pace needed from an earlier estimate says nothing about today."""


def progress(summary: Summary, pictures: list[Picture], over_time: bool) -> list[Block]:
    if not len(summary.order):
        return []
    trend = wording.sentences(_whole_trend(summary), _area_trends(summary))
    if not over_time:
        trend = tr("These estimates describe one period only, so they do not show a trend.")
    if summary.target is None:
        none = tr("No target was set, and the Sustainable Development Goals have none for this rate.")
        if summary.selection.indicator in SDG_TARGETS:
            none = tr("These estimates were not compared with a target.")
        return [Heading(tr("Progress")), Paragraph(wording.sentences(trend, none)), *pictures]
    recorded = tr("These are rates of recorded deaths. If the records miss deaths, the target is further away.")
    target = wording.sentences(
        _distance(summary, summary.target),
        _areas_and_target(summary),
        _averted(summary),
        recorded if "recorded_only" in summary.shared_flags else "",
    )
    paragraphs = [Paragraph(text) for text in (target, trend) if text]
    return [Heading(tr("Progress to the target")), *paragraphs, *pictures]


def _whole_trend(summary: Summary) -> str:
    fall: Row = summary.whole.decline if summary.whole else {}
    if not known(fall.get("percent")):
        return ""
    years = {"first": fall["first"], "last": fall["last"]}
    size = {"percent": abs(fall["percent"]), "annual": abs(fall["annual"])}
    if fall["percent"] >= 0:
        sentence = tr(
            "From {first} to {last} the rate fell by {percent:.0f}%, or {annual:.1f}% a year.", **years, **size
        )
    else:
        sentence = tr(
            "From {first} to {last} the rate rose by {percent:.0f}%, or {annual:.1f}% a year.", **years, **size
        )
    unsure = known(fall["percent_upper"]) and fall["percent_lower"] < 0 < fall["percent_upper"]
    return wording.sentences(
        sentence, tr("The data cannot tell whether that change is real.") if unsure else "", _projected([fall])
    )


def _area_trends(summary: Summary) -> str:
    rows = [row for row in summary.declines() if known(row["percent"])]
    if len(rows) < 2:
        return ""
    falls, fell = column(rows, "percent"), int((column(rows, "probability_of_decline") >= LIKELY).sum())
    names = [wording.shortened(name, 32) for name in wording.without_codes(wording.area_labels(rows))]
    years = {"first": rows[0]["first"], "last": rows[0]["last"]}
    count = tr(
        "The rate clearly fell in {count:,} of the {total:,} areas between {first} and {last}.",
        count=fell,
        total=len(rows),
        **years,
    )
    if fell == len(rows):
        count = tr("The rate clearly fell in every area between {first} and {last}.", **years)
    elif not fell:
        count = tr("In no area did the rate clearly fall between {first} and {last}.", **years)
    best, worst = int(falls.argmax()), int(falls.argmin())
    return wording.sentences(
        count,
        tr(
            "The change ranges from {best} in {best_name} to {worst} in {worst_name}.",
            best=change(falls[best]),
            best_name=names[best],
            worst=change(falls[worst]),
            worst_name=names[worst],
        )
        if fell or falls[worst] < 0
        else "",
        "" if summary.whole and summary.whole.decline else _projected(rows),
    )


def _projected(declines: list[Row]) -> str:
    return tr("Some of these years are projections.") if any(PROJECTED in row["flags"] for row in declines) else ""


def _distance(summary: Summary, target: float) -> str:
    """The annual rate of reduction that is needed is defined as that of `declines`: 100 × ln(now / target) / years."""
    is_goal = SDG_TARGETS.get(summary.selection.indicator) == target
    named = tr("The target is {target:g} per 1,000.", target=target)
    if is_goal:
        named = tr("The Sustainable Development Goal is {target:g} per 1,000 by {year}.", target=target, year=SDG_YEAR)
    if not summary.whole:
        return named
    rate, year = summary.whole.estimate, summary.selection.chosen.get("year")
    unsure = known(rate["upper"]) and rate["lower"] <= target <= rate["upper"]
    if rate["value"] <= target and unsure:
        return wording.sentences(named, tr("The data cannot tell whether the overall rate meets it."))
    if rate["value"] <= target:
        return wording.sentences(named, tr("The overall rate, {rate}, meets it.", rate=number(rate["value"])))
    if unsure:
        named = wording.sentences(named, tr("The overall rate is probably above it."))
    needed = tr("To meet it, the overall rate must fall by {percent:.0f}%.", percent=100 * (1 - target / rate["value"]))
    if is_goal and year and 0 < SDG_YEAR - year <= MOST_YEARS_TO_GO:
        annual = 100 * log(rate["value"] / target) / (SDG_YEAR - year)
        needed = tr(
            "To meet it, the overall rate must fall by {annual:.1f}% a year from {year}.", annual=annual, year=year
        )
    return wording.sentences(named, needed)


def _areas_and_target(summary: Summary) -> str:
    judged = int(np.isfinite(summary.above_target).sum())
    if judged < 2:
        return ""
    above, below = int((summary.above_target >= LIKELY).sum()), int((summary.above_target <= 1 - LIKELY).sum())
    if not above + below:
        return tr("The data cannot tell, for any area, whether its rate is above or below the target.")
    counts = {"above": above, "below": below, "total": judged}
    if not below:
        sentence = tr("The rate is clearly above the target in {above:,} of the {total:,} areas.", **counts)
    elif not above:
        sentence = tr("The rate is clearly below the target in {below:,} of the {total:,} areas.", **counts)
    else:
        sentence = tr(
            "The rate is clearly above the target in {above:,} of the {total:,} areas, "
            "and clearly below it in {below:,}.",
            **counts,
        )
    return wording.sentences(sentence, tr("Elsewhere the data cannot tell.") if above + below < judged else "")


def _averted(summary: Summary) -> str:
    averted = summary.whole.counts.get("averted", 0) if summary.whole else 0
    if averted < 2:
        return ""
    rounded = float(f"{averted:.2g}")
    return tr("If every area met the target, about {count:,.0f} fewer children would die each year.", count=rounded)
