"""Figures that compare areas: their ranks, raw against smoothed rates, and the funnel plot."""

from underfive.exports.figures import wording
from underfive.exports.figures.chart import Chart
from underfive.exports.figures.league import league
from underfive.exports.figures.selection import Selection, column
from underfive.exports.figures.tips import estimate_tip
from underfive.exports.figures.wording import known


def ranks(selection: Selection) -> Chart:
    rows = selection.snapshot()
    names, decisions = wording.area_labels(rows), selection.beside(rows, "decisions")
    target = next((row["target"] for row in decisions if known(row.get("target"))), None)

    def tip(at: int) -> str:
        row = decisions[at]
        rank = "\nRank {rank} of {out_of}, plausibly {rank_lower} to {rank_upper}"
        return estimate_tip(selection, names[at], rows[at]) + (rank.format_map(row) if row.get("rank_upper") else "")

    intervals = (
        f"Estimates with {wording.level(selection.result)} intervals. Where these overlap, the order is uncertain."
    )
    return league(
        f"{selection.subject}, by area",
        intervals if any(known(row["lower"]) for row in rows) else "These estimates have no intervals.",
        wording.capital(wording.unit(selection.indicator)),
        names,
        (column(rows, "value"), column(rows, "lower"), column(rows, "upper")),
        tip,
        (target, f"Target: {target:g} per 1,000") if target else None,
    )
