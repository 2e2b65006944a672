"""The distinct lines of a design: rows that share a source, a time and a span share their columns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from underfive.methods.space_time import bases
from underfive.methods.space_time.observations import Evidence
from underfive.methods.stats.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Lines:
    """The model's years, which belong to no source, followed by the distinct rows of the data."""

    time: Floats
    span: Floats
    source: Ints
    inherited: Bools

    @classmethod
    def of(cls, years: Floats, evidence: Evidence) -> tuple["Lines", Ints]:
        """The lines, and the line of each row of the areas and then of the regions."""
        time, span, source, copies = (
            np.append(getattr(evidence.data, name), getattr(evidence.regions.data, name))
            for name in ("time", "span", "source", "copies")
        )
        key = source * 2 + (copies > 1)
        for values in (time, span):
            distinct, code = np.unique(values, return_inverse=True)
            key = key * len(distinct) + code
        _, first, line = np.unique(key, return_index=True, return_inverse=True)
        if np.ptp(time) == 0:  # one date shows no trend, so its figure stands for every year that it covers
            years = np.where(np.abs(years - time[0]) <= span.max() / 2, time[0], years)
        lines = cls(
            np.append(years, time[first]),
            np.append(np.ones(len(years)), span[first]),
            np.append(np.full(len(years), -1), source[first]),
            np.append(np.zeros(len(years), bool), copies[first] > 1),
        )
        return lines, len(years) + line

    @property
    def observed(self) -> Bools:
        return self.source >= 0

    @cached_property
    def _times(self) -> tuple[Floats, Ints]:
        return bases.within_spans(self.time, self.span)

    @property
    def years_of_data(self) -> tuple[int, int]:
        """The whole years between which all data lie."""
        times, start = self._times
        times = times[start[self.observed][0] :]
        return int(np.floor(times.min())), int(np.ceil(times.max()))

    def mean(self, basis: Callable[[Floats], Floats]) -> Floats:
        """A time basis, averaged over each line's span."""
        times, start = self._times
        distinct, at = np.unique(times, return_inverse=True)
        means: Floats = np.add.reduceat(basis(distinct)[at], start) / np.diff(start, append=len(times))[:, None]
        return means

    def dates(self, source: int) -> tuple[float, float]:
        return self.time[self.source == source].min(), self.time[self.source == source].max()

    def level(self, *sources: int) -> Floats:
        return np.isin(self.source, sources).astype(float)[:, None]

    def slope(self, source: int) -> Floats:
        return self.level(source) * (self.time[:, None] - np.mean(self.dates(source))) / bases.DECADE
