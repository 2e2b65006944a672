"""The years that a result covers, and the areas or regions that its rows are about."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from underfive.analyses.core import estimate_rows
from underfive.analyses.shared.series.request import YearSpan
from underfive.errors import InvalidInput
from underfive.methods.space_time.summaries import Summary
from underfive.methods.stats.arrays import Bools, Ints
from underfive.vocabulary.messages import msg


@dataclass(frozen=True)
class Calendar:
    years: Ints
    projected: Bools
    declines: list[YearSpan]

    @classmethod
    def of(cls, years: YearSpan, of_data: YearSpan, declines: list[YearSpan] | None) -> "Calendar":
        first, last = max(years.first, of_data.first), min(years.last, of_data.last)
        if declines is None:
            declines = [YearSpan(first=first, last=last)] if first < last else []
        for at, span in enumerate(declines):
            if not years.first <= span.first < span.last <= years.last:
                message = msg(
                    "A decline from {start} to {end} needs two different years within `years`, which is {first} to "
                    "{last}. Widen `years`, or choose other years.",
                    start=span.first,
                    end=span.last,
                    first=years.first,
                    last=years.last,
                )
                raise InvalidInput.of("invalid_option", message, field=f"declines.{at}")
        every = np.arange(years.first, years.last + 1)
        return cls(every, (every < of_data.first) | (every > of_data.last), list(dict.fromkeys(declines)))

    def at(self, year: int) -> int:
        return int(year - self.years[0])


@dataclass(frozen=True)
class Subjects:
    """Areas or parents, with the flags that hold in all their years."""

    keys: pd.DataFrame
    flags: Mapping[str, Bools]

    def yearly(self, calendar: Calendar, indicator: str, rates: Summary) -> pd.DataFrame:
        """Estimates from arrays of subjects × years."""
        subject, year = np.indices(rates.value.shape).reshape(2, -1)
        flags = {"projection": calendar.projected[year], "not_estimable": np.isnan(rates.value).ravel()}
        return estimate_rows(
            self.keys.iloc[subject].assign(year=calendar.years[year]),
            indicator,
            rates.value.ravel(),
            se=rates.se.ravel(),
            lower=rates.lower.ravel(),
            upper=rates.upper.ravel(),
            flags=flags | {name: mask[subject] for name, mask in self.flags.items()},
        )
