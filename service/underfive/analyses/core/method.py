"""The description of a method, from which its route, cache, job, exports, command and form all follow."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import orjson
import pandas as pd

from underfive.analyses.core.contract import PassesOn
from underfive.analyses.core.requests import Request
from underfive.analyses.core.results import Record, Uncertainty
from underfive.errors import Notice
from underfive.resources import EXAMPLES


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a method's `run` gives back. NaN anywhere in it becomes null."""

    estimates: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Made by `estimate_rows`."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """The fields of the method's `details` record: a DataFrame for a list of rows, a dict for a record."""
    uncertainty: Uncertainty
    warnings: Sequence[Notice] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    """Options whose default the method worked out from the data."""


@dataclass(frozen=True, kw_only=True)
class Method:
    """One route under /v1."""

    name: str
    revision: int
    """Raised whenever the method's numbers change, so that older results are no longer served as hits."""
    title: str
    use: str
    """When to use it and what it does, in a few plain sentences."""
    assumptions: Sequence[str]
    references: Sequence[str]
    request: type[Request]
    details: type[Record]
    run: Callable[[Any], Outcome]
    examples: Mapping[str, str]
    """Requests in examples/, by file name without `.json`, each with a line on it. The first is the template."""
    flags: Sequence[str] = ()
    """The flags that it sets on its rows. `vocabulary/flags` defines them."""
    passes_on: PassesOn = field(default_factory=PassesOn)
    """What its result means to a later method."""

    def example(self, name: str | None = None) -> dict[str, Any]:
        """One of the examples, by default the first."""
        request: dict[str, Any] = orjson.loads((EXAMPLES / f"{name or next(iter(self.examples))}.json").read_bytes())
        return request
