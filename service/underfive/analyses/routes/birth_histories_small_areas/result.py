"""The `details` of a `birth-histories/small-areas` result, and its flags."""

from underfive.analyses.core import AreaRow, Record
from underfive.analyses.shared.histories.locations import LocatedSurvey
from underfive.analyses.shared.histories.reporting import SurveyChecks
from underfive.analyses.shared.series.result import SERIES_FLAGS, SeriesDetails

FLAGS = (*SERIES_FLAGS, "young_mothers_only", "differs_from_direct")


class RegionCheck(AreaRow):
    """One region's rate in the ten years before a survey, per 1,000: from the model, and from the survey alone."""

    survey: str | None
    """The survey's name."""
    indicator: str
    """The rate that is compared."""
    period: str
    """The first and last month."""
    date: float
    """Their middle, as a decimal year."""
    value: float | None
    """The mean of the region's areas as this survey would show it: with its bias, and before any adjustment."""
    lower: float | None
    """Its lower limit."""
    upper: float | None
    """Its upper limit."""
    direct: float | None
    """The weighted rate of the region's own clusters."""
    direct_se: float | None
    """Its standard error."""
    direct_lower: float | None
    """Its lower limit."""
    direct_upper: float | None
    """Its upper limit."""
    clusters: int
    """The region's clusters."""
    flags: list[str] = []
    """Whether the two differ by more than chance."""


class AreaClusters(AreaRow):
    """One area's sample, unweighted, and the urban share that was used for it."""

    clusters: int
    """Its clusters, in all surveys."""
    urban_clusters: int
    """Those of them that are urban."""
    deaths: float
    """Their deaths under five in the years that were used."""
    urban_share: float
    """The urban share of its births, from 0 to 1."""
    urban_share_given: bool
    """Whether that share comes from `urban_shares`, and not from the survey."""


class OwnData(AreaRow):
    """How much of one under-five rate comes from the area's own clusters."""

    year: int
    """The calendar year."""
    share: float
    """From 0 to 1. At 0.3, the estimate would rise by 3% if the area's own deaths rose by 10%. The rest comes from
    its neighbours, the covariates and the nation."""


class SurveyUsed(Record):
    """One survey, as used."""

    source: str
    """Its name."""
    source_type: str = "survey"
    """Always `survey`."""
    areas: int
    """The areas that it has clusters in."""
    observations: int
    """Its clusters."""
    first_date: float
    """The middle of the first year that it was used for."""
    last_date: float
    """The middle of the last."""
    bias: float
    """How far it lies above the estimates, as a proportion of them, beyond any `hiv_ratios`."""
    bias_lower: float
    """Its lower limit."""
    bias_upper: float
    """Its upper limit."""


class CrossValidation(Record):
    """How well one model predicts the deaths of clusters that it has not seen."""

    model: str
    """`small_areas` is the model as fitted. `without_covariates` and `national`, which has no areas, are simpler."""
    clusters: int
    """The clusters that were predicted."""
    deaths: float
    """Their deaths."""
    expected: float
    """The deaths that were predicted."""
    coverage: float
    """The share of clusters whose deaths lie within the predicted interval."""
    log_score: float
    """The log probability of their deaths, summed. Higher is better."""
    gain: float
    """That score less the score of `national`."""
    gain_se: float
    """Its standard error. A gain of over twice this is more than chance."""


class SmallAreasDetails(SeriesDetails):
    """The tables of a series, and what lets you check it. In `areas`, the observations are clusters."""

    regions: list[RegionCheck]
    """Each region, and the nation as `all`, beside the direct rate of each survey."""
    own_data: list[OwnData]
    """How much of each estimate is the area's own data."""
    samples: list[AreaClusters]
    """Each area's sample."""
    sources: list[SurveyUsed]
    """Each survey's bias."""
    surveys: list[SurveyChecks]
    """Each survey's signs of misreporting."""
    locations: list[LocatedSurvey] = []
    """With `locations`, what became of each survey's clusters."""
    cross_validation: list[CrossValidation] = []
    """On request, how well the model predicts."""
