"""Findings that come from a method's own tables. Each function reads one table of `details`."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from underfive.exports.figures import wording
from underfive.exports.figures.selection import PROJECTED, column, grouped
from underfive.exports.figures.wording import Row, counted, known, number, some

LIKELY = 0.95
MOST_SENTENCES = 4


def _declines(rows: list[Row], _: Row) -> Iterator[str]:
    for (first, last), own in grouped([{**row, "span": (row["first"], row["last"])} for row in rows], "span").items():
        percent, names = column(own, "percent"), wording.area_labels(own)
        if not (count := int(np.isfinite(percent).sum())):
            continue
        span = f"From {first} to {last}{', partly by projection,' * any(PROJECTED in row['flags'] for row in own)}"
        if count == 1:
            yield f"{span} the rate {_change(np.nanmax(percent))}."
            continue
        best, worst = int(np.nanargmax(percent)), int(np.nanargmin(percent))
        sure = int((column(own, "probability_of_decline") >= LIKELY).sum())
        yield (
            f"{span} the rate in the median area {_change(np.nanmedian(percent))}. "
            f"It {_change(percent[best])} in {names[best]}, and {_change(percent[worst])} in {names[worst]}. "
            f"A fall has a probability of at least {LIKELY:.0%} in {sure:,} of {count:,} areas."
        )


def _change(fall: float) -> str:
    return f"{'fell' if fall >= 0 else 'rose'} by {abs(fall):,.0f}%"


def _families(rows: list[Row], _: Row) -> Iterator[str]:
    best = Counter(wording.family_name(row["family"]) for row in rows if row.get("rank") == 1)
    if best.total() == 1:
        yield f"The {next(iter(best))} family fits the known rates best."
    elif best:
        parts = [f"{name} in {counted(count, 'case')}" for name, count in best.most_common()]
        yield f"The family that fits best is {some(parts, 9)}."


def _checks(rows: list[Row], details: Row) -> Iterator[str]:
    areas, faulty = (len(set(map(wording.area_key, table))) for table in (rows, details["findings"]))
    if faulty:
        kinds = some([code.replace("_", " ") for code in grouped(details["findings"], "code")], 9)
        yield f"{'The table' if areas == 1 else f'{faulty:,} of {areas:,} areas'} failed at least one check: {kinds}."
    else:
        yield "None of the checks that these columns allow found a fault."


def _performance(rows: list[Row], details: Row) -> Iterator[str]:
    best = next((row for row in rows if (row["method"], row["size_class"]) == (details["recommended"], "all")), None)
    if best is None:
        yield "No method's intervals held in every class of size."
    elif known(best["error_ratio"]):
        yield (
            f"Of the methods whose intervals held, {best['method'].replace('_', ' ')} had the least error: "
            f"{best['error_ratio']:.0%} of the direct rate's. Its intervals covered the truth "
            f"{best['coverage']:.0%} of the time."
        )


def _subsamples(rows: list[Row], _: Row) -> Iterator[str]:
    error = "mean_absolute_relative_error"
    sizes = grouped([row for row in rows if known(row[error])], "women")
    best = [min(own, key=lambda row: row[error]) for own in sizes.values()]
    if parts := [f"{row[error]:.0%} with {row['women']:,} women" for row in best]:
        yield f"On average, the best method for each sample size was off by {some(parts, 10)}."


def _correlations(rows: list[Row], _: Row) -> Iterator[str]:
    for row in rows:
        sex = "" if row["sex"] == "both" else f" ({row['sex']})"
        correlation = f" Their correlation is {number(row['pearson'], 2)}." if known(row["pearson"]) else ""
        yield (
            f"{wording.indicator_name(row['indicator'])}{sex} from {row['source']} is on average "
            f"{number(abs(row['mean_difference']))} {wording.short_unit(row['indicator'])} "
            f"{'above' if row['mean_difference'] > 0 else 'below'} that from {row['reference']}, "
            f"over {counted(row['pairs'], 'pair')} of estimates.{correlation}"
        )


def _sizes(rows: list[Row], _: Row) -> Iterator[str]:
    for row in rows:
        yield (
            f"If {100 * row['proportion']:g}% of children have died, an area needs {row['children']:,} children ever "
            f"born for a margin of error of {100 * row['relative_error']:g}% of that figure."
        )


def _tabulated(rows: list[Row], details: Row) -> Iterator[str]:
    areas = counted(len(set(map(wording.area_key, rows))), "area")
    yield f"Of {details['rows_read']:,} women's records, {details['rows_counted']:,} were counted, in {areas}."


READERS: dict[str, Callable[[list[Row], Row], Iterator[str]]] = {
    "declines": _declines,
    "families": _families,
    "groups": _checks,
    "performance": _performance,
    "errors": _subsamples,
    "correlations": _correlations,
    "sizes": _sizes,
    "table": _tabulated,
}


def detail_findings(details: dict[str, Any]) -> list[str]:
    """The first few sentences from each table that has a reader."""
    readings = (read(details[name], details) for name, read in READERS.items() if details.get(name))
    return [sentence for reading in readings for sentence in islice(reading, MOST_SENTENCES)]
