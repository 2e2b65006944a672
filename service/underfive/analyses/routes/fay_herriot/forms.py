"""The request and the details of `fay-herriot`."""

from dataclasses import replace
from typing import Annotated

from underfive.analyses.core import RARE, AreaRow, Indicator, Record
from underfive.analyses.shared.decisions import Decision, Decisions
from underfive.analyses.shared.given_estimates import DESCRIBING, SE, VALUE, with_births
from underfive.methods.small_areas.fay_herriot import Transform
from underfive.tables.schema.columns import LARGEST
from underfive.tables.schema.common import AREA, BIRTHS, PARENT
from underfive.tables.schema.spec import TableSpec
from underfive.tables.schema.table import Table
from underfive.tables.sources.references import table_of

DATA = TableSpec(
    "One direct estimate for each sampled area.",
    [
        AREA,
        PARENT,
        replace(
            VALUE, description="The direct estimate, per 1,000. Blank if unsampled.", minimum=-LARGEST, maximum=LARGEST
        ),
        replace(SE, required=True),
        replace(
            BIRTHS,
            description="The unweighted number of births sampled. Give it if you can: it steadies the variances, "
            "and lets areas without deaths count.",
            required=False,
            blank=True,
        ),
        *DESCRIBING,
    ],
    key=["parent", "area", "indicator"],
    holds_areas=True,
    from_result=with_births,
)
AUXILIARY = TableSpec(
    "One row for every area, sampled or not, with a further column for each covariate: a number, or text.",
    [AREA, PARENT],
    key=["parent", "area"],
    holds_areas=True,
    keeps_extras=True,
)


class FayHerriotRequest(Decisions):
    data: Annotated[Table, table_of(DATA)]
    auxiliary: Annotated[Table, table_of(AUXILIARY)] | None = None
    covariates: list[str] | None = None
    """The columns of `auxiliary` that predict mortality. By default all but `area` and `parent`."""
    categorical: Annotated[list[str], RARE] = []
    """Covariates whose numbers are codes, such as a region's. Text is taken as categories anyway."""
    transform: Transform = "logit"
    """The scale of the model. `logit` and `log` keep rates positive; `none` takes values on any scale."""
    indicator: Indicator | None = None
    """What the values are. By default, what the column `indicator` says, or else `imr`."""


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
