"""Mortality as the sources saw it, on the logit scale, and all else that a fit rests on."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy import sparse

from underfive.methods.space_time.graph import Graph
from underfive.methods.space_time.source_errors import Source
from underfive.methods.stats.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Observations:
    """One element for each area, source and time. The rows of one area and source are a series."""

    area: Ints
    source: Ints
    time: Floats  # the date less half a year, so that a whole number is the middle of that year
    span: Floats  # the years around that time over which the row is a mean; 1 for a single year
    logit: Floats
    se: Floats  # of the logit; NaN where it is not known
    copies: Floats  # how many areas were given this same figure, as after a split; usually 1
    proportion: Floats  # the rate as given, from 0 to 1
    births: Floats  # for a row that is fitted as a binomial count, its effective births; otherwise NaN

    def __len__(self) -> int:
        return len(self.area)

    def take(self, rows: Ints | Bools) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def counted(self) -> Bools:
        return ~np.isnan(self.births)

    @property
    def series(self) -> Ints:
        """Each row's series, numbered from zero."""
        return np.unique(self.area * (self.source.max(initial=0) + 1) + self.source, return_inverse=True)[1]


@dataclass(frozen=True)
class Regions:
    """Rows that observe the mean of several areas' rates. Their `area` is a position among the regions."""

    data: Observations
    shares: sparse.csr_array  # rows × areas: each area's share of the births behind the row


@dataclass(frozen=True)
class Evidence:
    """The data of one fit."""

    data: Observations
    sources: Sequence[Source]
    graph: Graph
    covariates: Floats  # areas × covariates, centred and scaled
    regions: Regions

    @property
    def sources_meet(self) -> bool:
        """Whether the level of any area is seen by more than one source."""
        sees_level = np.array([source.role != "incomplete" for source in self.sources])
        data = self.data.take(sees_level[self.data.source])
        return bool(len(data) and data.series.max() >= len(np.unique(data.area)))
