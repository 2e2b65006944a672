"""What a result says about the level of mortality and the differences between areas, in plain sentences."""

import numpy as np

from underfive.exports.figures import wording
from underfive.exports.figures.selection import WHOLE
from underfive.exports.figures.wording import Row, known, number, some
from underfive.exports.report.details import detail_findings
from underfive.exports.report.summary import Summary
from underfive.vocabulary.messages import tr

FEWEST_COMPARED = 3


def findings(summary: Summary) -> list[str]:
    """The level and spread of the headline indicator, and how far the differences can be trusted."""
    sentences = []
    if summary.several:
        sentences += [_one_child_in(summary), _extremes(summary), _separation(summary)]
    elif summary.whole:
        sentences += [_one_area(summary, summary.whole.estimate), _one_child_in(summary)]
    return [sentence for sentence in (*sentences, *detail_findings(summary.result["details"])) if sentence]


def with_interval(summary: Summary, row: Row, unit: str = "") -> str:
    """`60.0 (95% interval 46.1 to 76.6)`."""
    value = f"{number(row['value'])} {unit}".strip()
    limits = wording.from_to(row["lower"], row["upper"])
    return f"{value} ({wording.interval_name(summary.result)} {limits})" if limits else value


def _one_area(summary: Summary, row: Row) -> str:
    subject = ", ".join([summary.selection.subject, *([] if row["area"] == WHOLE else [row["area"]])])
    estimate = with_interval(summary, row, wording.unit(row["indicator"]))
    return tr("{subject}: the estimate is {estimate}.", subject=subject, estimate=estimate)


def _one_child_in(summary: Summary) -> str:
    if not summary.whole or not 0 < summary.reference <= 500 or summary.selection.sex:
        return ""
    count = float(f"{1000 / summary.reference:.2g}")
    return {
        "u5mr": tr("At this rate, about one child in {count:,.0f} dies before the age of five.", count=count),
        "imr": tr("At this rate, about one child in {count:,.0f} dies before the age of one.", count=count),
        "nmr": tr("At this rate, about one child in {count:,.0f} dies in the first month of life.", count=count),
    }.get(summary.selection.indicator, "")


def _extremes(summary: Summary) -> str:
    highest, lowest = summary.order[0], summary.order[-1]
    if number(summary.values[highest]) == number(summary.values[lowest]):
        return tr("The estimate is {value} in every area.", value=number(summary.values[lowest]))
    (high_names, high), (low_names, low) = _extreme(summary, highest), _extreme(summary, lowest)
    return tr(
        "The estimate is highest in {high_names}, at {high}, and lowest in {low_names}, at {low}.",
        high_names=high_names,
        high=high,
        low_names=low_names,
        low=low,
    )


def _extreme(summary: Summary, at: int) -> tuple[str, str]:
    """The areas that share a value, and that value. They need not share its interval."""
    equal = [
        wording.shortened(summary.names[other], 50) for other in np.flatnonzero(summary.values == summary.values[at])
    ]
    return some(equal, 3), with_interval(summary, summary.rows[at]) if len(equal) == 1 else number(summary.values[at])


def _separation(summary: Summary) -> str:
    standing = summary.standing
    if len(summary.order) < FEWEST_COMPARED or np.isnan(standing).all():
        return ""
    counts = {"above": int((standing > 0).sum()), "below": int((standing < 0).sum()), "total": len(summary.order)}
    rest = tr("Elsewhere the difference may be due to chance.") if (standing == 0).any() else ""
    if not counts["above"] + counts["below"]:
        return tr("No area clearly differs from the others, so the order of the areas may be due to chance.")
    reference = tr("The median area has an estimate of {value}.", value=number(summary.middle))
    if summary.whole and not summary.ranked:
        reference = tr("The overall rate is {value}.", value=number(summary.reference))
    if not counts["below"]:
        sentence = tr("The estimate is clearly higher in {above:,} of the {total:,} areas.", **counts)
    elif not counts["above"]:
        sentence = tr("The estimate is clearly lower in {below:,} of the {total:,} areas.", **counts)
    else:
        sentence = tr(
            "The estimate is clearly higher in {above:,} of the {total:,} areas, and clearly lower in {below:,}.",
            **counts,
        )
    return wording.sentences(reference, sentence, rest)


def gaps(summary: Summary) -> list[str]:
    """Which areas have no estimate."""
    hidden: list[str] = []
    missing: list[str] = []
    for name, row in zip(summary.names, summary.rows, strict=True):
        if not known(row["value"]):
            (hidden if "suppressed" in row["flags"] else missing).append(wording.shortened(name, 40))
    sentences = [tr("To protect small counts, no rate is shown for {names}.", names=some(hidden))] if hidden else []
    return sentences + ([tr("There is no estimate for {names}.", names=some(missing))] if missing else [])
