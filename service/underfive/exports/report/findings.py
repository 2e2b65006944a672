"""What a result says, in plain sentences."""

from typing import Any

import numpy as np

from underfive.exports.figures import wording
from underfive.exports.figures.selection import Selection, column
from underfive.exports.figures.wording import SEXES, Row, counted, known, number, some
from underfive.exports.report.details import LIKELY, detail_findings


def findings(result: dict[str, Any]) -> list[str]:
    """The level and spread of the headline indicator, and how far the differences can be trusted."""
    selection = Selection(result)
    rows = selection.snapshot()
    valued = [row for row in rows if known(row["value"])]
    sentences = []
    if len(valued) == 1:
        sentences += _one_area(selection, valued[0])
    elif valued:
        sentences += [*_spread(selection, valued), *_separation(valued), *_target(selection, valued)]
    if others := [sex for sex in selection.choices.get("sex", ()) if sex != selection.chosen["sex"]]:
        sentences.append(f"The table also gives figures for {some([SEXES[sex].lower() for sex in others])}.")
    sentences += [*detail_findings(result["details"]), *_gaps(rows)]
    if count := len(result["warnings"]):
        sentences.append(f"The checks raised {counted(count, 'warning')}, to be read before these figures are used.")
    return sentences


def _are(areas: int) -> str:
    return f"{areas:,} areas are" if areas > 1 else f"{'one' if areas else 'no'} area is"


def _estimate(selection: Selection, row: Row, unit: str = "") -> str:
    interval = f"{wording.level(selection.result)} interval {number(row['lower'])} to {number(row['upper'])}"
    return f"{number(row['value'])} {unit}".strip() + (f" ({interval})" if known(row["upper"]) else "")


def _qualified(selection: Selection, indicator: str) -> str:
    qualifiers = f" ({', '.join(selection.qualifiers)})" if selection.qualifiers else ""
    return wording.indicator_name(indicator) + qualifiers


def _one_area(selection: Selection, headline: Row) -> list[str]:
    same = ("parent", "area", "sex", "period", "date")
    rows = [row for row in selection.result["estimates"] if all(row[key] == headline[key] for key in same)]
    place = "" if headline["area"] == "all" else f" in {headline['area']}"
    return [
        f"{_qualified(selection, row['indicator'])}{place} is estimated at "
        f"{_estimate(selection, row, wording.unit(row['indicator']))}."
        for row in sorted(rows, key=lambda row: row is not headline)
        if known(row["value"])
    ]


def _spread(selection: Selection, rows: list[Row]) -> list[str]:
    values, names = column(rows, "value"), wording.area_labels(rows)
    subject, unit = _qualified(selection, selection.indicator), wording.unit(selection.indicator)
    low, high = int(values.argmin()), int(values.argmax())
    if number(values[low]) == number(values[high]):
        return [f"{subject} is estimated at {number(values[low])} {unit} in all {len(rows):,} areas."]
    middle = f", and is {number(np.median(values))} in the median area" if len(rows) > 2 else ""
    highest, lowest = (some([names[at] for at in np.flatnonzero(values == values[end])], 3) for end in (high, low))
    return [
        f"Across {len(rows):,} areas, {subject[0].lower()}{subject[1:]} ranges from {number(values[low])} to "
        f"{number(values[high])} {unit}{middle}.",
        f"It is highest in {highest}, at {_extreme(selection, rows, values, high)}, "
        f"and lowest in {lowest}, at {_extreme(selection, rows, values, low)}.",
    ]


def _extreme(selection: Selection, rows: list[Row], values: np.ndarray, at: int) -> str:
    """Areas that share a value need not share its interval."""
    return _estimate(selection, rows[at]) if (values == values[at]).sum() == 1 else number(values[at])


def _separation(rows: list[Row]) -> list[str]:
    lower, upper = column(rows, "lower"), column(rows, "upper")
    if len(rows) < 3 or not np.isfinite(upper).any():
        return []
    middle = np.median(column(rows, "value"))
    above, below = int((lower > middle).sum()), int((upper < middle).sum())
    rest = int(((lower <= middle) & (upper >= middle)).sum())
    if not above + below:
        return ["No area's interval lies wholly above or below that median, so the order of the areas may be chance."]
    return [
        f"Going by their intervals, {_are(above)} clearly above that median and {_are(below)} clearly below it."
        + (f" The data can't tell {counted(rest, 'area')} from the median." if rest else "")
    ]


def _target(selection: Selection, rows: list[Row]) -> list[str]:
    decisions = selection.beside(rows, "decisions")
    chances = column(decisions, "probability_above_target")
    if not np.isfinite(chances).any():
        return []
    target = next(row["target"] for row in decisions if known(row.get("target")))
    above, below = int((chances >= LIKELY).sum()), int((chances < 1 - LIKELY).sum())
    rest = int(np.isfinite(chances).sum()) - above - below
    return [
        f"With a probability of at least {LIKELY:.0%}, {_are(above)} above the target of {target:g} per 1,000 "
        f"and {_are(below)} below it." + (f" For {counted(rest, 'area')} the data don't settle it." if rest else "")
    ]


def _gaps(rows: list[Row]) -> list[str]:
    hidden: list[str] = []
    missing: list[str] = []
    for name, row in zip(wording.area_labels(rows), rows, strict=True):
        if not known(row["value"]):
            (hidden if "suppressed" in row["flags"] else missing).append(name)
    sentences = [f"To protect small counts, no rate is shown for {some(hidden)}."] if hidden else []
    return sentences + ([f"There is no estimate for {some(missing)}. The table's flags say why."] if missing else [])
