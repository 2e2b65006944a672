"""How many of the expected reports came in, which is the only way to tell a zero from a silent facility."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from underfive.settings import check_limit
from underfive.tables.sources.dhis2.reply import Grid, Reply
from underfive.vocabulary.messages import msg

ACTUAL_REPORTS, EXPECTED_REPORTS, REPORTING_RATE = ".ACTUAL_REPORTS", ".EXPECTED_REPORTS", ".REPORTING_RATE"


@dataclass(frozen=True)
class Reports:
    """Forms completed and forms due."""

    reply: Reply
    actual: Grid
    expected: Grid
    counted: bool
    """Whether they are counts, which add up over org units. Otherwise they are out of 100."""

    def percent(self, periods: Sequence[str]) -> dict[str, float]:
        """The reporting rate over these periods of each org unit that owed a report."""
        actual, expected = (self.reply.over(grid, periods).tolist() for grid in (self.actual, self.expected))
        found = zip(self.reply.units, actual, expected, strict=True)
        return {unit: min(100.0, 100 * sent / due) for unit, sent, due in found if due > 0}


def reports_in(reply: Reply) -> Reports | None:
    """The reports of the data sets that the query asked about, if any.

    The counts of several data sets are added up. Of bare rates the lowest counts, and an absent one is zero.
    """

    def grids(items: Sequence[str]) -> Iterator[Grid]:
        return (reply.grid(reply.values.take(reply.rows_of(item)), "value") for item in items)

    data_sets = [item.removesuffix(EXPECTED_REPORTS) for item in reply.items if item.endswith(EXPECTED_REPORTS)]
    rates = [item for item in reply.items if item.endswith(REPORTING_RATE)]
    check_limit("max_rows", (len(data_sets) + len(rates)) * len(reply.units) * len(reply.periods), msg("rows"))
    if data_sets := [uid for uid in data_sets if uid + ACTUAL_REPORTS in reply.items]:
        actual = reduce(np.add, grids([uid + ACTUAL_REPORTS for uid in data_sets]))
        return Reports(
            reply, actual, reduce(np.add, grids([uid + EXPECTED_REPORTS for uid in data_sets])), counted=True
        )
    if not rates:
        return None
    lowest = reduce(np.minimum, grids(rates))
    return Reports(reply, lowest, np.full_like(lowest, 100), counted=False)
