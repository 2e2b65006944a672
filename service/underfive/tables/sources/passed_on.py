"""What an earlier result passes on to a later method, and what a table of a request rests on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from underfive.errors import Notice

KEYS = ("parent", "area", "sex", "indicator", "period", "year", "date")
"""What identifies an estimate."""

SIZES = ("births", "effective_births", "all_births")
"""The births in the data, unweighted; the independent births that would give the same precision; and the births of
the whole population, where the data are complete counts."""


@dataclass(frozen=True)
class PassedOn:
    """An earlier result, as every later method reads it. None of them asks which method made it."""

    result: Mapping[str, Any]
    """The result itself, for a table that the user names."""
    confidence: float
    """The level of its intervals."""
    source_type: str | None
    """The kind of source that it describes, if that is known."""
    datasets: frozenset[str]
    """Marks of the data that it rests on. Two results that share one are the same source."""
    smoothed: bool
    """Whether its areas have already borrowed from each other."""
    indirect: bool
    """Whether its level comes from Brass's method, whose model error its intervals leave out."""
    warnings: Sequence[Notice]
    """The warnings about its data, which no later method mends."""
    read_estimates: Callable[[], pd.DataFrame]
    read_series: Callable[[], pd.DataFrame | None]
    replicates: Sequence[Mapping[str, Any]]
    """Rows of `KEYS` with `values`, the replicates of an estimate per 1,000."""

    @property
    def id(self) -> str:
        """The result's id."""
        return str(self.result["id"])

    @property
    def name(self) -> str:
        """What to call it where the user gives it no name."""
        return str(self.result["method"])

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """`KEYS`, `value`, `se`, `lower`, `upper`, `flags`, `SIZES`, and `span`, the years that each row covers."""
        return self.read_estimates()

    @cached_property
    def series(self) -> pd.DataFrame:
        """Its dated rates, in the columns of `estimates`. A Brass series also has `group`, the group of mothers."""
        own = self.read_series()
        return self.estimates if own is None else own


@dataclass(frozen=True)
class Origin:
    """Where the data in one field of a request come from."""

    datasets: frozenset[str] = frozenset()
    earlier: PassedOn | None = None
