"""The options that every method, or many, take."""

from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr

from underfive.methods.stats.arrays import Bools
from underfive.tables.cells.dates import decimal_year
from underfive.tables.sources.passed_on import Origin

RARE = Field(json_schema_extra={"x-rare": True})
"""Marks an option, through `Annotated`, as one that the page folds away."""

Sex = Literal["both", "male", "female"]


DecimalYear = Annotated[float, BeforeValidator(decimal_year, json_schema_input_type=float | str)]


class Options(BaseModel):
    """A group of options. The docstring under each field is its description in the API."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Request(Options):
    """The tables and options of one method."""

    confidence: Annotated[float, RARE] = Field(default=0.95, ge=0.5, le=0.9999)
    """The level of the intervals, as a proportion: 0.95, not 95."""
    seed: Annotated[int, RARE] = Field(default=0, ge=0, lt=2**53)
    """Starts the random numbers, where the method draws any. The same seed gives the same result."""
    on_invalid: Annotated[Literal["error", "skip"], RARE] = "error"
    """What to do about an area whose rows are impossible: refuse the request, or flag it and serve the others."""

    _origins: Mapping[str, Origin] = PrivateAttr(default={})

    @property
    def origins(self) -> Mapping[str, Origin]:
        """Where the data in each field come from, by its path, such as `data` or `sources.0.result`."""
        return self._origins

    def with_origins(self, origins: Mapping[str, Origin]) -> Self:
        """The request as the runner gives it to a method."""
        copy = self.model_copy()
        copy._origins = origins
        return copy

    @property
    def hides_counts(self) -> bool:
        """Whether small counts are to be hidden."""
        return isinstance(self, Suppression) and self.suppress

    @property
    def z(self) -> float:
        """The normal quantile for two-sided intervals: 1.96 at a confidence of 0.95."""
        return NormalDist().inv_cdf((1 + self.confidence) / 2)

    def generator(self) -> np.random.Generator:
        """Random numbers from the seed."""
        return np.random.default_rng(self.seed)


class Suppression(Options):
    """Hiding small counts. A method hides them before its result is stored, so no export can show them."""

    suppress: Annotated[bool, RARE] = False
    """Hide small counts of deaths, and every figure that gives them away. Such rows are flagged `suppressed`."""
    suppress_up_to: Annotated[int, RARE] = Field(default=9, ge=0, le=1_000_000)
    """The largest count of deaths that `suppress` hides."""

    def suppressed(self, deaths: ArrayLike) -> Bools:
        """Which counts to hide."""
        return (np.asarray(deaths, float) <= self.suppress_up_to) & self.suppress


def blank(frame: pd.DataFrame, rows: Bools, columns: Sequence[str]) -> pd.DataFrame:
    """The frame with nothing in these columns of these rows."""
    return frame.assign(**{name: frame[name].mask(rows) for name in columns}) if rows.any() else frame
