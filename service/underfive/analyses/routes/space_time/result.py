"""The `details` of a `space-time` result, and its flags."""

from underfive.analyses.core import AreaRow, Estimate, Record
from underfive.analyses.shared.decisions import Decision

FLAGS = (
    "projection",
    "no_data",
    "island",
    "inherited_data",
    "not_estimable",
    "incomplete_weights",
    "no_weight",
    "zero_rate",
    "left_out",
)


class FittedModel(Record):
    """One fitted model."""

    model: str
    """Its name."""
    dic: float
    """The deviance information criterion, on the logit scale. Lower is better."""
    effective_parameters: float
    """The trace of its hat matrix."""
    converged: bool
    """Whether the search for its variances came to rest."""
    selected: bool
    """Whether `estimates` and the other tables come from it."""


class Decline(AreaRow):
    """The fall of an area's rate between two years. A rise is negative."""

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
    flags: list[str] = []
    """Reasons for care, or for a missing value."""


class Inequality(Record):
    """The spread of the areas' true rates in one year, each area counting once."""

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


class Observation(AreaRow):
    """One figure from one source, under the area that it served."""

    source: str
    """The source's name."""
    source_type: str
    """`census`, `survey` or `registration`."""
    date: float
    """The time that it refers to, as a decimal year."""
    value: float
    """The rate as given, per 1,000."""
    se: float | None
    """Its standard error per 1,000: as given, or else the binomial one of its births."""
    flags: list[str] = []
    """What was done to it, if anything."""


class UsedSource(Record):
    """One source, as used."""

    source: str
    """Its name."""
    source_type: str
    """`census`, `survey` or `registration`."""
    areas: int
    """The areas that it covers."""
    observations: int
    """Its rows in the fit."""
    first_date: float
    """The date of its earliest row."""
    last_date: float
    """The date of its latest row."""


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


class SurveyBias(Record):
    """How far surveys lie above the other sources, on the logit scale: 0.1 is about a tenth of the rate."""

    value: float
    """The mean over areas."""
    se: float
    """Its standard error."""


class SpaceTimeDetails(Record):
    models: list[FittedModel]
    """The models that were fitted."""
    declines: list[Decline]
    """Each area's decline over each pair of years in `declines`."""
    decisions: list[Decision]
    """Ranks and the probability of being above `target`, in the years of `declines` and in the last year. One less
    that probability is the probability of meeting the target."""
    inequality: list[Inequality]
    """The spread between areas, year by year."""
    parents: list[Estimate] = []
    """With `weights`, the series of each parent, and of all areas together as `all`."""
    parent_declines: list[Decline] = []
    """With `weights`, their declines."""
    survey_bias: SurveyBias | None
    """Null unless surveys and other sources can be compared."""
    components: list[VarianceComponent]
    """The variances of the selected model."""
    sources: list[UsedSource]
    """The sources in the fit."""
    areas: list[AreaOnMap]
    """The areas, with their data and their place in the map."""
    neighbours: list[NeighbourPair]
    """Each pair of neighbours, once."""
    observations: list[Observation]
    """Every observation with a value."""
