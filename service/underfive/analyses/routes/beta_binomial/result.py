"""The request and the details of `beta-binomial`."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from underfive.analyses.core import RARE, Estimate, Record
from underfive.analyses.shared.beta_priors import Prior
from underfive.analyses.shared.count_tables import CountRequest, CountsRow, year_holds_date
from underfive.analyses.shared.decisions import Decision, Decisions
from underfive.analyses.shared.given_estimates import TimedRow
from underfive.tables.schema.common import AREA, BIRTHS, DATE, DEATHS, PARENT, PERIOD, SEX, YEAR
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of

DATA = TableSpec(
    "Complete counts of births and deaths, one row for each area and time. Areas borrow from those of the same "
    "parent, sex and time.",
    [AREA, PARENT, SEX, PERIOD, YEAR, DATE, BIRTHS, DEATHS],
    at_most={"deaths": "births"},
    checks=[year_holds_date],
    holds_areas=True,
)


class Alternative(Prior):
    """Another prior, whose estimates are set beside the main ones."""

    name: str = Field(min_length=1, max_length=200)
    """What to call it in the result."""


class BetaBinomialRequest(CountRequest, Decisions):
    """Births and deaths by area, and the prior to draw their rates towards."""

    data: Annotated[Table, table_of(DATA)]
    prior: Annotated[Prior | None, RARE] = None
    """By default the prior is learnt from the areas, and its uncertainty enters the intervals. Otherwise
    `{"fit": "mle"}`, `{"reference": [{"area", "value"}], "fit": "mle" or "moments"}` or `{"alpha", "beta"}`."""
    leave_one_out: Annotated[bool, RARE] = False
    """Estimate again without each row of `prior.reference` in turn, to show how much any one of them matters."""
    alternatives: Annotated[list[Alternative], RARE] = Field(default=[], max_length=20)
    """Other priors to compare with, each written like `prior` and with a `name`. A name alone is the default prior."""

    @field_validator("prior", mode="before")
    @classmethod
    def _none_as_a_word(cls, given: object) -> object:
        return None if isinstance(given, str) and given == "none" else given

    @model_validator(mode="after")
    def _can_compare(self) -> Self:
        if self.leave_one_out and not (self.prior and self.prior.reference is not None):
            raise ValueError("leave_one_out needs prior.reference. Give reference rates, or drop leave_one_out")
        if len({alternative.name for alternative in self.alternatives}) < len(self.alternatives):
            raise ValueError("Two alternatives have the same name. Give each its own")
        return self


class Shape(Record):
    """A beta distribution of true rates."""

    alpha: float | None = None
    """α: the deaths that the prior is worth. Null if there are no births, or the fit found no variation."""
    beta: float | None = None
    """β: the survivors that the prior is worth."""
    mean: float | None = None
    """Its mean, per 1,000."""
    cv: float | None = None
    """Its coefficient of variation: the standard deviation of the true rates over their mean."""


class PriorUsed(Shape):
    """The prior of some areas. The default prior is reported at the posterior means of `mean` and `cv`."""

    parent: str | None = None
    """The parent whose areas share it, or null for all."""
    sex: str | None = None
    """Their sex, or null for all."""
    period: str | None = None
    """Their period, if any."""
    year: int | None = None
    """Their calendar year, if given."""
    date: float | None = None
    """Their time as a decimal year, if given."""
    areas: int
    """How many areas with births share it."""
    flags: list[str] = []
    """Reasons for care, or for missing values."""


class SmoothedArea(CountsRow):
    """What went into one estimate."""

    direct: float | None
    """Deaths over births, per 1,000."""
    weight: float | None
    """The share of the estimate that comes from the direct rate, from 0 to 1. The prior gives the rest."""


class AlternativeSummary(Shape):
    """How far one alternative moves the estimates. Its shape is given where all areas share one prior."""

    name: str
    """The alternative's name, or `without` and the reference area left out."""
    largest_change: float | None
    """The largest change in any estimate, up or down, in percent of the main estimate."""
    rank_correlation: float | None
    """Spearman's correlation with the main estimates: 1 if the areas keep their order."""


class AlternativeEstimate(TimedRow):
    """One area's estimate under one alternative."""

    sex: str = "both"
    """`male`, `female` or `both`."""
    alternative: str
    """The alternative's name."""
    value: float | None
    """The estimate, per 1,000."""
    se: float | None
    """Its standard error, per 1,000."""
    lower: float | None
    """The lower limit of its interval, per 1,000."""
    upper: float | None
    """The upper limit of its interval, per 1,000."""
    change: float | None
    """Its difference from the main estimate, in percent of that."""


class BetaBinomialDetails(Record):
    """The priors, each area's part in its estimate, and how much the choice of prior matters."""

    prior: PriorUsed | None
    """The prior, where all areas share one."""
    priors: list[PriorUsed]
    """Every prior."""
    areas: list[SmoothedArea]
    """The counts, direct rate and weight behind each row of `estimates`."""
    parents: list[Estimate]
    """Each parent's direct rate, from the counts of its areas, with exact limits."""
    decisions: list[Decision]
    """Each area's rank, and its probability of being above the target."""
    alternatives: list[AlternativeSummary] = []
    """A row for each of `alternatives`, and with `leave_one_out`, for each reference area."""
    sensitivity: list[AlternativeEstimate] = []
    """Every area's estimate under each of those."""
