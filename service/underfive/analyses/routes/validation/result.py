"""The details of `validation`."""

from underfive.analyses.core import Record


class MethodPerformance(Record):
    """How one method did on one class of areas."""

    method: str
    """The method."""
    size_class: str
    """`all` areas with births, a range of births such as `70-278`, or `no births`."""
    areas: int
    """How many areas the class holds."""
    fewest_births: float | None
    """The births of its smallest area."""
    most_births: float | None
    """The births of its largest area."""
    bias: float | None
    """The mean of estimate less truth, per 1,000."""
    rmse: float | None
    """The root mean square error, per 1,000."""
    error_ratio: float | None
    """`rmse` over that of the direct rate. Below 1 is better."""
    coverage: float | None
    """The share of intervals that held the truth, from 0 to 1. It should be near `confidence`."""
    coverage_se: float | None
    """The standard error of `coverage` that comes of simulating only so many times."""
    width: float | None
    """The mean width of the intervals, per 1,000."""


class ValidationDetails(Record):
    """The truth that was simulated, and how each method did."""

    performance: list[MethodPerformance]
    """A row for each method and size class."""
    recommended: str | None
    """The method with the least error among those whose intervals held in every size class, if any."""
    level: float | None
    """The mean of the simulated true rates, per 1,000. Null if suppressed."""
    cv: float
    """Their coefficient of variation around their parent's level, or with `auxiliary`, their synthetic rate."""
