"""The form of a result, as the API documents it."""

from typing import Any

from pydantic import BaseModel, ConfigDict, SkipValidation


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
    """What is measured, such as `imr` or `u5mr`. Rates are per 1,000, and `e0` is in years."""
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
    template: str | None = None
    """The English message with a placeholder for each parameter. Results of version 0.1.0 lack it."""
    parameters: dict[str, Any] = {}
    """The names and figures in the message. One that is itself a message has a `template` and `parameters`."""


class Uncertainty(Record):
    """What the intervals stand for."""

    includes: list[SkipValidation[str]]
    """Sources of error that the intervals allow for."""
    excludes: list[SkipValidation[str]]
    """Sources of error that they leave out."""


class Provenance(Record):
    """What a result rests on. A later method reads it, so that the result keeps its meaning."""

    confidence: float
    """The level of its intervals."""
    source_type: str | None
    """The kind of source that it describes, if that is known."""
    datasets: list[str]
    """Marks of the data behind it. Two results that share a mark count as one source."""
    smoothed: bool
    """Whether its areas have borrowed from each other."""
    indirect: bool
    """Whether its level comes from Brass's method."""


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
    provenance: Provenance | None = None
    """What it rests on. Results of version 0.1.0 lack it."""
    templates: dict[str, Any] = {}
    """The template and parameters of sentences outside `warnings`, by their English text."""
    figures: list[FigureLink]
    """The figures that can be drawn from it."""
