"""The priority areas, by name: where the rate is highest, and where most children die."""

import numpy as np

from underfive.exports.figures import wording
from underfive.exports.figures.wording import known, number
from underfive.exports.headings import cell_text, heading
from underfive.exports.report.blocks import Block, Column, Heading, Paragraph, Table
from underfive.exports.report.summary import Summary
from underfive.methods.stats.arrays import Floats
from underfive.vocabulary.messages import tr

MOST_AREAS = 10
MOST_NAMED_FOR_DEATHS = 5
LONGEST_NAME = 32


def priorities(summary: Summary) -> list[Block]:
    """Up to ten areas, and never more than the worse half."""
    if not summary.several:
        return []
    worst_first = summary.order[::-1] if summary.selection.indicator == "e0" else summary.order
    positions = worst_first[: min(MOST_AREAS, -(-len(worst_first) // 2))].tolist()
    worse = summary.standing[positions] * (-1 if summary.selection.indicator == "e0" else 1)
    title, table = tr("Priority areas"), _columns(summary, positions, worse)
    note = wording.sentences(
        tr("The areas with the highest mortality, in {unit}.", unit=wording.unit(summary.selection.indicator)),
        tr("These estimates have no intervals.")
        if np.isnan(worse).all()
        else tr("The true value probably lies within the interval."),
    )
    doubt = tr("None of these areas clearly differs from the others, so do not choose them by their rates alone.")
    text = wording.sentences(doubt if (worse == 0).all() else "", _most_deaths(summary))
    return [Heading(title), Table(title, note, table), *([Paragraph(text)] if text else [])]


def _columns(summary: Summary, positions: list[int], worse: Floats) -> list[Column]:
    areas, deaths, above = summary.areas(positions), summary.deaths[positions], summary.above_target[positions]
    rows = [area.estimate for area in areas]
    several_regions = len({row["parent"] for row in summary.rows}) > 1
    regions = wording.without_codes([row["parent"] or "" for row in rows]) if several_regions else []
    against_whole = summary.whole and not summary.ranked
    clearly = tr("Clearly worse than the overall rate") if against_whole else tr("Clearly worse than the median area")
    answers = [cell_text("", side > 0) if known(side) else "" for side in worse.tolist()]
    limits = [wording.from_to(row["lower"], row["upper"]) for row in rows]
    columns = [
        Column(heading("area"), "text", [wording.shortened(area.name, LONGEST_NAME) for area in areas]),
        Column(heading("parent"), "text", [wording.shortened(name, 22) for name in regions]),
        Column(heading("value"), "value", [number(row["value"]) for row in rows]),
        Column(wording.interval_name(summary.result), "interval", limits),
        Column(summary.deaths_name, "number", [number(count, 0) if known(count) else "" for count in deaths.tolist()]),
        Column(clearly, "number", answers if (worse > 0).any() else []),
        Column(tr("Probability above target"), "number", [wording.probability(p) for p in above]),
    ]
    return [column for column in columns if any(column.cells)]


def _most_deaths(summary: Summary) -> str:
    """A share of the total is given only where every area's deaths are shown."""
    deaths = summary.deaths
    most = np.argsort(-deaths, kind="stable")[: min(MOST_NAMED_FOR_DEATHS, len(summary.order) // 2)]
    most = most[deaths[most] >= 1]
    if not len(most):
        return ""
    names = wording.some(
        [f"{wording.shortened(summary.names[at], LONGEST_NAME)} ({number(deaths[at], 0)})" for at in most]
    )
    sentence = tr("The number of deaths is largest in {names}.", names=names)
    if not summary.whole or not summary.whole.deaths:
        return sentence
    share = wording.percent(deaths[most].sum() / summary.whole.deaths)
    return wording.sentences(sentence, tr("That is {share} of all the deaths.", share=share))
