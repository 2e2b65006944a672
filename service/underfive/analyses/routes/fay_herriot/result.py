"""The details of `fay-herriot`."""

from underfive.analyses.core import AreaRow, Record
from underfive.analyses.shared.decisions import Decision


class Coefficient(Record):
    """One term of the regression, on the model's scale: the logit or log of a proportion, or the values' own."""

    name: str
    """`intercept`, a covariate, or `covariate=category` against the first category in alphabetical order."""
    value: float
    """The change on the model's scale for one unit of the covariate."""
    se: float
    """Its standard error."""


class FayHerriotComponent(AreaRow):
    """What one area's estimate is made of."""

    direct: float | None
    """The direct estimate as given, per 1,000."""
    direct_se: float | None
    """Its standard error as given, per 1,000."""
    births: float | None
    """The births sampled, as given."""
    synthetic: float | None
    """What the covariates alone predict, per 1,000."""
    weight: float | None
    """The weight of the direct estimate, from 0 to 1."""


class FayHerriotDetails(Record):
    between_area_variance: float
    """The variance of the true values around the regression, by REML, on the model's scale."""
    design_effect: float | None
    """The direct variances over binomial ones, pooled over the areas that have `births`."""
    coefficients: list[Coefficient]
    """The regression."""
    components: list[FayHerriotComponent]
    """Each area's direct and synthetic estimates, and the weight between them."""
    decisions: list[Decision]
    """Ranks with intervals, and the probability of being above the target."""


FLAGS = ("unsampled", "direct_not_used", "no_covariates", "unseen_category", "extrapolated", "impossible_rate")
