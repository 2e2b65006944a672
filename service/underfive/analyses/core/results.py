"""The form of a result, as the API documents it."""

from typing import Any

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """A typed part of a result. The docstring under each field is its description in the API."""

    model_config = ConfigDict(use_attribute_docstrings=True, json_schema_serialization_defaults_required=True)


class AreaRow(Record):
    """A row about one area."""

    area: str
    """The area's name or code."""
    parent: str | None = None
    """The larger area that it belongs to."""


class Estimate(AreaRow):
    """One indicator for one area and time."""

    sex: str = "both"
    """`male`, `female` or `both`."""
    indicator: str
    """`imr` (1q0), `cmr` (4q1), `u5mr` (5q0), `nmr`, `pnmr` and `cdr` are per 1,000; `e0` is in years."""
    value: float | None
    """The estimate. Null where the method can't serve this area; `flags` says why."""
    se: float | None = None
    """Its standard error, in the same unit."""
    lower: float | None = None
    """The lower limit of its interval."""
    upper: float | None = None
    """The upper limit of its interval."""
    date: float | None = None
    """The time that it refers to, as a decimal year."""
    year: int | None = None
    """The calendar year that holds that date."""
    period: str | None = None
    """A label for the time that it covers."""
    flags: list[str] = []
    """Reasons for care, or for a missing value. The result's `flags` explains each."""


class ResultWarning(Record):
    """Something to know before the figures are used."""

    code: str
    """A stable name for the kind of warning."""
    message: str
    """What was found, and what to do about it."""
    area: str | None = None
    """The area concerned, or null for the result as a whole."""


class Uncertainty(Record):
    """What the intervals stand for."""

    includes: list[str]
    """Sources of error that the intervals allow for."""
    excludes: list[str]
    """Sources of error that they leave out."""


class FigureLink(Record):
    """A figure that can be drawn from the result."""

    name: str
    """Its name."""
    title: str
    """What it shows."""
    url: str
    """Where to get it, relative to the service's root."""


class Result(Record):
    """The answer of any method."""

    id: str
    """A hash of the method, its revision, the owner and the request. The same request has the same id."""
    method: str
    """The method's name."""
    version: str
    """The version of underfive that computed it."""
    created_at: str
    """When it was computed, in ISO 8601 and UTC."""
    options: dict[str, Any]
    """Every option as used, with defaults filled in."""
    estimates: list[Estimate]
    """The estimates, with areas in the order given."""
    details: Any
    """The tables and values of this method."""
    warnings: list[ResultWarning]
    """What to know before the figures are used."""
    uncertainty: Uncertainty
    """Which errors the intervals include, and which they leave out."""
    flags: dict[str, str]
    """The meaning of each flag that this result uses."""
    figures: list[FigureLink]
    """The figures that can be drawn from it."""
