"""A row of a result, placed in DHIS2's hierarchy and calendar."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from underfive.dhis2.server import OrgUnit
from underfive.exports.dhis2 import PARTS, Measure
from underfive.tables.sources.dhis2.periods import Period, Years
from underfive.tables.sources.dhis2.totals import Coverage

Row = dict[str, Any]


@dataclass(frozen=True)
class Estimate:
    """One figure with its limits, for one org unit and year."""

    unit: OrgUnit
    year: Period
    measure: Measure
    row: Row
    result: dict[str, Any]
    source: str
    """The period of the data behind it."""
    reporting: float | None = None
    """The reporting rate of that period, in percent."""
    coverage: Coverage | None = None
    """What it is made of, if it is a total of counts."""


def in_years(rows: Sequence[Row], years: Years) -> Iterator[tuple[Period, Row]]:
    """A smooth series by Gregorian year, read off at the middle of each of a country's own years.

    The value and the limits lie on straight lines between those of the two nearest Gregorian years.
    """
    series = defaultdict(list)
    for row in sorted(rows, key=lambda row: row["year"]):
        series[row["area"]].append(row)
    for own in series.values():
        middles = np.array([row["year"] + 0.5 for row in own])
        figures = {part: np.array([row[part] for row in own], float) for part in PARTS}
        for year in sorted({years.holding(time + shift) for time in middles for shift in (-0.5, 0, 0.49)}):
            nearest = own[int(np.abs(middles - year.middle).argmin())]
            if year.middle == nearest["year"] + 0.5:
                yield year, nearest
            elif year.year == nearest["year"]:
                found = {part: float(np.interp(year.middle, middles, values)) for part, values in figures.items()}
                yield year, nearest | {part: None if np.isnan(value) else value for part, value in found.items()}
