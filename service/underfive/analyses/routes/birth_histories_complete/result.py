"""The `details` of a `birth-histories/complete` result, and its flags."""

from underfive.analyses.core import Record
from underfive.analyses.shared.histories.locations import LocatedSurvey
from underfive.analyses.shared.histories.replicates import DatedRow, Replicates
from underfive.analyses.shared.histories.reporting import SurveyChecks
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


class CompleteDetails(Record):
    """What the rates rest on."""

    samples: list[AreaSample]
    """Each area's sample."""
    exposure: list[Exposure]
    """Deaths and children at risk, by area and time."""
    surveys: list[SurveyChecks]
    """Each survey's checks."""
    locations: list[LocatedSurvey] = []
    """With `locations`, what became of each survey's clusters."""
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
    "truncated_history",
    "days_not_recorded",
)
