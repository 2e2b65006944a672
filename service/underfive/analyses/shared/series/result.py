"""The `details` that every model of yearly series gives."""

from underfive.analyses.core import AreaRow, Estimate, Record
from underfive.analyses.shared.decisions import Decision

SERIES_FLAGS = (
    "projection",
    "no_data",
    "island",
    "not_estimable",
    "incomplete_weights",
    "no_weight",
    "missing_covariates",
    "assumed_births",
)


class Decline(AreaRow):
    """The fall of an area's rate between two years. A rise is negative."""

    indicator: str | None = None
    """The rate that the row is about."""
    first: int
    """The earlier year."""
    last: int
    """The later year."""
    percent: float | None
    """The fall, in percent of the earlier rate."""
    percent_lower: float | None
    """Its lower limit."""
    percent_upper: float | None
    """Its upper limit."""
    annual: float | None
    """The annual rate of reduction in percent: 100 × ln(earlier / later) / years."""
    annual_lower: float | None
    """Its lower limit."""
    annual_upper: float | None
    """Its upper limit."""
    probability_of_decline: float | None
    """The probability, from 0 to 1, that the rate fell at all."""
    probability_of_target_decline: float | None
    """The probability that it fell by `target_decline` percent or more."""
    percent_on_track: float | None = None
    """The fall between these years that would reach `target_decline` in `target_decline_years`, at a constant rate."""
    probability_on_track: float | None = None
    """The probability that the rate fell by that much or more."""
    flags: list[str] = []
    """Reasons for care, or for a missing value."""


class Inequality(Record):
    """The spread of the areas' true rates in one year, each area counting once."""

    indicator: str | None = None
    """The rate that the row is about."""
    measure: str
    """`standard_deviation` and `range` are per 1,000; `ratio` is the highest over the lowest;
    `coefficient_of_variation` is a proportion."""
    year: int
    """The calendar year."""
    value: float | None
    """The posterior median."""
    lower: float | None
    """Its lower limit."""
    upper: float | None
    """Its upper limit."""
    flags: list[str] = []
    """Reasons for care, or for a missing value."""


class Deaths(AreaRow):
    """The deaths among one year's births, at that year's rate."""

    indicator: str | None = None
    """The rate that the row is about."""
    year: int
    """The calendar year."""
    births: float
    """The births."""
    value: float | None
    """The deaths that the estimate gives them."""
    lower: float | None
    """Their lower limit."""
    upper: float | None
    """Their upper limit."""
    averted: float | None = None
    """The deaths that would not occur if each area above `target` fell to it. Null without a target."""
    averted_lower: float | None = None
    """Their lower limit."""
    averted_upper: float | None = None
    """Their upper limit."""
    flags: list[str] = []
    """Reasons for care, or for a missing value."""


class CovariateSlope(Record):
    """How mortality goes with one covariate."""

    covariate: str
    """Its name, with the category for a covariate that is text."""
    value: float
    """The change on the model's scale for one unit of it: 0.1 is about a tenth of the rate."""
    se: float
    """Its standard error."""


class AreaOnMap(AreaRow):
    """What the fit knew of one area."""

    observations: int
    """Its rows in the fit."""
    neighbours: int
    """How many neighbours it has."""
    group: int
    """Areas that a chain of neighbours connects have the same number."""


class NeighbourPair(AreaRow):
    """One pair of neighbours, in the form that `neighbours` takes."""

    neighbour: str
    """The other area."""
    neighbour_parent: str | None
    """Its parent."""


class VarianceComponent(Record):
    """One source of variation in the selected model."""

    component: str
    """The effects or errors that share this variance."""
    sd: float
    """Their standard deviation on the logit scale; a slope or a drift is per decade. For an error `over se` it is the
    factor on the standard errors given, the root of φ."""
    correlation: float | None
    """For errors, the correlation of one source's errors a year apart."""


class SeriesDetails(Record):
    declines: list[Decline]
    """Each area's decline over each pair of years in `declines`."""
    decisions: list[Decision]
    """Ranks and the probability of being above `target`, in the years of `declines` and in the last year. One less
    that probability is the probability of meeting the target."""
    inequality: list[Inequality]
    """The spread between areas, year by year."""
    parents: list[Estimate] = []
    """Where births or weights are known, the series of each parent, and of all areas together as `all`."""
    parent_declines: list[Decline] = []
    """Their declines."""
    deaths: list[Deaths] = []
    """Where births are known, the deaths in each area and year, and in all areas together as `all`."""
    parent_deaths: list[Deaths] = []
    """The same for each parent."""
    coefficients: list[CovariateSlope] = []
    """The slopes on the covariates."""
    components: list[VarianceComponent]
    """The variances of the model."""
    areas: list[AreaOnMap]
    """The areas, with their data and their place in the map."""
    neighbours: list[NeighbourPair]
    """Each pair of neighbours, once."""
