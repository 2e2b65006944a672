"""The contract between methods: each declares what its result passes on, and `passed_on` reads any result by it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from underfive.analyses.core.results import Provenance
from underfive.errors import Notice
from underfive.tables.sources.passed_on import KEYS, SIZES, PassedOn
from underfive.vocabulary.source_types import SourceType
from underfive.vocabulary.warnings import LASTING

Stored = Mapping[str, Any]
"""A result as JSON holds it. One stored by an earlier release lacks the fields that were added since."""

_NUMBERS = ("value", "se", "lower", "upper", "year", "date")
_PERIOD = r"^\s*(\d{4})(?:-(\d\d)(?=/))?\s*(?:[-–/]\s*(\d{4})(?:-(\d\d))?)?\s*$"


@dataclass(frozen=True, kw_only=True)
class PassesOn:
    """What a method's result means to a later method."""

    source_type: SourceType | Callable[[Stored], SourceType | None] | None = None
    """The kind of source that its data usually are. An earlier result among the data passes on its own kind."""
    smoothed: bool = False
    """Whether its areas borrow from each other."""
    indirect: bool | Callable[[Stored], bool] = False
    """Whether its level comes from Brass's method."""
    keeps_estimates: bool = False
    """Whether it only adjusts the estimates given, so that their confidence and all their flags still hold."""
    rests_on: Sequence[str] = ("data",)
    """The fields of its request that hold the source itself, and not maps, weights or covariates."""
    sizes: Callable[[Stored], pd.DataFrame] | None = None
    """Some of `SIZES` and `span`, with those of `KEYS` that match them to the estimates."""
    series: Callable[[Stored], pd.DataFrame] | None = None
    """Its dated rates, where they are not its estimates."""
    replicates: Callable[[Stored], Sequence[Mapping[str, Any]]] | None = None

    def provenance(self, result: Stored) -> Provenance:
        """What the result says of itself, without the earlier results behind it."""
        return Provenance(
            confidence=result["options"].get("confidence", 0.95),
            source_type=self.source_type(result) if callable(self.source_type) else self.source_type,
            datasets=[],
            smoothed=self.smoothed,
            indirect=self.indirect(result) if callable(self.indirect) else self.indirect,
        )


def passed_on(result: Stored, declared: PassesOn) -> PassedOn:
    """A result as later methods read it."""
    own = Provenance(**result["provenance"]) if result.get("provenance") else declared.provenance(result)
    return PassedOn(
        result=result,
        confidence=own.confidence,
        source_type=own.source_type,
        datasets=frozenset([*own.datasets, result["id"]]),
        smoothed=own.smoothed,
        indirect=own.indirect,
        warnings=[Notice.restored(warning) for warning in result["warnings"] if warning["code"] in LASTING],
        read_estimates=lambda: _whole(
            frame_of(result["estimates"]), declared.sizes(result) if declared.sizes else None
        ),
        read_series=lambda: _whole(declared.series(result), None) if declared.series else None,
        replicates=declared.replicates(result) if declared.replicates else (),
    )


def frame_of(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """A table of a result, with its cells untouched."""
    return pd.DataFrame(list(rows), dtype=object)


def with_columns_of(rows: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """The rows with the further columns of `other`, matched on every key that `other` has."""
    keys = [key for key in KEYS if key in other]
    alike = {key: float if key in _NUMBERS else object for key in keys}
    return rows.astype(alike).merge(other.astype(alike).drop_duplicates(keys), how="left", on=keys)


def _whole(rows: pd.DataFrame, sizes: pd.DataFrame | None) -> pd.DataFrame:
    """The rows with every column that the contract promises, numbered from 1."""
    rows = rows.assign(**{name: None for name in (*KEYS, *_NUMBERS) if name not in rows})
    if sizes is not None and len(sizes):
        rows = with_columns_of(rows, sizes[[name for name in (*KEYS, *SIZES, "span") if name in sizes]])
    rows = rows.assign(**{name: np.nan for name in (*SIZES, "span") if name not in rows})
    rows = rows.astype(dict.fromkeys((*_NUMBERS, *SIZES, "span"), float))
    rows["span"] = rows["span"].fillna(_span(rows["period"]))
    if "flags" not in rows:
        rows["flags"] = pd.Series([[]] * len(rows), rows.index, object)
    return rows.set_axis(np.arange(1, len(rows) + 1))


def _span(periods: pd.Series) -> pd.Series:
    """The years that labels such as `2019`, `2018-2020` and `2010-06/2020-05` cover, both ends included."""
    parts = periods.fillna("").astype(str).str.extract(_PERIOD).astype(float)
    first, first_month, last, last_month = (parts[at] for at in range(4))
    span = last.fillna(first) - first + (last_month.fillna(12) - first_month.fillna(1) + 1) / 12
    return span.where(span > 0)
