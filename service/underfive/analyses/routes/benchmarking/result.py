"""The details of `benchmarking`."""

from underfive.analyses.core import (
    Record,
)


class Factor(Record):
    """The adjustment of one parent's areas."""

    parent: str
    """The parent's name or code."""
    sex: str
    """`male`, `female` or `both`."""
    indicator: str
    """The rate that was scaled."""
    period: str | None = None
    """The period, where the figures were matched by period."""
    year: int | None = None
    """The calendar year, where they were matched by year."""
    official: float | None
    """The parent's figure, per 1,000."""
    mean_of_areas: float | None
    """The weighted mean of the areas before scaling, per 1,000."""
    factor: float | None
    """The first over the second: what every area was multiplied by."""


class BenchmarkingDetails(Record):
    """What the estimates were multiplied by."""

    factors: list[Factor]
    """One factor for each parent, sex, indicator and time."""
