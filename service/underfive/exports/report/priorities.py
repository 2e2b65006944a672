"""The priority areas, by name: where the rate is highest, and where most children die."""

import numpy as np

from underfive.exports.figures import wording
from underfive.exports.figures.wording import known, number
from underfive.exports.headings import cell_text, heading
from underfive.exports.report.blocks import Block, Column, Heading, Paragraph, Table
from underfive.exports.report.summary import Area, Summary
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
    title, table = tr("Priority areas"), _columns(summary, summary.areas(positions), positions)
    note = wording.sentences(
        tr("The areas with the highest mortality, in {unit}.", unit=wording.unit(summary.selection.indicator)),
        tr("The true value probably lies within the interval. Where intervals overlap, the order is uncertain.")
        if any(column.kind == "interval" for column in table)
        else tr("These estimates have no intervals."),
    )
    most_deaths = _most_deaths(summary)
    return [Heading(title), Table(title, note, table), *([Paragraph(most_deaths)] if most_deaths else [])]


def _columns(summary: Summary, areas: list[Area], positions: list[int]) -> list[Column]:
    rows, deaths, above = [area.estimate for area in areas], summary.deaths[positions], summary.above_target[positions]
    several_regions = len({row["parent"] for row in summary.rows}) > 1
    estimated = any("estimated_deaths" in area.counts for area in areas)
    clearly = tr("Clearly above the average") if summary.whole else tr("Clearly above the median")
    columns = [
        Column(heading("area"), "text", [wording.shortened(row["area"], LONGEST_NAME) for row in rows]),
        Column(
            heading("parent"), "text", [wording.shortened(row["parent"] or "", 22) * several_regions for row in rows]
        ),
        Column(heading("value"), "value", [number(row["value"]) for row in rows]),
        Column(
            wording.interval_name(summary.result),
            "interval",
            [wording.from_to(row["lower"], row["upper"]) for row in rows],
        ),
        Column(
            tr("Estimated deaths") if estimated else tr("Deaths in the data"),
            "number",
            [number(count, 0) if known(count) else "" for count in deaths.tolist()],
        ),
        Column(
            clearly,
            "number",
            [cell_text("", row["lower"] > summary.reference) if known(row["lower"]) else "" for row in rows],
        ),
        Column(tr("Probability above target"), "number", [wording.probability(p) if known(p) else "" for p in above]),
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
