"""The details of `beta-binomial`."""

from underfive.analyses.core import Estimate, Record
from underfive.analyses.shared.count_tables import CountsRow
from underfive.analyses.shared.decisions import Decision
from underfive.analyses.shared.given_estimates import TimedRow


class Shape(Record):
    """A beta distribution of true rates."""

    alpha: float | None = None
    """α: the deaths that the prior counts as. Null if there are no births, or the fit found no variation."""
    beta: float | None = None
    """β: the survivors that the prior counts as."""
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
    sd: float | None = None
    """Its standard deviation, per 1,000."""
    median: float | None = None
    """Its median, per 1,000."""
    mode: float | None = None
    """Its mode, per 1,000. Null if α is 1 or less."""
    log_likelihood: float | None = None
    """The log-likelihood of the reference rates, as proportions, or of the counts. Null unless `fit` was used."""
    alpha_se: float | None = None
    """The standard error of α, where it was fitted by maximum likelihood."""
    alpha_lower: float | None = None
    """The lower limit of α: its value less z standard errors, but not below 0."""
    alpha_upper: float | None = None
    """The upper limit of α."""
    beta_se: float | None = None
    """The standard error of β, where it was fitted by maximum likelihood."""
    beta_lower: float | None = None
    """The lower limit of β: its value less z standard errors, but not below 0."""
    beta_upper: float | None = None
    """The upper limit of β."""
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
    total: list[Estimate] = []
    """The rate of all the areas together, for each sex and time. It is smoothed like an area's if the prior comes from
    outside. A prior learnt from the same counts adds nothing to them, so it is then the direct rate."""
    decisions: list[Decision]
    """Each area's rank, and its probability of being above the target."""
    alternatives: list[AlternativeSummary] = []
    """A row for each of `alternatives`, and with `leave_one_out`, for each reference area."""
    sensitivity: list[AlternativeEstimate] = []
    """Every area's estimate under each of those."""
