"""The `details` of a `birth-histories/complete` result, and its flags."""

from underfive.analyses.core import Record
from underfive.analyses.shared.histories.replicates import DatedRow, Replicates
from underfive.analyses.shared.histories.sizes import SIZE_FLAGS


class Exposure(DatedRow):
    """What one area's under-five rate rests on. Weights are scaled so that the area's births keep their number."""

    deaths: float | None
    """Deaths under five."""
    children: float | None
    """Children at risk, as the mean over the age groups."""


class AreaSample(Record):
    """The size of one area's sample, unweighted."""

    area: str
    """The area's name or code."""
    parent: str | None = None
    """The larger area that it belongs to."""
    women: int | None
    """Women in the table. A births file lists mothers only. Null where nothing tells women apart."""
    births: int
    """Births at any time."""
    clusters: int
    """Clusters, or what stands in for them."""


class SurveyChecks(Record):
    """Signs of misreporting in one survey, from unweighted counts. A ratio near 1 is as expected."""

    survey: str | None
    """The survey's name."""
    fieldwork: str
    """The first and last month of interviews."""
    births: int
    """Births at any time."""
    heaping_ratio: float | None
    """Deaths at 12 months over the mean of those at 10, 11, 13 and 14."""
    displacement_ratio: float | None
    """Births in the year after the five-year cut-off over those in the year before it."""
    dead_displacement_ratio: float | None
    """The same among children who have died."""


class CompleteDetails(Record):
    """What the rates rest on."""

    samples: list[AreaSample]
    """Each area's sample."""
    exposure: list[Exposure]
    """Deaths and children at risk, by area and time."""
    surveys: list[SurveyChecks]
    """Each survey's checks."""
    replicates: list[Replicates] = []
    """With `bootstrap` or `two_stage`, the replicates of each estimate."""


FLAGS = (
    "no_exposure",
    "no_deaths",
    "little_exposure",
    *SIZE_FLAGS,
    "no_spread",
    "partly_observed",
    "young_mothers_only",
)
