"""Mortality as the sources saw it, on the logit scale."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from underfive.methods.stats.arrays import Bools, Floats, Ints

SOURCE_TYPES = ("census", "survey", "registration")
SURVEY = SOURCE_TYPES.index("survey")


@dataclass(frozen=True)
class Observations:
    """One element for each area, source and time. The rows of one area and source are a series."""

    area: Ints
    source: Ints
    source_type: Ints  # a position in SOURCE_TYPES, the same throughout a source
    time: Floats  # the date less half a year, so that a whole number is the middle of that year
    logit: Floats
    se: Floats  # of the logit; NaN where it is not known
    copies: Floats  # how many areas were given this same figure, as after a split; usually 1

    def __len__(self) -> int:
        return len(self.area)

    def take(self, rows: Ints | Bools) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def sources_meet(self) -> bool:
        """Whether any area has more than one source."""
        return bool(self.series.max() >= len(np.unique(self.area)))

    @property
    def series(self) -> Ints:
        """Each row's series, numbered from zero."""
        return np.unique(self.area * (self.source.max() + 1) + self.source, return_inverse=True)[1]
